//! The linear spatial models on a user's table.

mod after_fit;
mod diagnose;
mod options;
mod report;

pub use options::{LinearEstimator, LinearModel, LinearOptions};

use crate::inference::{tested_terms, wald_test};
use crate::regression::{Changes, Layout, Prepared, impact_rows};
use crate::{
    ChiSquaredTest, Data, Diagnostic, EffectRow, EffectScale, Error, Estimate, Neighbours, Predicted, PredictedSum,
    Warnings,
};
use anyhow::{Context, Result, ensure};

use serde::Serialize;
use spillovers_inference::Errors;
use spillovers_linear::{self as model, Fit, PanelLag, Sample};
use spillovers_numerics::kernels::difference;
use spillovers_numerics::progress;
use std::sync::Arc;

/// A fitted linear model.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Linear {
    /// The number of rows used.
    pub n: usize,
    /// The absorbed effects.
    pub absorbed: Vec<String>,
    /// Its spatial terms.
    pub model: LinearModel,
    /// How it was estimated.
    pub estimator: LinearEstimator,
    /// NaN for two-stage least squares. With absorbed effects, it is that of what they leave of the data.
    pub log_likelihood: f64,
    /// The number of parameters in that likelihood.
    pub parameters: usize,
    /// Whether the estimates may be used.
    pub converged: bool,
    /// β, then `rho`, `lambda` and `sigma2` where the model has them.
    pub coefficients: Vec<Estimate>,
    /// Each variable's average `direct`, `indirect` and `total` effect; none unless the fit converged.
    pub effects: Vec<EffectRow>,
    /// The same as elasticities, if [`LinearOptions::effects`] asks for those.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub elasticities: Vec<EffectRow>,
    /// The expected outcomes under [`LinearOptions::predict`].
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predictions: Vec<Predicted>,
    /// Their sums over all rows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predicted_sums: Vec<PredictedSum>,
    /// The Wald test of the terms in [`LinearOptions::test`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wald: Option<ChiSquaredTest>,
    /// The degrees of freedom behind the p-values; `None` where they come from the normal distribution.
    pub t_degrees: Option<usize>,
    /// Moran's I of the least-squares residuals; `None` without weights.
    pub moran: Option<f64>,
    /// The tests by which one chooses a model, and those of this one's assumptions.
    pub diagnostics: Vec<Diagnostic>,
    /// The flags of the model that the tests point to, if they point to one.
    pub tests_point_to: Option<String>,
    /// What was noticed on the way.
    #[serde(flatten)]
    pub warnings: Warnings,
    #[serde(skip)]
    workings: Workings,
}

/// What the views need beyond the public results.
#[derive(Debug, Clone)]
struct Workings {
    estimated: Arc<Estimated>,
    options: LinearOptions,
    covariance: spillovers_inference::Covariance,
}

/// All that does not depend on the standard errors.
#[derive(Debug)]
struct Estimated {
    layout: Layout,
    sample: Sample,
    w: Option<PanelLag>,
    fit: Fit,
    tests: diagnose::Tests,
    changes: Option<Changes>,
    warnings: Warnings,
}

impl Estimated {
    fn scenario(
        &self,
        changes: &Changes,
        covariance: &spillovers_inference::Covariance,
        warnings: &mut Warnings,
    ) -> Result<crate::Scenario> {
        let mean = crate::regression::FittedMean {
            link: model::Link::Identity,
            terms: self.sample.regressors().names(),
            estimates: self.fit.of_mean(&self.sample),
            covariance: &covariance.matrix,
            t_degrees: covariance.degrees,
            absorbed: self.fit.absorbed_part(&self.sample, self.w.as_ref())?,
        };
        self.layout.scenario(changes, &mean, warnings)
    }
}

impl Linear {
    fn layout(&self) -> &Layout {
        &self.workings.estimated.layout
    }
}

fn estimate(sample: &Sample, w: Option<&PanelLag>, options: &LinearOptions) -> Result<Fit> {
    if options.model == LinearModel::Ols {
        return Ok(model::least_squares(sample)?);
    }
    let w = w.context("no unit has a neighbour, so there is no spatial term; widen the weights, or use --model ols")?;
    Ok(match options.estimator {
        LinearEstimator::Ml => model::maximum_likelihood(sample, w, options.model.of_model())?,
        LinearEstimator::TwoStage => model::two_stage(sample, w, options.model.of_model())?,
    })
}

fn run(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &LinearOptions,
    warnings: &mut Warnings,
) -> Result<Linear> {
    let flags = options.error_flags();
    flags.check()?;
    let mut prepared = Prepared::new(data, formula, neighbours, options.setting(), warnings)?;
    ensure!(
        !prepared.formula.has_offset(),
        "a linear model takes no offset(); subtract it from the outcome, as in I(y - z)"
    );
    warnings.ignored_if(
        options.model == LinearModel::Ols,
        [("--estimator", options.estimator == LinearEstimator::TwoStage)],
        "the model has no spatial term",
    );
    let (kind, changes) =
        (prepared.kind_of_errors(flags)?, prepared.changes_given(options.predict.as_deref(), warnings)?);

    progress::stage("fitting");
    let (w, effects) = (prepared.panel_lag()?, prepared.formula.absorbed(&prepared.table)?);
    let rows = Vec::from_iter(0..prepared.table.len());
    let row_sums = prepared.row_sums(&effects)?;
    if matches!(options.model, LinearModel::Sar | LinearModel::Sac) || !prepared.lags.is_empty() {
        prepared.lags = prepared.lags.clone().and(&row_sums);
    }
    let sample = Sample::new(prepared.design.outcome.clone(), prepared.regressors(), effects)
        .with_context(|| prepared.table.name().to_string())?;
    let fit = estimate(&sample, w.as_ref(), options)?;

    progress::stage("testing the fit");
    let tests = diagnose::Tests::new(&prepared, &sample, &row_sums, w.as_ref(), &fit, options)?;
    let errors = options.errors(kind, warnings).in_periods(prepared.periods());
    let layout = Layout::new(prepared, rows, &difference(sample.outcome(), &fit.residuals))?;

    let estimated = Estimated { layout, sample, w, fit, tests, changes, warnings: warnings.clone() };
    conclude(Arc::new(estimated), &errors, options, warnings)
}

/// The tests, effects and predictions that follow from a fit under some errors.
fn conclude(
    estimated: Arc<Estimated>,
    errors: &Errors,
    options: &LinearOptions,
    warnings: &mut Warnings,
) -> Result<Linear> {
    let Estimated { layout, fit, tests, .. } = &*estimated;
    let (prepared, w) = (&layout.prepared, estimated.w.as_ref());
    let covariance = fit.covariance(w, errors)?;
    let (t_degrees, plain) =
        (covariance.degrees, covariance.coefficients(fit.terms.iter().map(String::as_str), &fit.estimates));
    tests.warn(fit, prepared, options, warnings);
    diagnose::warn_of_errors(fit, errors, t_degrees, options, warnings);
    let terms: Vec<_> = fit.terms.iter().map(String::as_str).collect();
    let tested = tested_terms(&options.test, &terms, &prepared.formula, &prepared.table)?;
    let wald = (!tested.is_empty())
        .then(|| wald_test(&tested, &plain, &covariance.matrix, (&covariance.tails, t_degrees), warnings));

    progress::stage("finding the effects");
    let effects_on = |scale: EffectScale| {
        let unit = scale.unit_of(prepared.formula.outcome(), &prepared.table)?;
        let variables = if fit.converged { prepared.variables(&fit.terms, scale, unit)? } else { Vec::new() };
        impact_rows(
            &variables,
            w,
            (fit.position_of_rho(), options.estimator == LinearEstimator::Ml),
            (&fit.estimates, &covariance.matrix, t_degrees),
        )
    };
    let elasticities = match options.effects {
        Some(EffectScale::Elasticities) => effects_on(EffectScale::Elasticities)?,
        _ => Vec::new(),
    };
    let (mut predictions, mut predicted_sums) = Default::default();
    if let Some(changes) = estimated.changes.as_ref().filter(|_| fit.converged) {
        let scenario = estimated.scenario(changes, &covariance, warnings)?;
        (predictions, predicted_sums) = (scenario.predictions, scenario.sums);
    }
    let mut coefficients = Estimate::all(&plain, &covariance.tails, t_degrees);
    if let Some(variance) = coefficients.last_mut().filter(|_| fit.log_likelihood.is_finite()) {
        variance.may_have_stars = false;
    }
    Ok(Linear {
        n: prepared.table.len(),
        absorbed: prepared.formula.absorbed_terms(),
        model: options.model,
        estimator: options.estimator,
        log_likelihood: fit.log_likelihood,
        parameters: fit.terms.len(),
        converged: fit.converged,
        coefficients,
        effects: effects_on(EffectScale::Levels)?,
        elasticities,
        predictions,
        predicted_sums,
        wald,
        t_degrees,
        moran: tests.moran,
        diagnostics: [tests.of_choice.clone(), tests.of_assumptions()].concat(),
        tests_point_to: tests.point_to.clone(),
        warnings: warnings.clone(),
        workings: Workings { options: options.clone(), covariance, estimated },
    })
}

/// Fits a linear spatial model, given as in `log(price) ~ rooms + W(crime)`. Terms after a `|` are absorbed effects.
pub fn linear(data: &Data, formula: &str, neighbours: &Neighbours, options: &LinearOptions) -> crate::Result<Linear> {
    Error::catch(|warnings| run(data, formula, neighbours, options, warnings))
}
