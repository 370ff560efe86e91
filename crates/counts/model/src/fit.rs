use crate::problem::{Estimate, Problem};
use crate::sandwich::Step;
use crate::two_step::{LOG_LINEAR_FLOOR, OLS_FLOOR, SecondStep, with_intercept};
use crate::{ChiSquared, Error, Estimator, Result, Sample};
use ndarray::Array2;
use rand::Rng;
use rayon::prelude::*;
use spillovers_numerics::distribution::LN_TWO_PI;
use spillovers_numerics::kernels::{difference, dot, product};
use spillovers_numerics::poisson::Outcome;
use spillovers_numerics::{Basis, Coefficient, Regressors, Warning, dense, progress, stream};
use spillovers_weights::Weights;

/// How many regressors' lags serve to start the one-step search.
const FOR_A_START: usize = 24;

/// A fitted model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// How it was estimated.
    pub estimator: Estimator,
    /// β in the order of the regressors, then `rho` unless the model is aspatial.
    pub coefficients: Vec<Coefficient>,
    /// Their covariance: robust to overdispersion, and allowing for a first step.
    pub covariance: Array2<f64>,
    /// The last step's Poisson log-likelihood; for the log-linear model, the normal one of the logs.
    pub log_likelihood: f64,
    /// The last step's fitted means.
    pub fitted: Vec<f64>,
    /// Pearson's statistic over its degrees of freedom: about 1 for Poisson counts.
    pub dispersion: f64,
    /// Hansen's J test, for GMM.
    pub overidentification: Option<ChiSquared>,
    /// Whether the estimate is an optimum with an admissible ρ. If not, do not use it; `warnings` says why.
    pub converged: bool,
    /// What a reader of the estimates should know.
    pub warnings: Vec<String>,
    /// The same with their codes.
    pub coded_warnings: Vec<Warning>,
}

impl Fit {
    /// The spatial parameter, unless the model is aspatial.
    pub fn rho(&self) -> Option<&Coefficient> {
        self.coefficients.last().filter(|_| self.estimator != Estimator::Aspatial)
    }
}

impl Problem<'_> {
    fn estimate(&self, estimator: Estimator) -> Result<Estimate> {
        match estimator {
            Estimator::Ml => self.after_poisson_step(SecondStep::Poisson),
            Estimator::LogLinear => self.after_poisson_step(SecondStep::LogLinear),
            Estimator::Ols => self.after_ols_step(),
            Estimator::Aspatial => self.aspatial(),
            Estimator::OneStep => self.one_step(),
            Estimator::Gmm => self.gmm(),
        }
    }

    /// One draw of the multiplier bootstrap. A weight on a Poisson likelihood scales both the count and its mean.
    fn reweighted(&self, estimator: Estimator, weights: &[f64], log_residuals: &[f64]) -> Option<Vec<f64>> {
        let y = product(self.outcome.y, weights);
        let offset: Vec<_> =
            self.outcome.offset.iter().zip(weights).map(|(offset, weight)| offset + weight.ln()).collect();
        let logs: Vec<_> = self
            .logs
            .iter()
            .zip(log_residuals)
            .zip(weights)
            .map(|((log, residual), weight)| log + (weight - 1.0) * residual)
            .collect();
        let draw =
            Problem { outcome: Outcome { y: &y, offset: &offset }, logs: &logs, ..*self }.estimate(estimator).ok()?;
        draw.converged.then_some(draw.coefficients)
    }
}

/// Fits the model, with analytic robust standard errors.
pub fn fit(sample: &Sample, w: &Weights, estimator: Estimator) -> Result<Fit> {
    fit_with(sample, w, estimator, None)
}

/// Fits the model, with standard errors from a bootstrap that leaves W and X whole: each draw repeats every step with
/// an independent exponential weight on each unit's contribution.
pub fn bootstrap(sample: &Sample, w: &Weights, estimator: Estimator, draws: usize, seed: u64) -> Result<Fit> {
    if draws < 2 {
        return Err(Error::Invalid("a bootstrap needs at least 2 draws; 500 is usual".into()));
    }
    if sample.dependence.degrees_of_freedom().is_some() {
        return Err(Error::Invalid(
            "--bootstrap takes the units to be independent; with --cluster or --conley, leave it out".into(),
        ));
    }
    fit_with(sample, w, estimator, Some((draws, seed)))
}

/// A basis of [X, WX, W²X]; an empty one for the aspatial model.
fn instruments(sample: &Sample, w: &Weights, estimator: Estimator) -> Result<Basis> {
    if estimator == Estimator::Aspatial {
        return Ok(Basis::default());
    }
    let x = sample.lagged_regressors(w);
    if estimator == Estimator::OneStep && x.len() > FOR_A_START {
        // It needs them only for its start, and a few will do.
        let few = x.filter(|name| x.names()[..FOR_A_START].iter().any(|other| other == name));
        if let Ok(basis) = sample.instruments(Sample::spatial_lags(&few, w).columns()) {
            return Ok(basis);
        }
    }
    let lags = Sample::spatial_lags(&x, w);
    let basis = sample.instruments(lags.columns())?;
    if matches!(estimator, Estimator::Ml | Estimator::LogLinear) {
        sample.check_separation(&lags, w)?;
    }
    Ok(basis)
}

fn fit_with(sample: &Sample, w: &Weights, estimator: Estimator, bootstrap: Option<(usize, u64)>) -> Result<Fit> {
    let n = sample.y.len();
    if w.len() != n {
        return Err(Error::Invalid(format!(
            "there are {n} outcomes and {} units in the weights; align the weights to the data's ids",
            w.len()
        )));
    }
    sample.check_separation(&Regressors::new(), w)?;
    let instruments = instruments(sample, w, estimator)?;
    let logs = sample.floored_logs(if estimator == Estimator::Ols { OLS_FLOOR } else { LOG_LINEAR_FLOOR });
    let problem = Problem { sample, w, outcome: sample.outcome(), instruments: &instruments, logs: &logs };
    let (mut estimate, mut warnings) = (problem.estimate(estimator)?, Vec::new());
    if let Some((draws, seed)) = bootstrap {
        let log_residuals = match estimator {
            Estimator::Ols => {
                Step::least_squares(&with_intercept(&instruments, n), &logs, &sample.dependence).residuals
            }
            _ => difference(&logs, &estimate.index),
        };
        let draw = |k| {
            let weights: Vec<f64> = stream(seed, "counts bootstrap", k).sample_iter(rand_distr::Exp1).take(n).collect();
            let draw = problem.reweighted(estimator, &weights, &log_residuals);
            progress::done(1);
            draw
        };
        progress::counted_stage("resampling", draws);
        let kept: Vec<_> = (0..draws).into_par_iter().filter_map(draw).collect();
        if kept.len() < draws {
            let message = format!(
                "{} of {draws} bootstrap draws failed and are left out of the standard errors",
                draws - kept.len()
            );
            warnings.push(Warning::new("draws-failed", message));
        }
        estimate.covariance = dense::covariance_of(&kept, estimate.coefficients.len());
    }
    Ok(report(&problem, estimator, estimate, warnings))
}

/// Whether a fit may be used. If not, a warning says why.
pub(crate) fn judge_rho(rho: Option<f64>, converged: bool, w: &Weights, warnings: &mut Vec<Warning>) -> bool {
    let Some(rho) = rho else { return converged };
    if !converged {
        let message = format!(
            "the search stopped at rho = {rho:.4} without an optimum; the data ask for a rho at or past the edge of its range"
        );
        warnings.push(Warning::new("no-optimum", message));
    }
    if rho.abs() >= w.rho_bound() {
        let outside = spillovers_weights::Error::Inadmissible { rho, bound: w.rho_bound() };
        let message = format!(
            "{outside}: the model has no reduced form and no effects; try other weights, or --estimator one-step"
        );
        warnings.push(Warning::new("rho-out-of-range", message));
        return false;
    }
    converged
}

fn report(problem: &Problem, estimator: Estimator, estimate: Estimate, mut warnings: Vec<Warning>) -> Fit {
    let Estimate { coefficients, index, covariance, converged, overidentification } = estimate;
    let (n, k, fitted) = (index.len() as f64, problem.sample.x.len(), problem.outcome.mean(&index));
    let converged = judge_rho(coefficients.get(k).copied(), converged, problem.w, &mut warnings);
    let log_likelihood = if estimator == Estimator::LogLinear {
        let residuals = difference(problem.logs, &index);
        -n / 2.0 * (LN_TWO_PI + (dot(&residuals, &residuals) / n).ln() + 1.0)
    } else {
        problem.outcome.log_likelihood(&index)
    };
    let pearson: f64 = problem.outcome.y.iter().zip(&fitted).map(|(y, mean)| (y - mean).powi(2) / mean).sum();
    let dispersion = pearson / (n - coefficients.len() as f64);
    let names = problem.sample.x.names().iter().map(String::as_str).chain(["rho"]);
    let coefficients = names
        .zip(coefficients)
        .zip(covariance.diag())
        .map(|((name, b), &variance)| Coefficient::with_variance(name, b, variance))
        .collect();
    Fit {
        estimator,
        coefficients,
        covariance,
        log_likelihood,
        fitted,
        dispersion,
        overidentification,
        converged,
        warnings: Warning::messages(&warnings),
        coded_warnings: warnings,
    }
}

/// The likelihood-ratio test of a restricted fit against the full one. It assumes no overdispersion and ignores any first
/// step, so it rejects too often where [`Fit::dispersion`] is well above 1.
pub fn likelihood_ratio(full: &Fit, restricted: &Fit) -> ChiSquared {
    let degrees = full.coefficients.len().saturating_sub(restricted.coefficients.len());
    ChiSquared { statistic: 2.0 * (full.log_likelihood - restricted.log_likelihood), degrees }
}
