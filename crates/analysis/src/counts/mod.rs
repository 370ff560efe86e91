//! The spatial autoregressive Poisson model on a user's table.

mod after_fit;
mod diagnose;
mod identification;
mod options;
mod report;
mod sample;
mod units;

pub use identification::{EffectSet, Identification};
pub use options::{CountsOptions, Estimator, When};

use crate::regression::{Changes, Layout, Prepared, impact_rows};
use crate::{
    ChiSquaredTest, Data, Diagnostic, EffectRow, EffectScale, Error, Estimate, Neighbours, Predicted, PredictedSum,
    Warnings,
};
use anyhow::Result;
use serde::Serialize;
use spillovers_counts_model::{self as model, Effect, Effects, Fit, Sample, Surface};
use spillovers_numerics::progress;
use std::sync::Arc;

/// A fitted model of counts.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The number of rows used.
    pub n: usize,
    /// The number of rows that are not in the likelihood but are neighbours.
    pub rows_left_out: usize,
    /// The absorbed effects.
    pub absorbed: Vec<String>,
    /// How it was estimated.
    pub estimator: Estimator,
    /// The last step's log-likelihood.
    pub log_likelihood: f64,
    /// Pearson's statistic over its degrees of freedom: about 1 for Poisson counts.
    pub dispersion: f64,
    /// Whether the estimates may be used.
    pub converged: bool,
    /// β, then `rho` unless the model is aspatial.
    pub coefficients: Vec<Estimate>,
    /// Each variable's average effects; none unless the fit converged.
    pub effects: Vec<EffectRow>,
    /// What the data say about ρ, unless the model is aspatial.
    #[serde(flatten)]
    pub identification: Option<Identification>,
    /// The expected counts under [`CountsOptions::predict`].
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predictions: Vec<Predicted>,
    /// Their sums over all rows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predicted_sums: Vec<PredictedSum>,
    /// The same effects as elasticities of the expected count, if [`CountsOptions::effects`] asks for those.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub elasticities: Vec<EffectRow>,
    /// The number of parameters, the absorbed effects among them.
    pub parameters: usize,
    /// Hansen's J test, for GMM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overidentification: Option<ChiSquaredTest>,
    /// The likelihood-ratio test of the terms in [`CountsOptions::test`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub likelihood_ratio: Option<ChiSquaredTest>,
    /// The robust Wald test of the same terms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wald: Option<ChiSquaredTest>,
    /// The degrees of freedom behind the p-values; `None` where they come from the normal distribution.
    pub t_degrees: Option<usize>,
    /// Tests of the model's assumptions.
    pub diagnostics: Vec<Diagnostic>,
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
    options: CountsOptions,
    fit: Fit,
    effects: Option<Effects>,
}

/// All that does not depend on the standard errors.
#[derive(Debug)]
struct Estimated {
    layout: Layout,
    changes: Option<Changes>,
    restricted: Option<diagnose::Restricted>,
    warnings: Warnings,
}

impl Counts {
    fn layout(&self) -> &Layout {
        &self.workings.estimated.layout
    }
}

fn effects(prepared: &Prepared, surface: Surface) -> Result<Effects> {
    Ok(surface.into_effects(&prepared.slopes(EffectScale::Levels)?)?)
}

/// The log of the expected count is linear in its lag, so its effects are those of a linear model.
fn elasticities(prepared: &Prepared, fit: &Fit) -> Result<Vec<EffectRow>> {
    let (terms, estimates): (Vec<_>, Vec<_>) =
        fit.coefficients.iter().map(|row| (row.term.clone(), row.estimate)).unzip();
    anyhow::ensure!(
        prepared.slopes(EffectScale::Levels)?.iter().all(|slopes| slopes.offset.is_none()),
        "a regressor also moves the offset, which its elasticity would miss; copy its column for the offset, or use --effects levels"
    );
    let (variables, rho) =
        (prepared.variables(&terms, EffectScale::Elasticities, 1.0)?, fit.rho().map(|_| terms.len() - 1));
    impact_rows(&variables, prepared.panel_lag()?.as_ref(), (rho, false), (&estimates, &fit.covariance, fit.t_degrees))
}

fn scenario(
    layout: &Layout,
    changes: &Changes,
    fit: &Fit,
    surface: &Surface,
    sample: &Sample,
    warnings: &mut Warnings,
) -> Result<crate::Scenario> {
    let mean = crate::regression::FittedMean {
        link: spillovers_linear::Link::Log,
        terms: sample.regressors().names(),
        estimates: &fit.estimates(),
        covariance: &fit.covariance,
        t_degrees: fit.t_degrees,
        absorbed: surface.absorbed_part(sample),
    };
    layout.scenario(changes, &mean, warnings)
}

fn averages(effects: &Effects, t_degrees: Option<usize>) -> Vec<EffectRow> {
    let mut rows = Vec::new();
    for kind in Effect::ALL {
        rows.extend(effects.average(kind).iter().map(|effect| EffectRow::new(kind.name(), effect, t_degrees)));
    }
    rows.extend(effects.average_total().iter().map(|effect| EffectRow::new("total", effect, t_degrees)));
    rows
}

fn estimate(sample: &Sample, prepared: &Prepared, options: &CountsOptions) -> model::Result<Fit> {
    let estimator = options.estimator.of_model();
    match options.bootstrap {
        Some(draws) => model::bootstrap(sample, prepared.w(), estimator, draws, options.seed),
        None => model::fit(sample, prepared.w(), estimator),
    }
}

fn run(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &CountsOptions,
    warnings: &mut Warnings,
) -> Result<Counts> {
    options.check()?;
    let prepared = Prepared::new(data, formula, neighbours, options.setting(), warnings)?;
    options.warn_of_ignored(prepared.formula.has_determinants(), warnings);
    let changes = prepared.changes_given(options.predict.as_deref(), warnings)?;
    if changes.is_some() {
        options.check_predictions()?;
    }
    progress::stage("fitting");
    let errors = prepared.errors(prepared.kind_of_errors(options.error_flags())?, options)?;
    let sample = prepared.sample(options, errors, warnings)?;
    let fit = estimate(&sample, &prepared, options)?;
    let restricted = prepared.restricted(&sample, &fit, &options.test)?;
    let layout = Layout::new(prepared, sample.used().to_vec(), &fit.fitted)?;
    let estimated = Estimated { layout, changes, restricted, warnings: warnings.clone() };
    conclude(Arc::new(estimated), sample, fit, options, warnings)
}

/// The tests, effects and predictions that follow from a fit under the sample's errors.
fn conclude(
    estimated: Arc<Estimated>,
    sample: Sample,
    fit: Fit,
    options: &CountsOptions,
    warnings: &mut Warnings,
) -> Result<Counts> {
    let (prepared, t_degrees) = (&estimated.layout.prepared, fit.t_degrees);
    warnings.extend(fit.coded_warnings.clone());
    progress::stage("solving for the spillovers");
    let surface = fit.converged.then(|| Surface::new(&fit, &sample, prepared.w())).transpose()?;
    progress::stage("testing the fit");
    let diagnostics = prepared.diagnose(&fit, &sample, surface.as_ref(), options, warnings)?;
    let wald = estimated.restricted.as_ref().map(|restricted| restricted.wald(&fit, options, warnings));
    let (mut predictions, mut predicted_sums) = Default::default();
    if let (Some(surface), Some(changes)) = (&surface, &estimated.changes) {
        let scenario = scenario(&estimated.layout, changes, &fit, surface, &sample, warnings)?;
        (predictions, predicted_sums) = (scenario.predictions, scenario.sums);
    }
    progress::stage("finding the confidence set for rho");
    let identification = fit.rho().map(|_| prepared.identify(&sample, options.rho_set, warnings)).transpose()?;
    let n = sample.used().len();
    let parameters =
        fit.coefficients.len() + prepared.formula.absorbed(&prepared.table)?.parameters(sample.used(), &[]);
    drop(sample);
    progress::stage("finding the effects");
    let effects = surface.map(|surface| effects(prepared, surface)).transpose()?;
    let wants_elasticities = fit.converged && options.effects == Some(EffectScale::Elasticities);
    let mut elasticities = if wants_elasticities { elasticities(prepared, &fit)? } else { Vec::new() };
    let mut coefficients: Vec<_> = Estimate::all(&fit.coefficients, &fit.tails, t_degrees);
    let mut effect_rows = effects.as_ref().map_or(Vec::new(), |effects| averages(effects, t_degrees));
    if let (Some(found), Some(rho)) = (&identification, coefficients.last_mut()) {
        (rho.p_value, rho.may_have_stars) = (found.p_value, found.rho_identified);
        for row in effect_rows.iter_mut().chain(&mut elasticities).filter(|row| row.effect != "direct") {
            row.value.may_have_stars = found.rho_identified;
        }
    }
    Ok(Counts {
        n,
        rows_left_out: prepared.table.len() - n,
        absorbed: prepared.formula.absorbed_terms(),
        predictions,
        predicted_sums,
        elasticities,
        parameters,
        estimator: options.estimator,
        log_likelihood: fit.log_likelihood,
        dispersion: fit.dispersion,
        converged: fit.converged,
        coefficients,
        effects: effect_rows,
        identification,
        overidentification: fit.overidentification.map(ChiSquaredTest::from),
        likelihood_ratio: estimated.restricted.as_ref().map(|restricted| restricted.likelihood_ratio),
        wald,
        t_degrees,
        diagnostics,
        warnings: warnings.clone(),
        workings: Workings { estimated, options: options.clone(), fit, effects },
    })
}

/// Fits a spatial autoregressive Poisson model, given as in `patents ~ rd + log(pop) + offset(log(area))`. Terms after a `|`
/// are absorbed effects.
pub fn counts(data: &Data, formula: &str, neighbours: &Neighbours, options: &CountsOptions) -> crate::Result<Counts> {
    Error::catch(|warnings| run(data, formula, neighbours, options, warnings))
}
