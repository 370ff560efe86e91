use crate::{Estimator, Fit, Result, Sample};
use ndarray::{Array2, s};
use spillovers_inference::{ChiSquared, Projection, score_test};
use spillovers_linear::AbsorbedPart;
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::difference;
use spillovers_numerics::matrix::{push_column, times};
use spillovers_numerics::poisson::Poisson;
use spillovers_weights::{Multiplier, Weights};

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
    /// The derivatives of log μ, one column for each parameter. Absorbed effects adjust as they would in a fit.
    pub(crate) slopes: Array2<f64>,
    /// How many rows are in the likelihood.
    pub(crate) rows: usize,
}

impl<'a> Surface<'a> {
    /// It fails if ρ is outside its range. For the log-linear model every mean is 1, so that effects are on log y.
    pub fn new(fit: &Fit, sample: &Sample, w: &'a Weights) -> Result<Self> {
        let (parameters, rho) = (fit.estimates(), fit.rho().map(|rho| rho.estimate));
        let spread = w.spread(sample.x.columns(), rho.unwrap_or(0.0))?;
        let mut slopes = spread.matrix();
        let index = times(&slopes, &parameters);
        if rho.is_some() {
            push_column(&mut slopes, &spread.slope(&parameters, &index));
        }
        let mut mu = sample.poisson().mean(&index);
        if fit.estimator == Estimator::LogLinear {
            mu.fill(1.0);
            slopes.fill(0.0);
        } else if fit.estimator == Estimator::Ml && !sample.effects.is_empty() {
            // The second step's effects suit the predicted lag, so they are fitted again to the reduced form.
            mu =
                Poisson { exposure: &mu, ..sample.poisson() }.fit(&Basis::of(&Array2::zeros((w.len(), 0))), None)?.mean;
        } else if !sample.effects.is_empty() {
            mu.clone_from(&fit.fitted);
        }
        sample.effects.under(&mu).apply_to_columns(&mut slopes)?;
        Ok(Self {
            w,
            multiplier: spread.multiplier,
            estimator: fit.estimator,
            terms: sample.x.names().to_vec(),
            parameters,
            covariance: fit.covariance.clone(),
            rho,
            mu,
            slopes,
            rows: sample.used().len(),
        })
    }

    /// The same for an estimate of the reduced form that was made elsewhere: its β and ρ, their covariance, and its means.
    pub fn of_means(
        sample: &Sample,
        w: &'a Weights,
        parameters: &[f64],
        covariance: &Array2<f64>,
        mu: Vec<f64>,
    ) -> Result<Self> {
        let rho = parameters[sample.x.len()];
        let spread = w.spread(sample.x.columns(), rho)?;
        let mut slopes = spread.matrix();
        let index = times(&slopes, parameters);
        push_column(&mut slopes, &spread.slope(parameters, &index));
        sample.effects.under(&mu).apply_to_columns(&mut slopes)?;
        Ok(Self {
            w,
            multiplier: spread.multiplier,
            estimator: Estimator::OneStep,
            terms: sample.x.names().to_vec(),
            parameters: parameters.to_vec(),
            covariance: covariance.clone(),
            rho: Some(rho),
            mu,
            slopes,
            rows: sample.used().len(),
        })
    }

    /// Each row's weight in an average effect.
    pub fn weights(&self) -> Vec<f64> {
        self.mu.iter().map(|mu| mu / self.rows as f64).collect()
    }

    /// Each row's sum of the absorbed effects; zero in a row that is not in the likelihood.
    pub fn absorbed_part(&self, sample: &Sample) -> AbsorbedPart {
        let mut spread = self.multiplier.apply_matrix(&sample.x.matrix());
        let index = times(&spread, &self.parameters[..self.terms.len()]);
        if self.rho.is_some() {
            push_column(&mut spread, &self.multiplier.apply(&self.w.lag(&index)));
        }
        let mut values = vec![0.0; index.len()];
        for &row in sample.used() {
            values[row] = self.mu[row].ln() - sample.offset[row] - index[row];
        }
        AbsorbedPart { values, slopes: &self.slopes - &spread }
    }

    /// The score test that further regressors belong in Xβ, under the sample's errors. `None` for the log-linear model, if the
    /// terms add nothing, or if their scores have no covariance.
    pub fn omitted_terms(&self, sample: &Sample, terms: &Array2<f64>) -> Result<Option<ChiSquared>> {
        if self.estimator == Estimator::LogLinear {
            return Ok(None);
        }
        let mut design = Basis::of(&self.slopes.slice(s![.., ..self.terms.len()]).to_owned());
        let mut mean = self.mu.clone();
        let mut slope_in_rho = self.rho.map(|_| self.slopes.column(self.terms.len()).to_vec());
        if !matches!(self.estimator, Estimator::OneStep | Estimator::Aspatial) {
            // A two-step estimate can be far from the reduced form's best β at its ρ.
            let Ok(best) = sample.poisson().fit(&design, None) else { return Ok(None) };
            let index = self.multiplier.apply(&sample.basis.times(&best.coefficients));
            (mean, slope_in_rho) = (best.mean, Some(self.multiplier.apply(&self.w.lag(&index))));
        }
        if let Some(slope) = slope_in_rho {
            design.push(&slope);
        }
        let residuals = difference(&sample.y, &mean);
        let projection = Projection::new(&design, &sample.effects, mean)?;
        Ok(score_test(projection, residuals, &self.multiplier.apply_matrix(terms), &sample.errors)?)
    }

    /// A small step in ρ. Towards zero it stays in range, and its error of about 1e-7 touches the standard errors only.
    pub(crate) fn step_in_rho(rho: f64, w: &Weights) -> f64 {
        -1e-7 * (w.rho_bound() - rho.abs()) * rho.signum()
    }

    /// The means after a small step in one parameter.
    pub(crate) fn moved(&self, parameter: usize, step: f64) -> Vec<f64> {
        self.mu.iter().zip(self.slopes.column(parameter)).map(|(mu, slope)| mu * (1.0 + step * slope)).collect()
    }
}
