//! Kelejian and Prucha's estimators, which allow each row a variance of its own (1998, 2010; Arraiz and others 2010).
//!
//! X, WX and W²X are the instruments of Wy. Two quadratic moments of the innovations give λ.

mod moments;

use crate::fit::{Scores, named};
use crate::sample::filter;
use crate::{Error, Fit, Model, Result, Sample};
use moments::Moments;
use ndarray::Array2;

use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::{combine, difference, dot, product};
use spillovers_numerics::matrix::{columns, cross_product, from_columns, push_column};
use spillovers_numerics::{Basis, INTERCEPT};
use spillovers_weights::PanelWeights;

/// X and its first two spatial lags, less any that add nothing.
fn instruments(sample: &Sample, w: &PanelWeights) -> Result<Basis> {
    let lags = sample.x.iter().filter(|(name, _)| *name != INTERCEPT).map(|(_, column)| w.lag(column));
    let once: Vec<_> = lags.collect();
    let twice: Vec<_> = once.iter().map(|column| w.lag(column)).collect();
    let mut basis = Basis::of(&sample.within_x);
    for column in once.iter().chain(&twice) {
        let rest = sample.within(column)?;
        if dot(&rest, &rest) > 1e-14 * dot(column, column) {
            basis.push(&rest);
        }
    }
    Ok(basis)
}

/// The regressors Z, which end in Wy if the model has a lag, and their instruments in that case.
struct Equation<'a> {
    sample: &'a Sample,
    w: &'a PanelWeights,
    z: Vec<Vec<f64>>,
    instruments: Option<Basis>,
}

/// The regressors when they are filtered by some λ.
struct Filtered {
    z: Array2<f64>,
    /// Their fit on the instruments, and a basis of that.
    fitted: Array2<f64>,
    design: Basis,
}

impl Equation<'_> {
    fn filtered(&self, lambda: f64) -> Result<Filtered> {
        let z = self.sample.whitened(self.w, lambda, &self.z)?;
        let fitted = match &self.instruments {
            Some(instruments) => from_columns(z.nrows(), columns(&z).map(|column| instruments.project(&column))),
            None => z.clone(),
        };
        let design = Basis::of(&fitted);
        if design.rank() < z.ncols() {
            let problem = "the regressors' spatial lags add nothing to them, so Wy has no instrument; add a regressor that varies among neighbours, or use --estimator ml";
            return Err(Error::Invalid(problem.into()));
        }
        Ok(Filtered { z, fitted, design })
    }

    /// The coefficients δ of the filtered equation, and the errors u = y - Zδ.
    fn solve(&self, lambda: f64, filtered: &Filtered) -> Result<(Vec<f64>, Vec<f64>)> {
        let Self { sample, w, z, .. } = self;
        let delta = filtered.design.least_squares(&filter(w, lambda, &sample.net_of_effects(w, lambda, &sample.y)?));
        let errors = difference(&sample.y, &combine(sample.y.len(), z, &delta));
        Ok((delta, sample.net_of_effects(w, lambda, &errors)?))
    }

    /// The F statistic of the instruments in the regression of Wy.
    fn first_stage(&self) -> Result<Option<f64>> {
        let (Some(all), Some(lag)) = (&self.instruments, self.z.last()) else { return Ok(None) };
        let (lag, own) = (self.sample.within(lag)?, Basis::of(&self.sample.within_x));
        let (with, without) = (all.residual_sum_of_squares(&lag), own.residual_sum_of_squares(&lag));
        let left = self.sample.free_rows - all.rank() as f64;
        Ok(Some((without - with) / (all.rank() - own.rank()) as f64 / (with / left)))
    }

    /// How each row's innovation moves a moment through δ, given (A + Aᵀ)ε. Without Wy the effect vanishes in large samples.
    fn through_delta(&self, filtered: &Filtered, pairs: &[f64]) -> Vec<f64> {
        if self.instruments.is_none() {
            return vec![0.0; pairs.len()];
        }
        let slope = ndarray::Array1::from_iter(columns(&filtered.z).map(|column| -dot(&column, pairs)));
        filtered.fitted.dot(&filtered.design.inverse_cross_product().dot(&slope)).to_vec()
    }
}

/// Spatial two-stage least squares, generalised if the model has λ. Its own covariance is robust to heteroskedasticity.
pub fn two_stage(sample: &Sample, w: &PanelWeights, model: Model) -> Result<Fit> {
    sample.check_weights(w)?;
    let mut equation = Equation { sample, w, z: sample.x.columns().to_vec(), instruments: None };
    if model.has_lag() {
        equation.z.push(w.lag(&sample.y));
        equation.instruments = Some(instruments(sample, w)?);
    }
    let mut filtered = equation.filtered(0.0)?;
    let (mut delta, mut residuals) = equation.solve(0.0, &filtered)?;
    let mut of_lambda = None;
    if model.has_error() {
        let moments = Moments::new(sample, w)?;
        let first = moments.minimise(&residuals, &Array2::eye(2));
        filtered = equation.filtered(first)?;
        let errors;
        (delta, errors) = equation.solve(first, &filtered)?;
        let weighting = moments.score(&errors, first, |pairs| equation.through_delta(&filtered, pairs)).weighting;
        let lambda = moments.minimise(&errors, &weighting);
        filtered = equation.filtered(lambda)?;
        of_lambda = Some((lambda, moments.score(&errors, lambda, |pairs| equation.through_delta(&filtered, pairs))));
        residuals = filter(w, lambda, &errors);
    }
    let k = delta.len();
    let mut bread = Array2::eye(k + usize::from(model.has_error()));
    bread.slice_mut(ndarray::s![..k, ..k]).assign(&filtered.design.inverse_cross_product());
    let (mut linear, mut quadratic) = (filtered.fitted, Vec::new());
    if let Some((_, score)) = &of_lambda {
        push_column(&mut linear, &score.linear);
        quadratic.push(score.pairs.clone());
    }
    // Absorbed effects shrink each squared residual by their share of the rows.
    let meat = cross_product(&linear, &product(&residuals, &residuals)) * (residuals.len() as f64 / sample.free_rows);
    let mut own_covariance = multiply(multiply(bread.view(), meat.view()).view(), bread.t());
    if let Some((_, score)) = &of_lambda {
        own_covariance[[k, k]] += score.variance_of_pairs;
    }
    let (rho, lambda) = (model.has_lag().then(|| delta[k - 1]), of_lambda.map(|(lambda, _)| lambda));
    let (terms, estimates) = named(sample, &delta, [("rho", rho), ("lambda", lambda), ("sigma2", None)]);
    Ok(Fit {
        terms,
        estimates,
        rho,
        lambda,
        log_likelihood: f64::NAN,
        converged: rho.is_none_or(|rho| crate::likelihood::is_inside(rho, w))
            && lambda.is_none_or(|lambda| lambda.abs() < moments::LARGEST * w.bound()),
        first_stage: equation.first_stage()?,
        own_covariance,
        own_degrees: None,
        influence: Scores {
            bread,
            linear,
            quadratic,
            projection: sample.projection(&filtered.design)?,
            residuals: sample.within(&residuals)?,
        }
        .into(),
        residuals,
    })
}
