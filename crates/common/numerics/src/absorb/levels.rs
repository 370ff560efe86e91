//! Least squares on the levels of factors that may have trends. For one factor, it is a small regression within each level.

use super::{Absorbed, Stalled};
use crate::iterative::ConjugateGradients;
use crate::kernels::{add_product, add_scaled, product, sum_of_squares};

pub(crate) const MOST_ITERATIONS: usize = 10_000;
/// A trend adds nothing to a level if less than this share of its sum of squares is left.
const NOTHING_LEFT: f64 = 1e-22;

/// One factor with its trends, under one set of weights.
#[derive(Debug)]
pub struct Levels<'a> {
    /// Each row's level, from 0.
    pub of_row: Vec<usize>,
    /// The number of levels.
    pub count: usize,
    /// The constant, then each trend. Within a level they are orthonormal under the weights, or zero where they add nothing.
    pub columns: Vec<Vec<f64>>,
    weights: &'a [f64],
}

impl<'a> Levels<'a> {
    pub(super) fn new(absorbed: &Absorbed, factor: usize, weights: &'a [f64]) -> Self {
        let span = &absorbed.spans[factor];
        let of_row = absorbed.factors[factor].iter().map(|&level| level as usize - span.start).collect();
        let mut levels = Self { of_row, count: span.len(), columns: Vec::new(), weights };
        let totals = absorbed.sums(weights);
        let scales = Vec::from_iter(
            totals[span.clone()].iter().map(|&total| if total > 0.0 { 1.0 / total.sqrt() } else { 0.0 }),
        );
        levels.columns.push(levels.of_row.iter().map(|&level| scales[level]).collect());
        for variable in absorbed.trends_of(factor) {
            // The second pass takes out what rounding left in the first.
            let mut rest = levels.residuals(&levels.residuals(variable));
            let (whole, left) = (levels.sums(variable, variable), levels.sums(&rest, &rest));
            for (value, &level) in rest.iter_mut().zip(&levels.of_row) {
                *value = if left[level] > NOTHING_LEFT * whole[level] { *value / left[level].sqrt() } else { 0.0 };
            }
            levels.columns.push(rest);
        }
        levels
    }

    /// Each level's weighted sum of the products of two columns.
    pub(super) fn sums(&self, first: &[f64], second: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for (row, &level) in self.of_row.iter().enumerate() {
            sums[level] += self.weights[row] * first[row] * second[row];
        }
        sums
    }

    /// Adds a column times each level's coefficient to a `sum`.
    pub(super) fn add(&self, sum: &mut [f64], column: &[f64], coefficients: &[f64]) {
        for ((sum, value), &level) in sum.iter_mut().zip(column).zip(&self.of_row) {
            *sum += value * coefficients[level];
        }
    }

    /// A column less its fit within each level.
    pub fn residuals(&self, variable: &[f64]) -> Vec<f64> {
        let mut fitted = vec![0.0; variable.len()];
        for column in &self.columns {
            self.add(&mut fitted, column, &self.sums(column, variable));
        }
        crate::kernels::difference(variable, &fitted)
    }

    /// Each row's leverage in that fit.
    pub fn leverages(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.weights.len()];
        for column in &self.columns {
            add_product(&mut squares, column, column);
        }
        product(&squares, self.weights)
    }
}

/// All factors under one set of weights. Call the matrix of their columns, one for each level, B.
pub(crate) struct AllLevels<'a> {
    pub factors: Vec<Levels<'a>>,
    weights: &'a [f64],
}

impl<'a> AllLevels<'a> {
    pub fn new(absorbed: &Absorbed, weights: &'a [f64]) -> Self {
        let factors = (0..absorbed.factors.len()).map(|factor| Levels::new(absorbed, factor, weights)).collect();
        Self { factors, weights }
    }

    /// Bᵀ diag(weights) v.
    fn coordinates(&self, v: &[f64]) -> Vec<f64> {
        self.factors.iter().flat_map(|levels| levels.columns.iter().flat_map(|column| levels.sums(column, v))).collect()
    }

    /// Each factor's part of B times some coefficients.
    pub fn parts(&self, mut coefficients: &[f64]) -> Vec<Vec<f64>> {
        let mut parts = Vec::new();
        for levels in &self.factors {
            let mut part = vec![0.0; self.weights.len()];
            for column in &levels.columns {
                levels.add(&mut part, column, coefficients);
                coefficients = &coefficients[levels.count..];
            }
            parts.push(part);
        }
        parts
    }

    /// B times some coefficients.
    pub fn times(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.weights.len()];
        for part in self.parts(coefficients) {
            add_scaled(&mut sum, 1.0, &part);
        }
        sum
    }

    /// The weighted least-squares coefficients of a column on B, by conjugate gradients on the normal equations.
    pub fn least_squares(&self, column: &[f64], tolerance: f64) -> Result<Vec<f64>, Stalled> {
        let goal = tolerance * tolerance * sum_of_squares(column, self.weights);
        let search = ConjugateGradients { goal, most_steps: MOST_ITERATIONS, ..Default::default() };
        search.solve(|direction| self.coordinates(&self.times(direction)), self.coordinates(column)).exact()
    }
}
