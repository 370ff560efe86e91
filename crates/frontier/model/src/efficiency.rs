use crate::{Fit, Model};
use spillovers_inference::delta_method;
use spillovers_numerics::dense::cholesky;
use spillovers_numerics::distribution::Z_95;
use spillovers_numerics::kernels::exp_in_place;
use spillovers_numerics::summary::mean;

/// The efficiency exp(-uᵢₜ) of one firm in one period, given its residuals.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The row of the panel.
    pub row: usize,
    /// The conditional mean.
    pub efficiency: f64,
    /// The ends of the central 95 % interval, which allows for the error in the parameters.
    pub interval: [f64; 2],
    /// The same if the parameters were known.
    pub interval_at_estimates: [f64; 2],
    /// The firm's αᵢ; NaN in a pooled model.
    pub fixed_effect: f64,
    /// The conditional mean of uᵢₜ itself.
    pub inefficiency: f64,
    /// The outcome less the frontier, which holds the fixed effect and the spatial lag: noise and inefficiency together.
    pub residual: f64,
}

/// The scores of all rows that the model uses, in the panel's order.
#[derive(Debug, Clone)]
pub struct Efficiency {
    /// One for each row used.
    pub scores: Vec<Score>,
}

impl Efficiency {
    /// The mean score.
    pub fn mean(&self) -> f64 {
        mean(&self.scores.iter().map(|score| score.efficiency).collect::<Vec<_>>())
    }
}

/// Moves the upper and the lower end of an interval for u outwards, for an error in log u that is independent of it.
fn widened([upper, lower]: [f64; 2], centre: f64, error: f64) -> [f64; 2] {
    let reach = |end: f64| libm::log(end / centre).hypot(Z_95 * error);
    if error.is_finite() {
        [centre * libm::exp(reach(upper)), centre * libm::exp(-reach(lower))]
    } else {
        [upper, lower]
    }
}

/// The level of the scores.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The mean score.
    pub mean: f64,
    /// Its 95 % interval, from the uncertainty about the level of inefficiency.
    pub interval: [f64; 2],
}

impl Model {
    /// The standard errors that the estimates pass on to the logs of some functions of the rows' expected inefficiency. By the
    /// delta method, with numerical derivatives.
    fn errors_in_logs(&self, fit: &Fit, functions: impl Fn(Vec<f64>) -> Vec<f64>) -> Vec<f64> {
        const STEP: f64 = 1e-4;
        let logs = |u: Vec<f64>| functions(u).into_iter().map(libm::log).collect::<Vec<_>>();
        let estimates = fit.estimates();
        let base = logs(fit.inefficiency.clone());
        let mut variances = vec![0.0; base.len()];
        // Each column of the covariance's root is one independent standard error.
        let mut covariance = fit.covariance.clone();
        covariance.diag_mut().mapv_inplace(|variance| variance * (1.0 + 1e-9));
        let root = cholesky(&covariance).unwrap_or_else(|| ndarray::Array2::from_elem((estimates.len(), 1), f64::NAN));
        for direction in root.columns() {
            let moved: Vec<_> =
                estimates.iter().zip(direction).map(|(estimate, shift)| estimate + STEP * shift).collect();
            let moved = logs(self.likelihood().inefficiency(self, &self.to_centred(&moved).parameters));
            for (variance, (moved, base)) in variances.iter_mut().zip(moved.iter().zip(&base)) {
                *variance += ((moved - base) / STEP).powi(2);
            }
        }
        variances.into_iter().map(f64::sqrt).collect()
    }

    /// The standard error of the log of mean inefficiency.
    fn error_in_level(&self, fit: &Fit) -> f64 {
        let Some(gradient) = self.likelihood().inefficiency_gradient(self, &fit.theta) else {
            return self.errors_in_logs(fit, |u| vec![mean(&u)])[0];
        };
        let gradient = self.to_centred(&fit.estimates()).derivative.t().dot(&ndarray::Array1::from(gradient));
        let sum = delta_method("u", fit.inefficiency.iter().sum(), &gradient.to_vec(), &fit.covariance);
        sum.std_error / sum.estimate
    }

    /// The mean score with its interval. It is much cheaper than all [scores](Self::efficiency).
    pub fn level(&self, fit: &Fit) -> Level {
        let scores = self.likelihood().efficiency(self, &fit.theta);
        let logs: Vec<_> = scores.iter().map(|score| score.ln()).collect();
        let factor = libm::exp(Z_95 * self.error_in_level(fit));
        let end = |factor: f64| {
            let mut moved: Vec<_> = logs.iter().map(|log| factor * log).collect();
            exp_in_place(&mut moved);
            mean(&moved)
        };
        Level { mean: mean(&scores), interval: [factor, 1.0 / factor].map(end) }
    }

    /// The scores, and the fixed effects that each firm's means imply.
    pub fn efficiency(&self, fit: &Fit) -> Efficiency {
        let errors = self.errors_in_logs(fit, |u| u);
        let u = &fit.inefficiency;
        let residuals = self.residuals(&fit.theta);
        let efficiencies = self.likelihood().efficiency(self, &fit.theta);
        let [upper, lower] = [0.975, 0.025].map(|p| self.likelihood().quantiles(self, &fit.theta, p));
        let mut scores = Vec::with_capacity(u.len());
        for (firm, span) in self.spans.iter().enumerate() {
            // The within transformation took the firm's mean inefficiency out of its residuals.
            let absorbed = if self.specification.pooled { 0.0 } else { self.sign() * mean(&u[span.clone()]) };
            let fixed_effect = self.firm_means.split_first().map_or(f64::NAN, |(y, x)| {
                let explained: f64 = x.iter().zip(&fit.theta).map(|(x, beta)| x[firm] * beta).sum();
                y[firm] - explained + absorbed
            });
            for k in span.clone() {
                scores.push(Score {
                    row: self.rows[k],
                    efficiency: efficiencies[k],
                    interval: widened([upper[k], lower[k]], u[k], errors[k]).map(|u| libm::exp(-u)),
                    interval_at_estimates: [upper[k], lower[k]].map(|u| libm::exp(-u)),
                    fixed_effect,
                    inefficiency: u[k],
                    residual: residuals[k] - absorbed,
                });
            }
        }
        scores.sort_unstable_by_key(|score| score.row);
        Efficiency { scores }
    }
}
