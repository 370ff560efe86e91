use crate::{Estimator, Fit, Result, Sample};
use ndarray::Array2;
use spillovers_numerics::Regressors;
use spillovers_numerics::kernels::combine;
use spillovers_weights::{Multiplier, Spread, Weights};

/// The reduced form's means at an estimate, and how they move with the parameters. Effects and predictions follow from it.
#[derive(Debug)]
pub struct Surface<'a> {
    pub(crate) w: &'a Weights,
    /// At the estimate.
    pub(crate) multiplier: Multiplier<'a>,
    pub(crate) estimator: Estimator,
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

impl<'a> Surface<'a> {
    /// Its slopes are those of A⁻¹Xβ, which comes with it. The means are left to the caller.
    pub(crate) fn of_index(fit: &Fit, x: &Regressors, w: &'a Weights) -> Result<(Self, Vec<f64>)> {
        let parameters: Vec<_> = fit.coefficients.iter().map(|coefficient| coefficient.estimate).collect();
        let rho = fit.rho().map(|rho| rho.estimate);
        let spread = w.spread(x.columns(), rho.unwrap_or(0.0))?;
        let index = combine(w.len(), &spread.columns, &parameters);
        let in_rho = rho.map(|_| spread.slope(&parameters, &index));
        let Spread { columns: mut slopes, multiplier, .. } = spread;
        slopes.extend(in_rho);
        let surface = Self {
            w,
            multiplier,
            estimator: fit.estimator,
            terms: x.names().to_vec(),
            parameters,
            covariance: fit.covariance.clone(),
            rho,
            mu: Vec::new(),
            slopes,
            rows: w.len(),
        };
        Ok((surface, index))
    }

    /// That of a cross-section. It fails if ρ is outside its range. For the log-linear model every mean is 1, so that effects
    /// are on log y.
    pub fn new(fit: &Fit, sample: &Sample, w: &'a Weights) -> Result<Self> {
        let (mut surface, index) = Self::of_index(fit, &sample.x, w)?;
        surface.mu = sample.outcome().mean(&index);
        if fit.estimator == Estimator::LogLinear {
            surface.mu.fill(1.0);
            surface.slopes.iter_mut().for_each(|slope| slope.fill(0.0));
        }
        Ok(surface)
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
