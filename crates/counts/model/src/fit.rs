use crate::problem::{Estimate, Problem};
use crate::two_step::{LOG_LINEAR_FLOOR, OLS_FLOOR, SecondStep};
use crate::{Error, Estimator, Result, Sample};
use ndarray::Array2;
use spillovers_inference::{ChiSquared, Covariance, Errors, Linearisation, Tails};
use spillovers_numerics::distribution::LN_TWO_PI;
use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::{Coefficient, Regressors, Warning};
use spillovers_weights::Weights;
use std::sync::Arc;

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
    /// The degrees of freedom of t and F tests; `None` where the normal distribution serves.
    pub t_degrees: Option<usize>,
    /// How its tests are distributed.
    pub tails: Tails,
    /// The last step's Poisson log-likelihood; for the log-linear model, the normal one of the logs.
    pub log_likelihood: f64,
    /// The last step's fitted means; zero in a row that is left out.
    pub fitted: Vec<f64>,
    /// Pearson's statistic over its degrees of freedom: about 1 for Poisson counts.
    pub dispersion: f64,
    /// Hansen's J test, for GMM.
    pub overidentification: Option<ChiSquared>,
    /// Whether the estimate is an optimum with an admissible ρ. If not, do not use it; `warnings` says why.
    pub converged: bool,
    /// What a reader of the estimates should know.
    pub warnings: Vec<Warning>,
    pub(crate) linearisation: Arc<Linearisation>,
}

impl Fit {
    /// The spatial parameter, unless the model is aspatial.
    pub fn rho(&self) -> Option<&Coefficient> {
        self.coefficients.last().filter(|_| self.estimator != Estimator::Aspatial)
    }

    /// The point estimates, in the order of the coefficients.
    pub fn estimates(&self) -> Vec<f64> {
        self.coefficients.iter().map(|coefficient| coefficient.estimate).collect()
    }

    /// How each row moves the estimates.
    pub fn linearisation(&self) -> &Linearisation {
        &self.linearisation
    }

    /// The covariance of the estimates under other errors, without fitting again.
    pub fn covariance_under(&self, errors: &Errors) -> Result<Covariance> {
        self.linearisation.check(errors)?;
        Ok(self.linearisation.covariance(errors)?)
    }

    /// The same estimates with another covariance.
    #[must_use]
    pub fn with_covariance(mut self, covariance: Covariance) -> Self {
        self.coefficients = covariance.coefficients(self.coefficients.iter().map(|c| &*c.term), &self.estimates());
        Self { covariance: covariance.matrix, t_degrees: covariance.degrees, tails: covariance.tails, ..self }
    }
}

impl Problem<'_> {
    pub(crate) fn estimate(&self, estimator: Estimator) -> Result<Estimate> {
        match estimator {
            Estimator::Ml => self.after_poisson_step(SecondStep::Poisson),
            Estimator::LogLinear => self.after_poisson_step(SecondStep::LogLinear),
            Estimator::Ols => self.after_ols_step(),
            Estimator::Aspatial => self.aspatial(),
            Estimator::OneStep => self.one_step(),
            Estimator::Gmm => self.gmm(),
        }
    }
}

/// Fits the model, with the sample's analytic standard errors. For a panel, `w` links the rows, as [`PanelWeights::stacked`](spillovers_weights::PanelWeights::stacked) does.
pub fn fit(sample: &Sample, w: &Weights, estimator: Estimator) -> Result<Fit> {
    fit_with(sample, w, estimator, None)
}

/// Fits the model, with standard errors from a bootstrap that leaves W and X whole: each draw repeats every step with
/// an independent exponential weight on each unit's contribution.
pub fn bootstrap(sample: &Sample, w: &Weights, estimator: Estimator, draws: usize, seed: u64) -> Result<Fit> {
    if draws < 2 {
        return Err(Error::Invalid("a bootstrap needs at least 2 draws; 500 is usual".into()));
    }
    if !sample.errors.are_independent() {
        return Err(Error::Invalid(
            "--bootstrap takes the units to be independent; with --cluster or --conley, leave it out".into(),
        ));
    }
    fit_with(sample, w, estimator, Some((draws, seed)))
}

impl Sample {
    pub(crate) fn check_weights(&self, w: &Weights) -> Result<()> {
        let (outcomes, units) = (self.y.len(), w.len());
        let problem = format!(
            "there are {outcomes} outcomes and {units} units in the weights; align the weights to the data's ids"
        );
        if outcomes == units { Ok(()) } else { Err(Error::Invalid(problem)) }
    }
}

fn fit_with(sample: &Sample, w: &Weights, estimator: Estimator, bootstrap: Option<(usize, u64)>) -> Result<Fit> {
    sample.check_weights(w)?;
    if (!sample.effects.is_empty() || !sample.left_out().missing.is_empty())
        && !matches!(estimator, Estimator::Ml | Estimator::OneStep | Estimator::Aspatial)
    {
        return Err(Error::Invalid("for a panel or absorbed effects, use --estimator one-step, ml or aspatial".into()));
    }
    sample.check_separation(&Regressors::new(), w)?;
    let instruments = sample.instruments(w, estimator)?;
    let logs = match estimator {
        Estimator::Aspatial if bootstrap.is_none() => Vec::new(),
        Estimator::Ols => sample.floored_logs(OLS_FLOOR),
        _ => sample.floored_logs(LOG_LINEAR_FLOOR),
    };
    let problem = Problem { sample, w, poisson: sample.poisson(), instruments: &instruments, logs: &logs };
    let estimate = problem.estimate(estimator)?;
    let (covariance, warning) = match bootstrap {
        Some((draws, seed)) => problem.bootstrap(estimator, &estimate.fit, draws, seed),
        None => (estimate.linearisation.covariance(&sample.errors)?, None),
    };
    Ok(report(&problem, estimator, estimate, covariance, Vec::from_iter(warning)))
}

/// Whether a fit may be used. If not, a warning says why.
fn judge_rho(rho: Option<f64>, converged: bool, w: &Weights, warnings: &mut Vec<Warning>) -> bool {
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

pub(crate) fn report(
    problem: &Problem,
    estimator: Estimator,
    estimate: Estimate,
    covariance: Covariance,
    mut warnings: Vec<Warning>,
) -> Fit {
    let (Estimate { fit, linearisation, converged, overidentification }, sample) = (estimate, problem.sample);
    let converged = judge_rho(fit.coefficients.get(sample.x.len()).copied(), converged, problem.w, &mut warnings);
    let log_likelihood = if estimator == Estimator::LogLinear {
        let (residuals, n) = (difference(problem.logs, &fit.index), fit.index.len() as f64);
        -n / 2.0 * (LN_TWO_PI + (dot(&residuals, &residuals) / n).ln() + 1.0)
    } else {
        problem.poisson.log_likelihood(&fit.mean)
    };
    let pearson: f64 = sample.used().iter().map(|&i| (sample.y[i] - fit.mean[i]).powi(2) / fit.mean[i]).sum();
    let free =
        sample.used().len().saturating_sub(fit.coefficients.len() + sample.effects.parameters(sample.used(), &[]));
    let names = sample.x.names().iter().map(String::as_str).chain(["rho"]);
    Fit {
        estimator,
        coefficients: covariance.coefficients(names, &fit.coefficients),
        covariance: covariance.matrix,
        t_degrees: covariance.degrees,
        tails: covariance.tails,
        log_likelihood,
        fitted: fit.mean,
        dispersion: pearson / free as f64,
        overidentification,
        converged,
        warnings,
        linearisation: Arc::new(linearisation),
    }
}

/// The likelihood-ratio test of a restricted fit against the full one. It assumes no overdispersion and ignores any first
/// step, so it rejects too often where [`Fit::dispersion`] is well above 1.
pub fn likelihood_ratio(full: &Fit, restricted: &Fit) -> ChiSquared {
    let degrees = full.coefficients.len().saturating_sub(restricted.coefficients.len());
    ChiSquared { statistic: 2.0 * (full.log_likelihood - restricted.log_likelihood), degrees }
}
