//! Takes absorbed effects out of a column. It must equal least squares on their dummies.
//!
//! The factor with the most levels is taken out exactly, and conjugate gradients find the effects of the others. With two
//! factors, that takes half the steps of a search for all effects. Factors with trends take that plain search.

use super::{add_scaled, dot, product, sum_of_squares};
use crate::absorb::{Absorbed, AllLevels, MOST_ITERATIONS, Stalled};
use crate::iterative::ConjugateGradients;
use rayon::prelude::*;
use std::sync::OnceLock;

/// The conjugate gradients stop when the levels' remaining means are this share of the column's size.
pub const TOLERANCE: f64 = 1e-11;

/// The effects under one set of weights, ready to be taken out of columns.
pub struct Demeaning<'a> {
    absorbed: &'a Absorbed,
    pub(crate) weights: &'a [f64],
    /// The position of the factor with the most levels.
    largest: usize,
    /// Each level's weight, and one over it or 0.
    totals: Vec<f64>,
    inverse: Vec<f64>,
    table: OnceLock<Vec<f64>>,
    with_trends: Option<AllLevels<'a>>,
    tolerance: f64,
    most_steps: usize,
}

/// What some effects of the other factors do.
struct Step {
    /// Their means in the levels of the largest factor.
    means: Vec<f64>,
    /// The other levels' weighted sums of them, less those means.
    sums: Vec<f64>,
}

impl<'a> Demeaning<'a> {
    pub(crate) fn new(absorbed: &'a Absorbed, weights: &'a [f64]) -> Self {
        let totals = absorbed.sums(weights);
        Self {
            absorbed,
            weights,
            largest: absorbed.largest(),
            inverse: totals.iter().map(|&total| if total > 0.0 { 1.0 / total } else { 0.0 }).collect(),
            totals,
            table: OnceLock::new(),
            with_trends: (!absorbed.trends.is_empty()).then(|| AllLevels::new(absorbed, weights)),
            tolerance: TOLERANCE,
            most_steps: MOST_ITERATIONS,
        }
    }

    /// With two factors, the weight of each pair of levels, if most pairs occur. Steps then need no pass over the rows.
    fn table(&self) -> Option<&[f64]> {
        let Absorbed { factors, spans, trends, .. } = self.absorbed;
        if factors.len() != 2 || !trends.is_empty() {
            return None;
        }
        let long = &spans[self.largest];
        let short = &spans[1 - self.largest];
        let fill = || {
            let mut cells = vec![0.0; long.len() * short.len()];
            for ((&own, &other), weight) in
                factors[self.largest].iter().zip(&factors[1 - self.largest]).zip(self.weights)
            {
                cells[(own as usize - long.start) * short.len() + other as usize - short.start] += weight;
            }
            cells
        };
        (1..=2 * self.weights.len()).contains(&(long.len() * short.len())).then(|| &self.table.get_or_init(fill)[..])
    }

    /// The same, but it soon gives up.
    pub(crate) fn briefly(self) -> Self {
        Self { most_steps: 50, ..self }
    }

    /// The same with a looser tolerance, for a step that later ones will correct.
    #[must_use]
    pub fn roughly(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Replaces a column by what is left of it after weighted least squares on the dummies. A row of weight zero takes no
    /// part, but has its levels' effects taken out too.
    pub fn apply(&self, column: &mut [f64]) -> Result<(), Stalled> {
        if let Some(all) = &self.with_trends {
            let fitted = all.times(&all.least_squares(column, self.tolerance)?);
            add_scaled(column, -1.0, &fitted);
            return Ok(());
        }
        let mut others: Vec<_> = self.absorbed.factors.iter().map(|factor| &factor[..column.len()]).collect();
        if others.is_empty() {
            return Ok(());
        }
        let largest = others.remove(self.largest);
        match others[..] {
            // The usual two factors get loops of their own.
            [only] => self.solve(column, largest, |row| [only[row] as usize]),
            _ => self.solve(column, largest, |row| others.iter().map(move |factor| factor[row] as usize)),
        }
    }

    /// The same for each column of a matrix.
    pub fn apply_to_columns(&self, x: &mut ndarray::Array2<f64>) -> Result<(), Stalled> {
        if self.absorbed.is_empty() {
            return Ok(());
        }
        let columns = Vec::from_iter(crate::matrix::columns_mut(x));
        // A column needs the table only after its own first passes.
        rayon::join(|| self.table(), || columns.into_par_iter().try_for_each(|column| self.apply(column))).1
    }

    /// A step for any value in each row. `others` gives a row's levels in the other factors.
    fn by_rows<Levels: IntoIterator<Item = usize>>(
        &self,
        largest: &[u32],
        others: impl Fn(usize) -> Levels,
        value: impl Fn(usize) -> f64,
    ) -> Step {
        let rows = || largest.iter().map(|&level| level as usize).zip(self.weights).enumerate();
        let mut sums = vec![0.0; self.totals.len()];
        for (row, (own, weight)) in rows() {
            sums[own] += weight * value(row);
        }
        let means = product(&sums, &self.inverse);
        sums.fill(0.0);
        for (row, (own, weight)) in rows() {
            let rest = weight * (value(row) - means[own]);
            for level in others(row) {
                sums[level] += rest;
            }
        }
        Step { means, sums }
    }

    fn by_table(&self, table: &[f64], effects: &[f64]) -> Step {
        let (long, short) = (&self.absorbed.spans[self.largest], &self.absorbed.spans[1 - self.largest]);
        let mut step = Step { means: vec![0.0; effects.len()], sums: product(effects, &self.totals) };
        for (own, weights) in long.clone().zip(table.chunks_exact(short.len())) {
            step.means[own] = dot(weights, &effects[short.clone()]) * self.inverse[own];
            add_scaled(&mut step.sums[short.clone()], -step.means[own], weights);
        }
        step
    }

    fn solve<Levels: IntoIterator<Item = usize>>(
        &self,
        column: &mut [f64],
        largest: &[u32],
        others: impl Fn(usize) -> Levels,
    ) -> Result<(), Stalled> {
        let in_row = |effects: &[f64], row: usize| others(row).into_iter().map(|level| effects[level]).sum::<f64>();
        let step_of = |effects: &[f64]| match self.table() {
            Some(table) => self.by_table(table, effects),
            None => self.by_rows(largest, &others, |row| in_row(effects, row)),
        };
        let Step { means: mut own_effects, sums } = self.by_rows(largest, &others, |row| column[row]);
        let search = ConjugateGradients {
            goal: self.tolerance * self.tolerance * sum_of_squares(column, self.weights),
            most_steps: self.most_steps,
            least_curvature: 0.0,
            scales: Some(&self.inverse),
        };
        let effects = search.solve(|direction| step_of(direction).sums, sums).exact()?;
        if effects.iter().any(|&effect| effect != 0.0) {
            add_scaled(&mut own_effects, -1.0, &step_of(&effects).means);
        }
        for (row, (value, &own)) in column.iter_mut().zip(largest).enumerate() {
            *value -= own_effects[own as usize] + in_row(&effects, row);
        }
        Ok(())
    }
}
