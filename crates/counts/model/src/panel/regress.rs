//! Poisson regression with absorbed effects, by iteratively reweighted least squares.

use super::Panel;
use crate::Result;
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use spillovers_numerics::dense::{invert_positive, weighted_cross};
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot, exp_in_place, product};
use spillovers_numerics::poisson::NotConverged;
use spillovers_numerics::{Basis, summary};

const MOST_ITERATIONS: usize = 100;

/// A regression at its maximum.
pub(crate) struct Regression {
    pub coefficients: Vec<f64>,
    /// log μ, with the offset and the effects.
    pub logs: Vec<f64>,
    /// Zero in the rows that are not used.
    pub mean: Vec<f64>,
}

/// Columns less their fit on the effects, under the weights μ, in an orthonormal basis.
pub(super) struct Within {
    pub basis: Basis,
    /// The inverse of the information in that basis; NaN if there is none.
    pub bread: Array2<f64>,
}

impl Within {
    pub fn new(columns: &[Vec<f64>], weights: &[f64]) -> Self {
        let basis = Basis::spanning(columns);
        let size = basis.columns().len();
        let information = weighted_cross(basis.columns(), weights, basis.columns());
        let bread = invert_positive(&information).unwrap_or_else(|| Array2::from_elem((size, size), f64::NAN));
        Self { basis, bread }
    }

    /// The coordinates of weighted least squares, given a column times the weights.
    pub fn solve(&self, weighted: &[f64]) -> Vec<f64> {
        self.bread.dot(&Array1::from(self.basis.coordinates(weighted))).to_vec()
    }

    /// A column less its weighted least-squares fit.
    pub fn rest_of(&self, column: &[f64], weights: &[f64]) -> Vec<f64> {
        difference(column, &combine(column.len(), self.basis.columns(), &self.solve(&product(column, weights))))
    }
}

impl Panel {
    /// Columns less their weighted fit on the effects.
    pub(super) fn demeaned(&self, weights: &[f64], columns: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        Ok(columns
            .par_iter()
            .map(|column| self.absorbed.residuals(weights, column))
            .collect::<std::result::Result<_, _>>()?)
    }

    fn mean(&self, logs: &[f64]) -> Vec<f64> {
        let mut mean = product(logs, &self.is_used);
        exp_in_place(&mut mean);
        product(&mean, &self.is_used)
    }

    /// The log-likelihood without its constant.
    pub(super) fn kernel(&self, logs: &[f64], mean: &[f64]) -> f64 {
        dot(&self.y, logs) - mean.iter().sum::<f64>()
    }

    /// Regresses the counts on some columns and the effects. `start` is log μ of a fit nearby.
    pub(super) fn regress(&self, columns: &[Vec<f64>], offset: &[f64], start: Option<&[f64]>) -> Result<Regression> {
        let n = self.y.len();
        let floor = 0.5 * summary::mean(&self.y).min(1.0);
        let mut logs = start.map_or_else(|| self.y.iter().map(|y| (y + floor).ln()).collect(), <[f64]>::to_vec);
        let mut mean = self.mean(&logs);
        let total: f64 = self.y.iter().sum();
        let mut coefficients = vec![0.0; columns.len()];
        let mut height = f64::NEG_INFINITY;
        // The last column is the working outcome. Each round demeans what the last one left, which is nearly done.
        let mut within = [columns, &[vec![0.0; n]]].concat();
        let mut working = vec![0.0; n];
        for round in 0..MOST_ITERATIONS {
            // ANCHOR: absorbed
            // One Newton step is least squares of the working outcome, with weights μ and the effects taken out.
            for &i in &self.used {
                let now = logs[i] - offset[i] + (self.y[i] - mean[i]) / mean[i];
                within[columns.len()][i] += now - working[i];
                working[i] = now;
            }
            within = self.demeaned(&mean, &within)?;
            let (outcome, design) = (&within[columns.len()], Within::new(&within[..columns.len()], &mean));
            let solved = design.solve(&product(outcome, &mean));
            let residuals = difference(outcome, &combine(n, design.basis.columns(), &solved));
            // ANCHOR_END: absorbed
            if solved.len() < columns.len() {
                return Err(crate::Error::Unidentified);
            }
            let step: Vec<_> =
                (0..n).map(|i| (offset[i] + working[i] - residuals[i] - logs[i]) * self.is_used[i]).collect();
            let shift = difference(&design.basis.to_original(solved), &coefficients);
            let gain = dot(&product(&step, &mean), &step);
            let mut length = 2.0;
            for _ in 0..40 {
                length /= 2.0;
                let mut next = logs.clone();
                add_scaled(&mut next, length, &step);
                mean = self.mean(&next);
                let reached = self.kernel(&next, &mean);
                if reached >= height - 1e-12 * (height.abs() + total) {
                    (logs, height) = (next, reached);
                    break;
                }
            }
            add_scaled(&mut coefficients, length, &shift);
            // The step just taken squares an error that was already this small.
            if round > 0 && gain <= 1e-13 * total {
                return Ok(Regression { coefficients, logs, mean });
            } else if gain.is_nan() {
                break;
            }
        }
        Err(NotConverged { iterations: MOST_ITERATIONS }.into())
    }
}
