use crate::{Estimator, Fit, Result, Sample};
use ndarray::Array2;
use spillovers_numerics::kernels::combine;
use spillovers_weights::Weights;

/// The reduced form's means at an estimate, and how they move with the parameters. Effects and predictions follow from it.
#[derive(Debug, Clone)]
pub struct Surface {
    /// The regressors' names.
    pub(crate) terms: Vec<String>,
    /// β, then ρ if the model has one.
    pub(crate) parameters: Vec<f64>,
    pub(crate) covariance: Array2<f64>,
    pub(crate) rho: Option<f64>,
    /// Zero in a row that is not in the likelihood.
    pub(crate) mu: Vec<f64>,
    /// For each parameter, the derivative of log μ.
    pub(crate) slopes: Vec<Vec<f64>>,
    /// How many rows are in the likelihood.
    pub(crate) rows: usize,
}

impl Surface {
    pub(crate) fn at(fit: &Fit, terms: &[String], mu: Vec<f64>, slopes: Vec<Vec<f64>>, rows: usize) -> Self {
        Self {
            terms: terms.to_vec(),
            parameters: fit.coefficients.iter().map(|coefficient| coefficient.estimate).collect(),
            covariance: fit.covariance.clone(),
            rho: fit.rho().map(|rho| rho.estimate),
            mu,
            slopes,
            rows,
        }
    }

    /// That of a cross-section. It fails if ρ is outside its range. For the log-linear model every mean is 1, so that effects
    /// are on log y.
    pub fn new(fit: &Fit, sample: &Sample, w: &Weights) -> Result<Self> {
        let n = w.len();
        let beta: Vec<_> = fit.coefficients[..sample.x.len()].iter().map(|coefficient| coefficient.estimate).collect();
        let multiplier = w.multiplier(fit.rho().map_or(0.0, |rho| rho.estimate))?;
        let mut slopes = multiplier.apply_columns(sample.x.columns());
        let index = combine(n, &slopes, &beta);
        if fit.rho().is_some() {
            slopes.push(multiplier.apply(&w.lag(&index)));
        }
        let mut mu = sample.outcome().mean(&index);
        if fit.estimator == Estimator::LogLinear {
            mu.fill(1.0);
            slopes.iter_mut().for_each(|slope| slope.fill(0.0));
        }
        Ok(Self::at(fit, sample.x.names(), mu, slopes, n))
    }

    /// A small step in ρ. Towards zero it stays in range, and its error of about 1e-7 touches the standard errors only.
    pub(crate) fn step_in_rho(rho: f64, w: &Weights) -> f64 {
        -1e-7 * (w.rho_bound() - rho.abs()) * rho.signum()
    }

    /// The means after a small step in one parameter.
    pub(crate) fn moved(&self, parameter: usize, step: f64) -> Vec<f64> {
        self.mu.iter().zip(&self.slopes[parameter]).map(|(mu, slope)| mu * (1.0 + step * slope)).collect()
    }
}
