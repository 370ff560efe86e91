use crate::{Fit, Model};
use multiversion::multiversion;
use spillovers_numerics::dense::{cholesky, quadratic_form};
use spillovers_numerics::distribution::{Tails, Z_95, positive_normal_quantile};
use spillovers_numerics::kernels::exp_in_place;
use spillovers_numerics::lanes::{exp, smaller};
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

/// The mean of exp(-u), for u ~ N⁺(ratio × spread, spread²).
#[inline(always)]
pub(crate) fn mean_efficiency(normal: &Tails, ratio: f64, spread: f64) -> f64 {
    let shifted = normal.at(ratio - spread);
    // For a negative ratio, the exponents cancel.
    let exponent = if ratio > 0.0 { shifted.exponent + spread * (0.5 * spread - ratio) } else { 0.0 };
    smaller(1.0, exp(exponent) * shifted.factor / normal.at(ratio).factor)
}

/// Replaces each ratio by that mean.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn mean_efficiencies(ratios: &mut [f64], spreads: &[f64], normal: &Tails) {
    for (ratio, &spread) in ratios.iter_mut().zip(spreads) {
        *ratio = mean_efficiency(normal, *ratio, spread);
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
        let estimates: Vec<_> = fit.coefficients.iter().map(|coefficient| coefficient.estimate).collect();
        let base = logs(fit.inefficiency.clone());
        let mut variances = vec![0.0; base.len()];
        // Each column of the covariance's root is one independent standard error.
        let mut covariance = fit.covariance.clone();
        covariance.diag_mut().mapv_inplace(|variance| variance * (1.0 + 1e-9));
        let root = cholesky(&covariance).unwrap_or_else(|| ndarray::Array2::from_elem((estimates.len(), 1), f64::NAN));
        for direction in root.columns() {
            let moved: Vec<_> =
                estimates.iter().zip(direction).map(|(estimate, shift)| estimate + STEP * shift).collect();
            let moved = logs(self.inefficiency(&self.recentre(&moved, 1.0).0));
            for (variance, (moved, base)) in variances.iter_mut().zip(moved.iter().zip(&base)) {
                *variance += ((moved - base) / STEP).powi(2);
            }
        }
        variances.into_iter().map(f64::sqrt).collect()
    }

    /// The standard error of the log of mean inefficiency.
    fn error_in_level(&self, fit: &Fit) -> f64 {
        if !self.specification.transient || self.specification.pooled {
            return self.errors_in_logs(fit, |u| vec![mean(&u)])[0];
        }
        let estimates: Vec<_> = fit.coefficients.iter().map(|coefficient| coefficient.estimate).collect();
        let (_, derivative) = self.recentre(&estimates, 1.0);
        let gradient = derivative.t().dot(&ndarray::Array1::from(self.transient_inefficiency_gradient(&fit.theta)));
        quadratic_form(&fit.covariance, &gradient.to_vec()).sqrt() / fit.inefficiency.iter().sum::<f64>()
    }

    /// The mean score with its interval. It is much cheaper than all [scores](Self::efficiency).
    pub fn level(&self, fit: &Fit) -> Level {
        let scores = self.efficiencies(&fit.theta);
        let logs: Vec<_> = scores.iter().map(|score| score.ln()).collect();
        let factor = libm::exp(Z_95 * self.error_in_level(fit));
        let end = |factor: f64| {
            let mut moved: Vec<_> = logs.iter().map(|log| factor * log).collect();
            exp_in_place(&mut moved);
            mean(&moved)
        };
        Level { mean: mean(&scores), interval: [factor, 1.0 / factor].map(end) }
    }

    /// Each row's mean of exp(-u). In the paper's model it follows from uᵢ* ~ N⁺(μ*, σ*²), eqs. (12) and (13).
    fn efficiencies(&self, theta: &[f64]) -> Vec<f64> {
        if self.specification.transient {
            return self.transient_efficiencies(theta);
        }
        let space = self.evaluated(theta);
        let mut values: Vec<_> = self.owners.iter().map(|&firm| space.locations[firm] / space.spreads[firm]).collect();
        let spreads: Vec<_> =
            space.scaling.iter().zip(&self.owners).map(|(h, &firm)| h * space.spreads[firm]).collect();
        mean_efficiencies(&mut values, &spreads, Tails::get());
        values
    }

    /// Each row's 97.5 % and 2.5 % quantiles of u.
    fn ends(&self, theta: &[f64]) -> Vec<[f64; 2]> {
        if self.specification.transient {
            return self.transient_ends(theta);
        }
        let space = self.evaluated(theta);
        let of_firm = |(&location, &spread)| [0.975, 0.025].map(|p| positive_normal_quantile(location, spread, p));
        let by_firm: Vec<_> = space.locations.iter().zip(&space.spreads).map(of_firm).collect();
        space.scaling.iter().zip(&self.owners).map(|(h, &firm)| by_firm[firm].map(|u| h * u)).collect()
    }

    /// The scores, and the fixed effects that each firm's means imply.
    pub fn efficiency(&self, fit: &Fit) -> Efficiency {
        let errors = self.errors_in_logs(fit, |u| u);
        let u = &fit.inefficiency;
        let residuals = self.residuals(&fit.theta);
        let efficiencies = self.efficiencies(&fit.theta);
        let ends = self.ends(&fit.theta);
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
                    interval: widened(ends[k], u[k], errors[k]).map(|u| libm::exp(-u)),
                    interval_at_estimates: ends[k].map(|u| libm::exp(-u)),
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
