//! Poisson regression by Newton's method, as a pseudo-likelihood: the outcome need not be whole.

use crate::Basis;
use crate::dense::{solve_positive, weighted_cross};
use crate::kernels::{add_scaled, combine, dot, exp_in_place};

const MAX_ITERATIONS: usize = 100;

/// Newton's method stopped short of the maximum.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error(
    "the Poisson regression did not converge in {iterations} iterations; look for extreme values among the regressors, or take their logarithms"
)]
pub struct NotConverged {
    /// How many steps it took.
    pub iterations: usize,
}

/// The left-hand side of a Poisson regression.
#[derive(Debug, Clone, Copy)]
pub struct Outcome<'a> {
    /// The counts.
    pub y: &'a [f64],
    /// A term of the log mean whose coefficient is 1.
    pub offset: &'a [f64],
}

/// A Poisson regression at its maximum.
#[derive(Debug, Clone)]
pub struct Fit {
    /// The coefficients on the original columns.
    pub coefficients: Vec<f64>,
    /// Xβ, without the offset.
    pub index: Vec<f64>,
    /// exp(offset + Xβ).
    pub mean: Vec<f64>,
}

/// Σ ln y!.
pub fn ln_factorials(y: &[f64]) -> f64 {
    let exact = |y: f64| libm::lgamma(y + 1.0);
    let small: Vec<_> = (0..y.len().min(1000) / 8).map(|count| exact(count as f64)).collect();
    let one = |&y: &f64| small.get(y as usize).copied().filter(|_| y as usize as f64 == y).unwrap_or_else(|| exact(y));
    y.iter().map(one).sum()
}

impl Outcome<'_> {
    /// exp(offset + index).
    pub fn mean(&self, index: &[f64]) -> Vec<f64> {
        let mut mean = vec![0.0; index.len()];
        self.mean_into(index, &mut mean);
        mean
    }

    fn mean_into(&self, index: &[f64], mean: &mut [f64]) {
        mean.copy_from_slice(index);
        add_scaled(mean, 1.0, self.offset);
        exp_in_place(mean);
    }

    /// The log-likelihood at an index, with its constant -Σ ln y!.
    pub fn log_likelihood(&self, index: &[f64]) -> f64 {
        dot(self.y, index) + dot(self.y, self.offset) - self.mean(index).iter().sum::<f64>() - ln_factorials(self.y)
    }

    /// Maximises the likelihood over the span of `basis`. An index near the answer, as `start`, saves steps.
    pub fn fit(&self, basis: &Basis, start: Option<&[f64]>) -> Result<Fit, NotConverged> {
        let (q, n) = (basis.columns(), self.y.len());
        let total: f64 = self.y.iter().sum();
        let mut gamma = self.first_guess(basis, start).ok_or(NotConverged { iterations: 0 })?;
        let mut index = combine(n, q, &gamma);
        let (mut mean, mut residuals, ones) = (self.mean(&index), vec![0.0; n], vec![1.0; n]);
        let mut objective = dot(self.y, &index) - dot(&mean, &ones);
        for iterations in 1..=MAX_ITERATIONS {
            crate::progress::step();
            residuals.copy_from_slice(self.y);
            add_scaled(&mut residuals, -1.0, &mean);
            let score = basis.coordinates(&residuals);
            let step =
                solve_positive(&weighted_cross(q, &mean, q), score.clone()).ok_or(NotConverged { iterations })?;
            let (before, mut taken) = (objective, 0.0);
            for halvings in 0..50 {
                let length = 0.5_f64.powi(halvings);
                for (column, step) in q.iter().zip(&step) {
                    add_scaled(&mut index, (length - taken) * step, column);
                }
                taken = length;
                self.mean_into(&index, &mut mean);
                objective = dot(self.y, &index) - dot(&mean, &ones);
                if objective >= before - 1e-12 * (before.abs() + total) {
                    break;
                }
            }
            add_scaled(&mut gamma, taken, &step);
            // The step just taken squares an error that was already this small.
            if dot(&score, &step) <= (1e-11 * total).min(1e-6 + 1e-20 * total) {
                return Ok(Fit { coefficients: basis.to_original(gamma), index, mean });
            }
        }
        Err(NotConverged { iterations: MAX_ITERATIONS })
    }

    /// Weighted least squares of a guess at the index, by default the logarithm of the outcome.
    fn first_guess(&self, basis: &Basis, start: Option<&[f64]>) -> Option<Vec<f64>> {
        let floor = 0.1 * crate::summary::mean(self.y).min(1.0);
        let weights: Vec<_> = self.y.iter().map(|y| y + floor).collect();
        let target: Vec<_> = match start {
            Some(index) => crate::kernels::product(index, &weights),
            None => weights.iter().zip(self.offset).map(|(&y, offset)| y * (libm::log(y) - offset)).collect(),
        };
        solve_positive(&weighted_cross(basis.columns(), &weights, basis.columns()), basis.coordinates(&target))
    }
}
