//! The spatial stochastic frontier on a user's panel.

mod diagnose;
mod errors;
mod options;
mod report;

pub use options::{FrontierOptions, Inefficiency, Jacobian};

use crate::inference::{tested_terms, wald_test};
use crate::other_errors::Origin;
use crate::space::{self, Space, Units};
use crate::{
    ChiSquaredTest, Data, Diagnostic, EffectRow, EffectScale, Error, Estimate, Neighbours, Nuisance, Warnings,
};
use anyhow::{Context, Result, ensure};
use serde::Serialize;
use spillovers_frontier_model::{Efficiency, Fit, Model, Panel};
use spillovers_inference::Kind;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Regressors, progress};
use spillovers_table::{Formula, PanelIndex, Table};
use std::sync::{Arc, OnceLock};

/// The column of periods that a cross-section is given.
const ONLY_PERIOD: &str = "(period)";

/// A parameter of a frontier.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrontierEstimate {
    /// The estimate, with the standard error that was asked for.
    #[serde(flatten)]
    pub value: Estimate,
    /// Its standard error clustered by firm.
    pub clustered_error: f64,
}

/// A fitted frontier.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Frontier {
    /// The number of rows used.
    pub n: usize,
    /// The number of firms used.
    pub firms: usize,
    /// The number of firms left out because they are seen once.
    pub dropped_firms: usize,
    /// The log-likelihood.
    pub log_likelihood: f64,
    /// Whether the estimates may be used.
    pub converged: bool,
    /// The distinct log-likelihoods at which the starting points converged, highest first.
    pub maxima: Vec<f64>,
    /// The mean score, if the fit converged.
    pub mean_efficiency: Option<f64>,
    /// Its 95 % interval.
    pub mean_efficiency_interval: Option<[f64; 2]>,
    /// β, `rho`, δ, `mu` and the two variances, as far as the model has them.
    pub coefficients: Vec<FrontierEstimate>,
    /// Each variable's average effects; none unless the fit converged.
    pub effects: Vec<EffectRow>,
    /// The same as elasticities, if [`FrontierOptions::effects`] asks for those.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub elasticities: Vec<EffectRow>,
    /// The Wald test of the terms in [`FrontierOptions::test`].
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
    options: FrontierOptions,
    fit: Fit,
    /// Worked out when a view first needs it.
    efficiency: OnceLock<Efficiency>,
}

/// All that does not depend on the standard errors.
#[derive(Debug)]
struct Estimated {
    formula: String,
    is_spatial: bool,
    nuisance: Nuisance,
    prepared: Prepared,
    model: Model,
    /// The numbers that the fitted rows have in the data, counted from 1.
    row_numbers: Vec<usize>,
    warnings: Warnings,
}

impl Workings {
    fn efficiency(&self) -> &Efficiency {
        self.efficiency.get_or_init(|| self.estimated.model.efficiency(&self.fit))
    }
}

/// The rows that are fitted, as the model takes them.
#[derive(Debug)]
struct Prepared {
    origin: Origin,
    formula: Formula,
    table: Table,
    time: String,
    space: Space,
    panel: Panel,
    /// The columns inside `W()`, not yet lagged.
    lagged: Regressors,
}

impl Prepared {
    fn new(
        data: &Data,
        formula: &str,
        neighbours: &Neighbours,
        options: &FrontierOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let formula = Formula::parse(formula)?;
        ensure!(
            !formula.has_offset(),
            "a frontier takes no offset(); subtract it from the outcome, as in I(log(y) - log(l)) ~ ..."
        );
        ensure!(
            options.time.is_some() || options.no_fixed_effects,
            "fixed effects need a panel; name its column of periods with --time, or fit a cross-section with --no-fixed-effects"
        );
        options.error_flags().check()?;
        let clusters = options.error_flags().columns();
        let mut table = data.load(
            &[formula.columns(), clusters.clone(), neighbours.columns()].concat(),
            options.time.as_deref(),
            warnings,
        )?;
        let time = options.time.as_deref().unwrap_or(ONLY_PERIOD);
        if options.time.is_none() {
            table.unique(&data.id).context("for a panel, give --time")?;
            let ones = vec![1.0; table.len()];
            table = table.with_numbers(time, &ones);
        }
        let index = PanelIndex::new(&table, &data.id, time)?;
        let (formula, table) = formula.with_lags(table, &index)?;
        crate::regression::refuse_lag_of_outcome(&formula)?;
        let table = data.drop_incomplete(table, &[formula.columns(), clusters].concat(), warnings)?;
        let (table, space) =
            space::join(table, data, neighbours, Units::OfPanel(time), options.error_flags(), warnings)?;
        let index = PanelIndex::new(&table, &data.id, time)?;
        crate::ignored::warn_of_numeric_text(&formula, &table, warnings);
        let (design, lagged) = formula.spatial_design(&table)?;
        let panel = Panel {
            firms: index.units,
            firm: index.unit,
            period: index.period,
            y: design.outcome,
            x: design.regressors,
            z: design.determinants,
        };
        let origin = Origin::new(data, neighbours, options.time.as_deref());
        Ok(Self { origin, formula, table, time: time.into(), space, panel, lagged })
    }

    /// Each variable's effects, at its mean slopes over the rows that are used.
    fn effects(
        &self,
        model: &Model,
        fit: &Fit,
        options: &FrontierOptions,
        scale: EffectScale,
    ) -> Result<Vec<EffectRow>> {
        let (table, t_degrees) = (&self.table, fit.t_degrees);
        let mut absorbed = Absorbed::default();
        if !options.no_fixed_effects {
            absorbed = absorbed.with_levels(&self.panel.firm);
        }
        let unit = scale.unit_of(self.formula.outcome(), &table.select(model.rows()))?;
        let mut variables = Vec::new();
        for slopes in scale.slopes(self.formula.variables(table, &absorbed, &[])?, table)? {
            let columns = slopes.own.and(&slopes.lagged).select(model.rows());
            variables.push((
                slopes.variable,
                columns.iter().map(|(name, slope)| (name.to_string(), mean(slope) / unit)).collect(),
            ));
        }
        let mut rows = Vec::new();
        for one in model.effects(fit, &variables)? {
            for (kind, effect) in [("direct", &one.direct), ("indirect", &one.indirect), ("total", &one.total)] {
                rows.push(EffectRow::new(kind, effect, t_degrees));
            }
        }
        Ok(rows)
    }
}

fn run(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &FrontierOptions,
    warnings: &mut Warnings,
) -> Result<Frontier> {
    let prepared = Prepared::new(data, formula, neighbours, options, warnings)?;
    progress::stage("fitting");
    let is_spatial = neighbours.are_given();
    warnings.ignored_if(
        true,
        [("--seed", options.seed != spillovers_numerics::DEFAULT_SEED)],
        "a frontier draws no random numbers",
    );
    let has_jacobian = is_spatial && !options.no_fixed_effects;
    warnings.ignored_if(
        !has_jacobian,
        [("--jacobian", options.jacobian == Jacobian::Paper)],
        "the two differ only with weights and fixed effects",
    );
    warnings.ignored_if(
        options.inefficiency == Inefficiency::Transient,
        [("--half-normal", options.half_normal)],
        "transient inefficiency is always half normal",
    );
    warnings.ignored_if(
        prepared.panel.z.is_empty(),
        [("--centre-determinants", options.centre_determinants)],
        "there are no determinants",
    );
    let model = Model::with_lagged(
        &prepared.panel,
        is_spatial.then_some(&prepared.space.w),
        options.specification(),
        &prepared.lagged,
    )
    .with_context(|| prepared.table.name().to_string())?;
    let fit = model.fit();
    warnings.extend(fit.coded_warnings.clone());
    if !fit.converged {
        progress::stage("trying other models");
        prepared.name_alternatives(options, is_spatial, warnings);
    }
    let Prepared { table, space, panel, .. } = &prepared;
    let kind = options.error_flags().kind(table, &space.distances, &panel.firm)?;
    let nuisance = Nuisance::of(&prepared.formula, table)?;
    let mut row_numbers: Vec<_> = model.rows().iter().map(|&row| table.row_number(row)).collect();
    row_numbers.sort_unstable();
    let estimated = Estimated {
        formula: formula.into(),
        is_spatial,
        nuisance,
        prepared,
        model,
        row_numbers,
        warnings: warnings.clone(),
    };
    conclude(Arc::new(estimated), fit, kind, options, warnings)
}

/// The tests, scores and effects that follow from a fit, given the `kind` of errors that a flag has chosen, if any.
fn conclude(
    estimated: Arc<Estimated>,
    fit: Fit,
    kind: Option<Kind>,
    options: &FrontierOptions,
    warnings: &mut Warnings,
) -> Result<Frontier> {
    let Estimated { prepared, model, is_spatial, .. } = &*estimated;
    let fit = model.with_errors(fit, &prepared.errors(model, kind, options, warnings)?)?;
    let t_degrees = fit.t_degrees;
    crate::diagnostic::warn_of_few_groups(t_degrees, warnings);
    if *is_spatial
        && options.conley.is_none()
        && options.cluster.as_ref().map_or(options.robust, |column| *column == prepared.space.id)
    {
        let message =
            "errors clustered by firm are too small for rho, since neighbours share its score; use --conley DISTANCE";
        warnings.add("robust-rho", message);
    }
    let tested = tested_terms(&options.test, &model.terms(), &prepared.formula, &prepared.table)?;
    ensure!(
        !tested.iter().any(|term| term.starts_with("sigma2_")),
        "a variance of zero lies on its boundary, where the Wald test fails; leave it out of --test"
    );
    let wald = (!tested.is_empty())
        .then(|| wald_test(&tested, &fit.coefficients, &fit.covariance, (&fit.tails, t_degrees), warnings));
    progress::stage("finding the scores and effects");
    let level = fit.converged.then(|| model.level(&fit));
    if let Some(level) = level {
        diagnose::warn_of_level(level.mean, level.interval, warnings);
    }
    let estimate = |(value, variance): (_, &f64)| FrontierEstimate {
        value: Estimate::new(value, t_degrees),
        clustered_error: variance.sqrt(),
    };
    let effects_on = |scale| if fit.converged { prepared.effects(model, &fit, options, scale) } else { Ok(Vec::new()) };
    Ok(Frontier {
        n: model.observations(),
        firms: model.firms().len(),
        dropped_firms: model.dropped().len(),
        log_likelihood: fit.log_likelihood,
        converged: fit.converged,
        maxima: fit.maxima.clone(),
        mean_efficiency: level.map(|level| level.mean),
        mean_efficiency_interval: level.map(|level| level.interval),
        coefficients: fit.coefficients.iter().zip(fit.robust_covariance.diag()).map(estimate).collect(),
        effects: effects_on(EffectScale::Levels)?,
        elasticities: if options.effects == Some(EffectScale::Elasticities) {
            effects_on(EffectScale::Elasticities)?
        } else {
            Vec::new()
        },
        wald,
        t_degrees,
        diagnostics: prepared.diagnose(model, &fit, options, warnings),
        warnings: warnings.clone(),
        workings: Workings { estimated, options: options.clone(), fit, efficiency: OnceLock::new() },
    })
}

/// Fits a stochastic frontier, given as in `log(y) ~ log(l) + log(k) | age`, where the terms after `|` scale inefficiency.
/// Without weights it is not spatial.
pub fn frontier(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &FrontierOptions,
) -> crate::Result<Frontier> {
    Error::catch(|warnings| run(data, formula, neighbours, options, warnings))
}
