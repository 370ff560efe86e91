//! Fixed effects that are absorbed: taken out of each column by weighted least squares, and never made into dummies.

mod independent;
mod levels;
mod separated;
mod values;

pub use crate::iterative::Stalled;
pub use crate::kernels::demean::{Demeaning, TOLERANCE};
pub use levels::Levels;
pub(crate) use levels::{AllLevels, MOST_ITERATIONS};
pub use values::Values;

use crate::groups::numbered;
use crate::kernels::product;
use crate::matrix;
use crate::separation::Undecided;
use crate::summary::centred;
use ndarray::Array2;

/// Why the search for separation has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    /// See [`Stalled`].
    #[error(transparent)]
    Stalled(#[from] Stalled),
    /// See [`Undecided`].
    #[error(transparent)]
    Undecided(#[from] Undecided),
}

/// A variable with a slope of its own in each level of a factor, such as a trend for each unit.
#[derive(Debug, Clone)]
pub(crate) struct Trend {
    factor: usize,
    values: Vec<f64>,
}

/// Any number of factors, each perhaps with trends.
#[derive(Debug, Clone, Default)]
pub struct Absorbed {
    /// For each factor, each row's level. The levels of all factors are numbered in one sequence.
    pub(crate) factors: Vec<Vec<u32>>,
    levels: usize,
    /// Each factor's stretch of that sequence.
    pub(crate) spans: Vec<std::ops::Range<usize>>,
    pub(crate) trends: Vec<Trend>,
}

impl Absorbed {
    /// No effects.
    pub const NONE: &Self = &Self { factors: Vec::new(), levels: 0, spans: Vec::new(), trends: Vec::new() };

    /// The same with one more factor, given each row's label.
    #[must_use]
    pub fn with<T: std::hash::Hash + Eq>(self, labels: impl IntoIterator<Item = T>) -> Self {
        self.with_levels(&numbered(labels))
    }

    /// The same, given each row's level, counted from 0.
    #[must_use]
    pub fn with_levels(mut self, levels: &[usize]) -> Self {
        let count = levels.iter().max().map_or(0, |last| last + 1);
        self.spans.push(self.levels..self.levels + count);
        self.factors.push(levels.iter().map(|level| (self.levels + level) as u32).collect());
        self.levels += count;
        self
    }

    /// The same, where each level of the last factor also has its own slope in a variable. It does nothing without a factor.
    #[must_use]
    pub fn with_trend(mut self, values: Vec<f64>) -> Self {
        if let Some(factor) = self.factors.len().checked_sub(1) {
            self.trends.push(Trend { factor, values });
        }
        self
    }

    /// The variables of one factor's trends.
    fn trends_of(&self, factor: usize) -> impl Iterator<Item = &[f64]> {
        self.trends.iter().filter(move |trend| trend.factor == factor).map(|trend| &trend.values[..])
    }

    /// Whether there is no factor.
    pub fn is_empty(&self) -> bool {
        self.factors.is_empty()
    }

    /// For each factor, each row's level.
    pub fn factors(&self) -> &[Vec<u32>] {
        &self.factors
    }

    /// Whether every factor has this many rows.
    pub fn describes(&self, rows: usize) -> bool {
        self.factors.iter().all(|factor| factor.len() == rows)
            && self.trends.iter().all(|trend| trend.values.len() == rows)
    }

    /// The position of the factor with the most levels.
    pub(crate) fn largest(&self) -> usize {
        (0..self.spans.len()).max_by_key(|&factor| self.spans[factor].len()).unwrap_or(0)
    }

    /// The factor with the most levels and its trends, under some weights, if there is a factor.
    pub fn finest<'a>(&'a self, weights: &'a [f64]) -> Option<Levels<'a>> {
        (!self.is_empty()).then(|| Levels::new(self, self.largest(), weights))
    }

    /// The dummies of some factors, and their products with the trends, unless they are more than `most`. They are made one
    /// level at a time, since together they may be far larger than the data. So many of each factor's first columns are `skipped`.
    fn dummies_of(&self, factors: Vec<usize>, skipped: usize, most: usize) -> Option<impl Iterator<Item = Vec<f64>>> {
        let count = |&factor: &usize| self.spans[factor].len() * (1 + self.trends_of(factor).count());
        if factors.iter().map(count).sum::<usize>() > most {
            return None;
        }
        let of_level = move |factor: usize, level: usize| {
            let dummy: Vec<_> = self.factors[factor].iter().map(|&own| f64::from(own as usize == level)).collect();
            let trends: Vec<_> = self.trends_of(factor).map(|trend| product(&dummy, &centred(trend))).collect();
            [dummy].into_iter().chain(trends)
        };
        let of_factor = move |factor: usize| self.spans[factor].clone().flat_map(move |level| of_level(factor, level));
        Some(factors.into_iter().flat_map(move |factor| of_factor(factor).skip(skipped)))
    }

    /// The dummies and trends of all factors, unless they are more than `most`.
    pub fn dummies(&self, most: usize) -> Option<impl Iterator<Item = Vec<f64>>> {
        self.dummies_of((0..self.factors.len()).collect(), 0, most)
    }

    /// The same without those of the [`finest`](Self::finest), and without each first dummy, which adds nothing to them.
    pub fn coarser_dummies(&self, most: usize) -> Option<impl Iterator<Item = Vec<f64>>> {
        self.dummies_of((0..self.factors.len()).filter(|&factor| factor != self.largest()).collect(), 1, most)
    }

    /// For each row, whether no more than one row of some level of its has any weight.
    pub fn is_alone(&self, weights: &[f64]) -> Vec<bool> {
        let mut is_alone = vec![false; weights.len()];
        for (factor, span) in self.factors.iter().zip(&self.spans) {
            let mut sizes = vec![0_u32; self.levels];
            for (&level, &weight) in factor.iter().zip(weights) {
                sizes[level as usize] += u32::from(weight > 0.0);
            }
            if sizes[span.clone()].iter().any(|&size| size <= 1) {
                for (is_alone, &level) in is_alone.iter_mut().zip(factor) {
                    *is_alone |= sizes[level as usize] <= 1;
                }
            }
        }
        is_alone
    }

    /// The weights, with zero for each row that [is alone](Self::is_alone).
    pub fn without_lone_rows(&self, weights: &[f64]) -> Vec<f64> {
        self.is_alone(weights).iter().zip(weights).map(|(&is_alone, weight)| f64::from(!is_alone) * weight).collect()
    }

    /// Each level's sum of a column.
    pub(crate) fn sums(&self, column: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.levels];
        for factor in &self.factors {
            for (&level, value) in factor.iter().zip(column) {
                sums[level as usize] += value;
            }
        }
        sums
    }

    /// Prepares to take the effects out of columns, by least squares with these weights.
    pub fn under<'a>(&'a self, weights: &'a [f64]) -> Demeaning<'a> {
        Demeaning::new(self, weights)
    }

    /// What is left of one column; see [`Demeaning::apply`].
    pub fn residuals(&self, weights: &[f64], column: &[f64]) -> Result<Vec<f64>, Stalled> {
        let mut rest = column.to_vec();
        self.under(weights).apply(&mut rest)?;
        Ok(rest)
    }

    /// Some columns among a few `rows`, less their fit on those effects that have no weight outside these rows.
    pub fn without_nested(
        &self,
        weights: &[f64],
        rows: &[usize],
        columns: &Array2<f64>,
    ) -> Result<Array2<f64>, Stalled> {
        let mut outside = weights.to_vec();
        for &row in rows {
            outside[row] = 0.0;
        }
        let sums = self.sums(&outside);
        let mut nested = Self::default();
        for (number, factor) in self.factors.iter().enumerate() {
            if rows.iter().all(|&row| sums[factor[row] as usize] == 0.0) {
                nested = nested.with(rows.iter().map(|&row| factor[row]));
                for trend in self.trends_of(number) {
                    nested = nested.with_trend(rows.iter().map(|&row| trend[row]).collect());
                }
            }
        }
        let mut rest = matrix::from_columns(rows.len(), matrix::columns(columns));
        nested.under(&rows.iter().map(|&row| weights[row]).collect::<Vec<_>>()).apply_to_columns(&mut rest)?;
        Ok(rest)
    }

    /// Whether each row has a level in which a column that is not negative is zero throughout.
    pub fn in_empty_level(&self, column: &[f64]) -> Vec<bool> {
        let sums = self.sums(column);
        (0..column.len()).map(|row| self.factors.iter().any(|factor| sums[factor[row] as usize] == 0.0)).collect()
    }

    /// How many effects some rows estimate. With their `clusters`, a factor that is nested in those does not count, as in fixest.
    pub fn parameters(&self, rows: &[usize], clusters: &[&[usize]]) -> usize {
        let free = |factor: &Vec<u32>| {
            let is_nested = |clusters: &&[usize]| {
                let mut of_level = vec![None; self.levels];
                let mut pairs = rows.iter().zip(*clusters);
                pairs.all(|(&row, &cluster)| *of_level[factor[row] as usize].get_or_insert(cluster) == cluster)
            };
            let mut is_seen = vec![false; self.levels];
            for &row in rows {
                is_seen[factor[row] as usize] = true;
            }
            let levels = is_seen.iter().filter(|&&is_seen| is_seen).count();
            if clusters.iter().any(is_nested) { 0 } else { levels.saturating_sub(1) }
        };
        usize::from(!self.is_empty()) + self.factors.iter().map(free).sum::<usize>() + self.slopes(rows)
            - self.shared_trends(rows)
    }

    /// How many levels have a slope among some rows, over all trends.
    fn slopes(&self, rows: &[usize]) -> usize {
        self.trends.iter().map(|trend| self.varying_levels(trend.factor, &trend.values, rows)).sum()
    }

    /// How many of a factor's levels hold more than one value of a variable, among some rows.
    fn varying_levels(&self, factor: usize, values: &[f64], rows: &[usize]) -> usize {
        let (mut first, mut varies) = (vec![None; self.levels], vec![false; self.levels]);
        for &row in rows {
            let level = self.factors[factor][row] as usize;
            varies[level] |= *first[level].get_or_insert(values[row]) != values[row];
        }
        varies.iter().filter(|&&varies| varies).count()
    }

    /// How many trends have their common part in another factor's effects, as `id[year]` has in those of the years. Each has
    /// one parameter fewer than it has slopes.
    pub fn shared_trends(&self, rows: &[usize]) -> usize {
        let is_shared = |Trend { factor, values }: &&Trend| {
            self.varying_levels(*factor, values, rows) > 0
                && (0..self.factors.len()).any(|other| self.varying_levels(other, values, rows) == 0)
        };
        self.trends.iter().filter(is_shared).count()
    }
}
