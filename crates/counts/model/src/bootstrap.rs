//! A bootstrap that leaves W and X whole: each draw repeats every step with a random weight on each unit.

use crate::Estimator;
use crate::problem::Problem;
use crate::two_step::with_intercept;
use rand::Rng;
use rayon::prelude::*;
use spillovers_inference::{Covariance, Projection};
use spillovers_numerics::kernels::{difference, product};
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::poisson::{Fit, Poisson};
use spillovers_numerics::{Warning, progress, stream};

impl Problem<'_> {
    /// One draw's estimates. A weight on a Poisson likelihood scales both the count and its exposure.
    fn reweighted(&self, estimator: Estimator, weights: &[f64], log_residuals: &[f64]) -> Option<Vec<f64>> {
        let (y, exposure) = (product(self.poisson.y, weights), product(self.poisson.exposure, weights));
        let logs: Vec<_> = (0..y.len()).map(|i| self.logs[i] + (weights[i] - 1.0) * log_residuals[i]).collect();
        let poisson = Poisson { y: &y, exposure: &exposure, ..self.poisson };
        let draw = Problem { poisson, logs: &logs, ..*self }.estimate(estimator).ok()?;
        draw.converged.then_some(draw.fit.coefficients)
    }

    /// The covariance of the draws, with a warning if some failed.
    pub(crate) fn bootstrap(
        &self,
        estimator: Estimator,
        fit: &Fit,
        draws: usize,
        seed: u64,
    ) -> (Covariance, Option<Warning>) {
        let log_residuals = match estimator {
            Estimator::Ols => {
                let first_step = with_intercept(self.instruments);
                let residuals = difference(self.logs, &first_step.project(self.logs));
                Projection::unweighted(&first_step).leave_one_out(&residuals)
            }
            _ => difference(self.logs, &fit.index),
        };
        let order = self.w.order_by_id();
        let draw = |number| {
            let rng = stream(seed, "counts bootstrap", number);
            let mut weights = vec![0.0; order.len()];
            for (&unit, weight) in order.iter().zip(rng.sample_iter(rand_distr::Exp1)) {
                weights[unit] = weight;
            }
            let draw = self.reweighted(estimator, &weights, &log_residuals);
            progress::done(1);
            draw
        };
        progress::counted_stage("resampling", draws);
        let kept: Vec<_> = (0..draws).into_par_iter().filter_map(draw).collect();
        let failed = draws - kept.len();
        let message = format!("{failed} of {draws} bootstrap draws failed and are left out of the standard errors");
        let covariance = Covariance::of_draws(&from_columns(fit.coefficients.len(), kept).reversed_axes());
        (covariance, (failed > 0).then(|| Warning::new("draws-failed", message)))
    }
}
