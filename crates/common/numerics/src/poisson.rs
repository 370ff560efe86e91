//! Poisson regression by iteratively reweighted least squares, with any absorbed effects. It is a pseudo-likelihood, so the
//! outcome need not be whole.

use crate::absorb::{Absorbed, Stalled, TOLERANCE};
use crate::dense::solve_positive;
use crate::kernels::{add_scaled, difference, dot, exp_in_place, sum_of_squares};
use crate::matrix::{columns, cross_product, transposed_times};
use crate::threads::{LONG, by_rows};
use crate::{Basis, progress, summary};
use ndarray::Array2;
use rayon::prelude::*;
use std::borrow::Cow;

const MOST_ITERATIONS: usize = 100;
/// Far from the maximum, the effects are taken out of the columns only to this accuracy.
const ROUGHEST: f64 = 1e-3;
/// The first step has no likelihood to check itself against, so it lets no count pull its log mean up by more than this.
const LONGEST_FIRST_STEP: f64 = 10.0;

/// The iterations stopped short of the maximum.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error(
    "the Poisson regression did not converge in {iterations} iterations; look for extreme values among the regressors, or take their logarithms"
)]
pub struct NotConverged {
    /// How many steps it took.
    pub iterations: usize,
}

/// Why a regression has no result.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Failure {
    /// See [`NotConverged`].
    #[error(transparent)]
    NotConverged(#[from] NotConverged),
    /// See [`Stalled`].
    #[error(transparent)]
    Stalled(#[from] Stalled),
    /// The absorbed effects span a combination of the regressors.
    #[error("the regressors are collinear with the absorbed effects")]
    Collinear,
}

/// Counts whose mean is exposure × exp(effects + Xβ).
#[derive(Debug, Clone, Copy)]
pub struct Poisson<'a> {
    /// The counts.
    pub y: &'a [f64],
    /// The exponential of the offset. A row with no exposure and no count takes no part.
    pub exposure: &'a [f64],
    /// The absorbed effects.
    pub effects: &'a Absorbed,
}

/// A Poisson regression at its maximum.
#[derive(Debug, Clone)]
pub struct Fit {
    /// β, on the original columns.
    pub coefficients: Vec<f64>,
    /// The effects plus Xβ.
    pub index: Vec<f64>,
    /// exposure × exp(index).
    pub mean: Vec<f64>,
}

/// Σ ln y!.
pub fn ln_factorials(y: &[f64]) -> f64 {
    let exact = |y: f64| libm::lgamma(y + 1.0);
    let small: Vec<_> = (0..y.len().min(1000) / 8).map(|count| exact(count as f64)).collect();
    let one = |&y: &f64| small.get(y as usize).copied().filter(|_| y as usize as f64 == y).unwrap_or_else(|| exact(y));
    y.iter().map(one).sum()
}

/// A weighted least-squares fit on a design and the effects.
struct Step {
    coefficients: Vec<f64>,
    fitted: Vec<f64>,
}

impl Poisson<'_> {
    /// exposure × exp(index).
    pub fn mean(&self, index: &[f64]) -> Vec<f64> {
        let mut mean = vec![0.0; index.len()];
        mean.par_chunks_mut(LONG).enumerate().for_each(|(part, mean)| {
            mean.copy_from_slice(&index[part * LONG..][..mean.len()]);
            exp_in_place(mean);
            for (mean, exposure) in mean.iter_mut().zip(&self.exposure[part * LONG..]) {
                *mean *= exposure;
            }
        });
        mean
    }

    /// The log-likelihood at some means, with its constant -Σ ln y!.
    pub fn log_likelihood(&self, mean: &[f64]) -> f64 {
        let of_row =
            |row: usize| if self.y[row] > 0.0 { self.y[row] * libm::log(mean[row]) - mean[row] } else { -mean[row] };
        by_rows(mean.len(), of_row).iter().sum::<f64>() - ln_factorials(self.y)
    }

    /// Least squares of a working outcome, which is given times its weights. It takes the effects out of `x` in place.
    fn step(
        &self,
        x: &mut Cow<Array2<f64>>,
        weights: &[f64],
        weighted: &[f64],
        accuracy: f64,
    ) -> Result<Step, Failure> {
        let mut weighted = Cow::Borrowed(weighted);
        let mut fitted = vec![0.0; weights.len()];
        if !self.effects.is_empty() {
            let demeaning = self.effects.under(weights).roughly(accuracy);
            let of_outcome = || -> Result<_, Stalled> {
                let working = |row: usize| if weights[row] > 0.0 { weighted[row] / weights[row] } else { 0.0 };
                let mut within = Vec::from_iter((0..weights.len()).map(working));
                fitted.copy_from_slice(&within);
                demeaning.apply(&mut within)?;
                for ((fitted, within), weight) in fitted.iter_mut().zip(&mut within).zip(weights) {
                    *fitted -= *within;
                    *within *= weight;
                }
                Ok(within)
            };
            let (within, of_design) = rayon::join(of_outcome, || demeaning.apply_to_columns(x.to_mut()));
            weighted = Cow::Owned(of_design.and(within)?);
        }
        let coefficients = solve_positive(&cross_product(x, weights), transposed_times(x, &weighted))
            .ok_or(NotConverged { iterations: 0 })?;
        for (column, &coefficient) in columns(x).zip(&coefficients) {
            add_scaled(&mut fitted, coefficient, &column);
        }
        Ok(Step { coefficients, fitted })
    }

    /// The logarithm of the counts over their exposure, as a start.
    fn rough_index(&self) -> Vec<f64> {
        let floor = 0.1 * summary::mean(self.y).min(1.0);
        let Self { y, exposure, .. } = *self;
        by_rows(y.len(), |row| if exposure[row] > 0.0 { libm::log((y[row] + floor) / exposure[row]) } else { 0.0 })
    }

    /// Maximises the likelihood over the effects and the span of `design`. An index near the answer, as `start`, saves steps.
    pub fn fit(&self, design: &Basis, start: Option<&[f64]>) -> Result<Fit, Failure> {
        let accuracy = if start.is_some() { TOLERANCE } else { ROUGHEST };
        let start = start.map_or_else(|| Cow::Owned(self.rough_index()), Cow::Borrowed);
        if self.effects.is_empty() {
            let fit = self.iterate(Cow::Borrowed(design.q()), &start, TOLERANCE)?;
            return Ok(Fit { coefficients: design.to_original(fit.coefficients), ..fit });
        }
        // What the effects leave of orthonormal columns can be nearly collinear, so it is made orthonormal again.
        let mut x = design.q().clone();
        self.effects.under(&self.mean(&start)).roughly(accuracy).apply_to_columns(&mut x)?;
        let within = Basis::of(&x);
        if within.rank() < design.rank() {
            return Err(Failure::Collinear);
        }
        let fit = self.iterate(Cow::Borrowed(within.q()), &start, accuracy)?;
        Ok(Fit { coefficients: design.to_original(within.to_original(fit.coefficients)), ..fit })
    }

    fn iterate(&self, mut x: Cow<Array2<f64>>, start: &[f64], mut accuracy: f64) -> Result<Fit, Failure> {
        let ones = vec![1.0; self.y.len()];
        let total = dot(self.y, &ones);
        let mut mean = self.mean(start);
        // The first step regresses the whole working outcome, start + (y - μ) / μ. Later ones regress (y - μ) / μ alone.
        let working =
            |((y, mean), start): ((&f64, &f64), &f64)| mean * start + (y - mean).min(LONGEST_FIRST_STEP * mean);
        let weighted: Vec<_> = self.y.iter().zip(&mean).zip(start).map(working).collect();
        let Step { mut coefficients, fitted: mut index } = self.step(&mut x, &mean, &weighted, accuracy)?;
        mean = self.mean(&index);
        let mut log_likelihood = dot(self.y, &index) - dot(&mean, &ones);
        for iterations in 1..=MOST_ITERATIONS {
            progress::step();
            let residuals = difference(self.y, &mean);
            let step = self.step(&mut x, &mean, &residuals, accuracy).map_err(|failure| match failure {
                Failure::NotConverged(_) => NotConverged { iterations }.into(),
                other => other,
            })?;
            // Twice the gain that the step promises. As a sum of squares it keeps its digits when the outcomes are huge.
            let gain = sum_of_squares(&step.fitted, &mean);
            // The step is halved until the likelihood does not fall.
            let (before, mut taken) = (log_likelihood, 0.0);
            for halvings in 0..50 {
                let length = 0.5_f64.powi(halvings);
                add_scaled(&mut index, length - taken, &step.fitted);
                taken = length;
                mean = self.mean(&index);
                log_likelihood = dot(self.y, &index) - dot(&mean, &ones);
                if log_likelihood >= before - 1e-12 * (before.abs() + total) {
                    break;
                }
            }
            add_scaled(&mut coefficients, taken, &step.coefficients);
            // The step just taken squares an error that was already this small.
            if gain <= (1e-11 * total).min(1e-6 + 1e-20 * total) && accuracy <= 100.0 * TOLERANCE {
                return Ok(Fit { coefficients, index, mean });
            }
            accuracy = (1e-2 * (gain / total).powf(1.5)).clamp(TOLERANCE, accuracy);
        }
        Err(NotConverged { iterations: MOST_ITERATIONS }.into())
    }
}
