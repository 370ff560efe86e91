//! Poisson regression with absorbed effects, by iteratively reweighted least squares.

use super::Panel;
use crate::Result;
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use spillovers_numerics::absorb::TOLERANCE;
use spillovers_numerics::dense::{invert_positive, weighted_cross};
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot, exp_in_place, product};
use spillovers_numerics::poisson::NotConverged;
use spillovers_numerics::{Basis, progress, summary};

const MOST_ITERATIONS: usize = 100;
const ROUGHEST: f64 = 1e-3;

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
        let basis = Basis::of_columns(columns);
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
        let mut columns = columns.to_vec();
        self.demean(weights, &mut columns, TOLERANCE)?;
        Ok(columns)
    }

    fn demean(&self, weights: &[f64], columns: &mut [Vec<f64>], tolerance: f64) -> Result<()> {
        let demeaning = self.absorbed.under(weights).roughly(tolerance);
        Ok(columns.par_iter_mut().try_for_each(|column| demeaning.apply(column))?)
    }

    /// Writes exp(logs) in the rows that are used, and zero in the others.
    fn mean_into(&self, logs: &[f64], mean: &mut [f64]) {
        mean.copy_from_slice(logs);
        exp_in_place(mean);
        for (mean, is_used) in mean.iter_mut().zip(&self.is_used) {
            *mean *= is_used;
        }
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
        let mut mean = vec![0.0; n];
        self.mean_into(&logs, &mut mean);
        let total: f64 = self.y.iter().sum();
        let mut coefficients = vec![0.0; columns.len()];
        let mut height = f64::NEG_INFINITY;
        // The last column is the working outcome. Each round demeans what the last one left, which is nearly done.
        let mut within = [columns, &[vec![0.0; n]]].concat();
        let mut working = vec![0.0; n];
        let mut step = vec![0.0; n];
        // Far from the maximum, the effects need not be taken out to the last digit.
        let mut tolerance = if start.is_some() { TOLERANCE } else { ROUGHEST };
        for round in 0..MOST_ITERATIONS {
            progress::step();
            // ANCHOR: absorbed
            // One Newton step is least squares of the working outcome, with weights μ and the effects taken out.
            for &i in &self.used {
                let now = logs[i] - offset[i] + (self.y[i] - mean[i]) / mean[i];
                within[columns.len()][i] += now - working[i];
                working[i] = now;
            }
            self.demean(&mean, &mut within, tolerance)?;
            let (outcome, design) = (&within[columns.len()], Within::new(&within[..columns.len()], &mean));
            let solved = design.solve(&product(outcome, &mean));
            let fitted = combine(n, design.basis.columns(), &solved);
            // ANCHOR_END: absorbed
            if solved.len() < columns.len() {
                return Err(crate::Error::Unidentified);
            }
            let mut gain = 0.0;
            for &i in &self.used {
                step[i] = offset[i] + working[i] - (outcome[i] - fitted[i]) - logs[i];
                gain += mean[i] * step[i] * step[i];
            }
            let shift = difference(&design.basis.to_original(solved), &coefficients);
            let (before, mut taken) = (height, 0.0);
            for halvings in 0..40 {
                let length = 0.5_f64.powi(halvings);
                add_scaled(&mut logs, length - taken, &step);
                taken = length;
                self.mean_into(&logs, &mut mean);
                height = self.kernel(&logs, &mean);
                if height >= before - 1e-12 * (before.abs() + total) {
                    break;
                }
            }
            add_scaled(&mut coefficients, taken, &shift);
            // The step just taken squares an error that was already this small.
            if round > 0 && gain <= 1e-13 * total && tolerance == TOLERANCE {
                return Ok(Regression { coefficients, logs, mean });
            } else if gain.is_nan() {
                break;
            }
            tolerance = (1e-2 * (gain / total).powf(1.5)).clamp(TOLERANCE, tolerance);
        }
        Err(NotConverged { iterations: MOST_ITERATIONS }.into())
    }
}
