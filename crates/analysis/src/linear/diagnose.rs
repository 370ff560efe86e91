//! The tests that go with a linear model, and the warnings about its errors.

use super::{LinearEstimator, LinearModel, LinearOptions};
use crate::fit::Prepared;
use crate::standard_errors::StandardErrors;
use crate::{Diagnostic, Warnings};
use anyhow::Result;
use spillovers_inference::ChiSquared;
use spillovers_linear::{Fit, Model, ResidualTests, Sample, Traces, common_factor, heteroskedasticity};
use spillovers_numerics::Regressors;
use spillovers_numerics::distribution::normal_cdf;

/// The common-factor test takes two more fits. Past so many rows it is made only for the two models that it sets against each other.
const MOST_ROWS: usize = 50_000;
/// Below this F statistic, instruments count as weak (Staiger and Stock 1997).
const WEAK: f64 = 10.0;

/// The tests of a fit. None depends on its standard errors.
#[derive(Debug, Default)]
pub(super) struct Tests {
    pub moran: Option<f64>,
    /// Those by which one chooses a model. The last is that of the common factor, if it was made.
    pub of_choice: Vec<Diagnostic>,
    pub point_to: Option<String>,
    is_common_factor_rejected: bool,
    dependence: Option<Diagnostic>,
    variance: Option<Diagnostic>,
}

/// Whether neighbours' innovations still move together.
fn left_over(prepared: &Prepared, fit: &Fit) -> Diagnostic {
    let by_unit = prepared.by_unit_and_period(fit.residuals.iter().copied().enumerate());
    Diagnostic::residual_dependence(&by_unit, &prepared.space.w)
}

/// The tests on the residuals of least squares. Only one that involves rho needs the row sums, whether the fit has them or not.
fn of_residuals(prepared: &Prepared, sample: &Sample, traces: &Traces, row_sums: &Regressors) -> Result<ResidualTests> {
    if row_sums.is_empty() {
        return Ok(ResidualTests::new(sample, traces)?);
    }
    let own = sample.regressors().filter(|name| name != row_sums.names()[0]);
    let plain = ResidualTests::new(&sample.with_regressors(own.clone())?, traces)?;
    let mut found = ResidualTests::new(&sample.with_regressors(own.and(row_sums))?, traces)?;
    if prepared.lags.names().iter().all(|name| row_sums.names().contains(name)) {
        found.moran = plain.moran;
        found.moran_z = plain.moran_z;
        found.error = plain.error;
    }
    Ok(found)
}

impl Tests {
    pub fn new(
        prepared: &Prepared,
        sample: &Sample,
        traces: Option<&Traces>,
        row_sums: &Regressors,
        fit: &Fit,
        options: &LinearOptions,
    ) -> Result<Self> {
        let named = |name: &str, test: ChiSquared| Diagnostic::new(name, test.statistic, test.p_value());
        let variance = Some(heteroskedasticity(sample, &fit.residuals)).filter(|test| test.degrees > 0);
        let variance = variance.map(|test| named("heteroskedasticity", test));
        let Some(traces) = traces else { return Ok(Self { variance, ..Self::default() }) };
        let (found, dependence) =
            rayon::join(|| of_residuals(prepared, sample, traces, row_sums), || left_over(prepared, fit));
        let found = found?;
        let mut of_choice = vec![
            Diagnostic::new("Moran's I of the least-squares residuals (z)", found.moran_z, normal_cdf(-found.moran_z)),
            named("LM error", found.error),
            named("LM lag", found.lag),
            named("robust LM error", found.robust_error),
            named("robust LM lag", found.robust_lag),
            named("LM lag and error", found.both),
        ];
        let is_at_stake = options.model == LinearModel::Sem || (options.model == LinearModel::Sar && options.durbin);
        let mut is_common_factor_rejected = false;
        if fit.converged
            && (fit.residuals.len() <= MOST_ROWS || (is_at_stake && options.estimator == LinearEstimator::Ml))
        {
            let own = sample.regressors().filter(|name| !prepared.lags.names().iter().any(|lag| lag == name));
            if let Some(test) = sample.with_regressors(own).and_then(|own| common_factor(&own, traces)).ok().flatten() {
                let test = named("common factor (LR of Durbin against error)", test);
                is_common_factor_rejected = test.rejects();
                of_choice.push(test);
            }
        }
        let lags = if options.durbin { " --durbin" } else { "" };
        let point_to = found.point_to().map(|model| match model {
            Model::Error | Model::Both if is_common_factor_rejected && !options.durbin => "--model sar --durbin".into(),
            Model::Plain => format!("--model ols{lags}"),
            Model::Lag => format!("--model sar{lags}"),
            Model::Error => format!("--model sem{lags}"),
            Model::Both => format!("--model sac{lags}"),
        });
        let dependence = Some(dependence);
        Ok(Self { moran: Some(found.moran), of_choice, point_to, is_common_factor_rejected, dependence, variance })
    }

    /// Those of this model's own assumptions.
    pub fn of_assumptions(&self) -> Vec<Diagnostic> {
        self.dependence.iter().chain(&self.variance).cloned().collect()
    }

    /// Warns of each rejection that the model and its errors do not allow for.
    pub fn warn(
        &self,
        fit: &Fit,
        prepared: &Prepared,
        options: &LinearOptions,
        errors: &StandardErrors,
        warnings: &mut Warnings,
    ) {
        let is_robust = *errors != StandardErrors::Classical;
        if let Some(test) = self.variance.as_ref().filter(|_| !is_robust && fit.log_likelihood.is_finite()) {
            let remedy = "these errors may be too small; leave out --as-published";
            test.warn("heteroskedastic", "the variance depends on the regressors", remedy, warnings);
        }
        let assumes_common_factor = options.model == LinearModel::Sem && prepared.lags.is_empty();
        if let Some(test) = self.of_choice.last().filter(|_| self.is_common_factor_rejected && assumes_common_factor) {
            let remedy = "the error model's coefficients may be biased; add --durbin, or use --model sar --durbin";
            test.warn("common-factor", "the common factor is rejected", remedy, warnings);
        }
        if let Some(test) = self.dependence.as_ref().filter(|_| fit.rho.is_some() || !is_robust) {
            let remedy = "this model leaves that out, so its tests may mislead; --estimator gls allows for it";
            test.warn("residual-dependence", "neighbours' residuals are correlated", remedy, warnings);
        }
    }
}

pub(super) fn warn_of_fit(fit: &Fit, warnings: &mut Warnings) {
    if !fit.converged {
        let message = "rho or lambda is at an end of its range, or beyond it; the outcome may have a trend across the map, or the weights may be too dense";
        warnings.add("not-converged", message);
    }
    if let Some(statistic) = fit.first_stage.filter(|&statistic| statistic < WEAK) {
        let message = format!(
            "the instruments of Wy are weak (F = {statistic:.1}), so rho is biased and its error is unreliable; use --estimator ml"
        );
        warnings.add("weak-rho", message);
    }
}

/// What the book's simulations show to be unsafe.
pub(super) fn warn_of_errors(fit: &Fit, errors: &StandardErrors, warnings: &mut Warnings) {
    if fit.log_likelihood.is_finite() && errors.need_places() && fit.rho.is_some() {
        let message = "if neighbours' errors are correlated, the likelihood's rho is biased, and no standard error mends that; use --estimator 2sls";
        warnings.add("likelihood-biased", message);
    }
}
