//! The values of the absorbed effects, recovered after a fit from their sum in each row.

use super::{Absorbed, AllLevels, Stalled, TOLERANCE};
use crate::groups::Parts;
use crate::kernels::{add_scaled, difference};
use rand::Rng;

/// The values of absorbed effects. A level without a row in the fit has NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Values {
    /// For each factor: its levels' effects, then their slopes in each of its trends.
    pub factors: Vec<Vec<Vec<f64>>>,
    /// Whether no other values, with the same levels at zero, have the same sums.
    pub are_unique: bool,
}

/// Moves the effect of a factor's first level into the first factor's, in each group of levels that rows connect.
fn set_references(all: &AllLevels, weights: &[f64], factors: &mut [Vec<Vec<f64>>]) {
    for (k, levels) in all.factors.iter().enumerate().skip(1) {
        // This factor's levels are numbered before the first factor's, so a group's lowest member is one of them.
        let first = &all.factors[0];
        let mut parts = Parts::new(levels.count + first.count);
        for row in (0..weights.len()).filter(|&row| weights[row] > 0.0) {
            parts.link(levels.of_row[row], levels.count + first.of_row[row]);
        }
        let effects = factors[k][0].clone();
        for member in 0..levels.count + first.count {
            let Some(reference) = effects.get(parts.lowest(member)) else { continue };
            if member < levels.count {
                factors[k][0][member] -= reference;
            } else {
                factors[0][0][member - levels.count] += reference;
            }
        }
    }
}

impl Absorbed {
    /// Adds each row's sum of some effects, given as in [`Values::factors`].
    fn add_values(&self, all: &AllLevels, factors: &[Vec<Vec<f64>>], sum: &mut [f64]) {
        let ones = vec![1.0; sum.len()];
        for (factor, levels) in all.factors.iter().enumerate() {
            for (variable, values) in [&ones[..]].into_iter().chain(self.trends_of(factor)).zip(&factors[factor]) {
                levels.add(sum, variable, values);
            }
        }
    }

    /// Some values whose sums are the fit of a column. They are zero where the rows say nothing.
    fn any_values(&self, all: &AllLevels, column: &[f64]) -> Result<Vec<Vec<Vec<f64>>>, Stalled> {
        let ones = vec![1.0; column.len()];
        let parts = all.parts(&all.least_squares(column, TOLERANCE)?);
        let mut factors = Vec::new();
        for (factor, (levels, mut part)) in all.factors.iter().zip(parts).enumerate() {
            let variables: Vec<_> = [&ones[..]].into_iter().chain(self.trends_of(factor)).collect();
            let mut values = Vec::new();
            // Each orthonormal column is orthogonal to the variables before its own, so the slopes come out from the last.
            for (variable, orthonormal) in variables.into_iter().zip(&levels.columns).rev() {
                let (of_part, of_variable) = (levels.sums(orthonormal, &part), levels.sums(orthonormal, variable));
                let slopes: Vec<_> =
                    of_part.iter().zip(of_variable).map(|(a, b)| if b == 0.0 { 0.0 } else { a / b }).collect();
                let mut fitted = vec![0.0; part.len()];
                levels.add(&mut fitted, variable, &slopes);
                add_scaled(&mut part, -1.0, &fitted);
                values.insert(0, slopes);
            }
            factors.push(values);
        }
        Ok(factors)
    }

    /// Whether effects that are drawn at random can be found again from their sums.
    fn are_unique(&self, all: &AllLevels, weights: &[f64]) -> Result<bool, Stalled> {
        let mut rng = crate::stream(0, "absorbed values", 0);
        let mut drawn = Vec::new();
        for levels in &all.factors {
            let mut values = Vec::new();
            for column in &levels.columns {
                let is_known = levels.sums(column, column);
                values.push(is_known.iter().map(|is_known| is_known.round() * rng.random_range(-1.0..1.0)).collect());
            }
            drawn.push(values);
        }
        set_references(all, weights, &mut drawn);
        let mut sums = vec![0.0; weights.len()];
        self.add_values(all, &drawn, &mut sums);
        let mut found = self.any_values(all, &sums)?;
        set_references(all, weights, &mut found);
        // An effect at a variable of zero may lie far from the rows, so only the last of each factor's lists is compared.
        let gaps = found.iter().zip(&drawn).flat_map(|(a, b)| difference(&a[a.len() - 1], &b[b.len() - 1]));
        Ok(gaps.into_iter().all(|gap| gap.abs() < 1e-4))
    }

    /// The effects whose sums fit a column best, among the rows whose weight is 1 and not 0. As in fixest, the first factor's
    /// hold the constant, and every other factor has its first level at zero, in each group of levels that the rows connect.
    pub fn values(&self, weights: &[f64], column: &[f64]) -> Result<Values, Stalled> {
        let all = AllLevels::new(self, weights);
        let mut factors = self.any_values(&all, column)?;
        set_references(&all, weights, &mut factors);
        for (values, levels) in factors.iter_mut().zip(&all.factors) {
            for (values, column) in values.iter_mut().zip(&levels.columns) {
                for (value, squares) in values.iter_mut().zip(levels.sums(column, column)) {
                    if squares == 0.0 {
                        *value = f64::NAN;
                    }
                }
            }
        }
        Ok(Values { factors, are_unique: self.are_unique(&all, weights)? })
    }
}
