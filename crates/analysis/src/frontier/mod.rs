//! The spatial stochastic frontier on a user's panel.

mod options;
mod report;

pub use options::{FrontierOptions, Jacobian};

use crate::space::{self, Space, Units};
use crate::{Data, EffectRow, Error, Estimate, Neighbours, Warnings};
use anyhow::{Context, Result, ensure};
use serde::Serialize;
use spillovers_frontier_model::{Efficiency, Fit, Model, Panel};
use spillovers_table::{Formula, PanelIndex, Table};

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
    /// β, `rho`, δ, `mu` and the two variances, as far as the model has them.
    pub coefficients: Vec<FrontierEstimate>,
    /// Each variable's average effects; none unless the fit converged.
    pub effects: Vec<EffectRow>,
    /// What was noticed on the way.
    #[serde(flatten)]
    pub warnings: Warnings,
    #[serde(skip)]
    workings: Workings,
}

/// What the views need beyond the public results.
#[derive(Debug, Clone)]
struct Workings {
    formula: String,
    options: FrontierOptions,
    is_spatial: bool,
    prepared: Prepared,
    fit: Fit,
    efficiency: Efficiency,
}

/// The rows that are fitted, as the model takes them.
#[derive(Debug, Clone)]
struct Prepared {
    table: Table,
    time: String,
    space: Space,
    panel: Panel,
}

impl Prepared {
    fn new(
        data: &Data,
        formula: &Formula,
        neighbours: &Neighbours,
        time: &str,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let table = data.load(warnings)?;
        PanelIndex::new(&table, &data.id, time)?;
        let table = data.drop_incomplete(table, &formula.columns(), warnings)?;
        let (table, space) = space::join(table, data, neighbours, Units::OfPanel(time), warnings)?;
        let index = PanelIndex::new(&table, &data.id, time)?;
        let design = formula.design(&table)?;
        let panel = Panel {
            firms: index.units,
            firm: index.unit,
            period: index.period,
            y: design.outcome,
            x: design.regressors,
            z: design.determinants,
        };
        Ok(Self { table, time: time.into(), space, panel })
    }
}

/// A variable that enters several terms takes their place, with its effect at the means of the rows in `used`.
fn effects(model: &Model, fit: &Fit, formula: &Formula, used: &Table) -> Result<Vec<EffectRow>> {
    let mut variables = formula.mean_slopes(used)?;
    let is_covered = |name: &String| variables.iter().any(|(_, slopes)| slopes.iter().any(|(term, _)| term == name));
    let plain: Vec<_> = model.plain_variables().into_iter().filter(|(name, _)| !is_covered(name)).collect();
    variables.extend(plain);
    let mut rows = Vec::new();
    for one in model.effects(fit, &variables)? {
        rows.push(EffectRow::new("direct", &one.direct));
        rows.push(EffectRow::new("indirect", &one.indirect));
        rows.push(EffectRow::new("total", &one.total));
    }
    Ok(rows)
}

fn run(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &FrontierOptions,
    warnings: &mut Warnings,
) -> Result<Frontier> {
    let time = options.time.as_deref().context("a frontier needs a panel; name its column of periods with --time")?;
    let parsed = Formula::parse(formula)?;
    ensure!(
        !parsed.has_offset(),
        "a frontier takes no offset(); subtract it from the outcome, as in I(log(y) - log(l)) ~ ..."
    );
    let prepared = Prepared::new(data, &parsed, neighbours, time, warnings)?;
    let is_spatial = neighbours.are_given();
    let model = Model::new(&prepared.panel, is_spatial.then_some(&prepared.space.w), options.specification())
        .with_context(|| prepared.table.name().to_string())?;
    let fit = if options.robust { model.fit().robust() } else { model.fit() };
    warnings.extend(fit.coded_warnings.clone());
    let efficiency = model.efficiency(&fit);
    let used = prepared.table.select(&efficiency.scores.iter().map(|score| score.row).collect::<Vec<_>>());
    let coefficients = fit.coefficients.iter().zip(fit.robust_covariance.diag());
    Ok(Frontier {
        n: model.observations(),
        firms: model.firms().len(),
        dropped_firms: model.dropped().len(),
        log_likelihood: fit.log_likelihood,
        converged: fit.converged,
        maxima: fit.maxima.clone(),
        mean_efficiency: fit.converged.then(|| efficiency.mean()),
        coefficients: coefficients
            .map(|(value, variance)| FrontierEstimate { value: value.into(), clustered_error: variance.sqrt() })
            .collect(),
        effects: if fit.converged { effects(&model, &fit, &parsed, &used)? } else { Vec::new() },
        warnings: warnings.clone(),
        workings: Workings { formula: formula.into(), options: options.clone(), is_spatial, prepared, fit, efficiency },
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
