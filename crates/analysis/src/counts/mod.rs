//! The spatial autoregressive Poisson model on a user's table.

mod options;
mod report;

pub use options::{CountsOptions, Estimator};

use crate::space::{self, Space, Units};
use crate::{ChiSquaredTest, Data, EffectRow, Error, Estimate, Neighbours, Warnings};
use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;
use spillovers_counts_model::{self as model, Effect, Effects, Fit, Sample};
use spillovers_numerics::Regressors;
use spillovers_table::{Design, Formula, Table};

/// A fitted model of counts.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The number of rows used.
    pub n: usize,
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
    /// Hansen's J test, for GMM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overidentification: Option<ChiSquaredTest>,
    /// The likelihood-ratio test of the terms in [`CountsOptions::test`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub likelihood_ratio: Option<ChiSquaredTest>,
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
    options: CountsOptions,
    space: Space,
    observed: Vec<f64>,
    fit: Fit,
    effects: Option<Effects>,
}

/// The rows that are fitted, as the model takes them.
struct Prepared {
    table: Table,
    space: Space,
    design: Design,
}

impl Prepared {
    fn new(data: &Data, formula: &Formula, neighbours: &Neighbours, warnings: &mut Warnings) -> Result<Self> {
        let table = data.load(warnings)?;
        table.ids(&data.id)?;
        let table = data.drop_incomplete(table, &[formula.columns(), neighbours.columns()].concat(), warnings)?;
        let (table, space) = space::join(table, data, neighbours, Units::AsListed, warnings)?;
        let design = formula.design(&table)?;
        if let Some(row) = design.outcome.iter().position(|&y| y < 0.0) {
            let (name, value) = (formula.outcome().text(), design.outcome[row]);
            bail!(
                table.error_at(
                    row,
                    format!("`{name}` is {value}, but a count cannot be negative; mend it, or write NA")
                )
            );
        }
        Ok(Self { table, space, design })
    }

    fn sample(&self, x: Regressors) -> Result<Sample> {
        let sample = Sample::new(self.design.outcome.clone(), x)
            .and_then(|sample| sample.with_offset(self.design.offset.clone()));
        sample.with_context(|| self.table.name().to_string())
    }

    fn likelihood_ratio(&self, full: &Fit, tested: &[String], warnings: &mut Warnings) -> Result<ChiSquaredTest> {
        let x = &self.design.regressors;
        for term in tested {
            ensure!(x.names().contains(term), "--test names `{term}`, but the terms are {}", x.names().join(", "));
        }
        let kept = x.filter(|name| !tested.iter().any(|term| term == name));
        let restricted = model::fit(&self.sample(kept)?, &self.space.w, full.estimator)?;
        for warning in &restricted.warnings {
            warnings.add("restricted-fit", format!("in the restricted fit, {warning}"));
        }
        if full.dispersion > 1.5 {
            warnings.add(
                "overdispersed",
                "the counts are overdispersed, so the LR test rejects too often; prefer the robust z values",
            );
        }
        let test = model::likelihood_ratio(full, &restricted);
        Ok(ChiSquaredTest::new(test.statistic, test.degrees))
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
    let parsed = Formula::parse(formula)?;
    ensure!(!parsed.has_determinants(), "a formula for counts has no part after `|`; put all regressors before it");
    if options.estimator != Estimator::Aspatial {
        neighbours.require()?;
    }
    let prepared = Prepared::new(data, &parsed, neighbours, warnings)?;
    let sample = prepared.sample(prepared.design.regressors.clone())?;
    let w = &prepared.space.w;
    let fit = match options.bootstrap {
        Some(draws) => model::bootstrap(&sample, w, options.estimator.of_model(), draws, options.seed)?,
        None => model::fit(&sample, w, options.estimator.of_model())?,
    };
    warnings.extend(fit.coded_warnings.clone());
    let effects = if fit.converged { Some(model::effects(&fit, &sample, w)?) } else { None };
    let mut averages = Vec::new();
    if let Some(effects) = &effects {
        for kind in Effect::ALL {
            averages.extend(effects.average(kind).iter().map(|effect| EffectRow::new(kind.name(), effect)));
        }
    }
    let likelihood_ratio =
        if options.test.is_empty() { None } else { Some(prepared.likelihood_ratio(&fit, &options.test, warnings)?) };
    Ok(Counts {
        n: w.len(),
        estimator: options.estimator,
        log_likelihood: fit.log_likelihood,
        dispersion: fit.dispersion,
        converged: fit.converged,
        coefficients: fit.coefficients.iter().map(Estimate::from).collect(),
        effects: averages,
        overidentification: fit.overidentification.map(|test| ChiSquaredTest::new(test.statistic, test.degrees)),
        likelihood_ratio,
        warnings: warnings.clone(),
        workings: Workings {
            formula: formula.into(),
            options: options.clone(),
            space: prepared.space,
            observed: prepared.design.outcome,
            fit,
            effects,
        },
    })
}

/// Fits a spatial autoregressive Poisson model, given as in `patents ~ rd + log(pop) + offset(log(area))`.
pub fn counts(data: &Data, formula: &str, neighbours: &Neighbours, options: &CountsOptions) -> crate::Result<Counts> {
    Error::catch(|warnings| run(data, formula, neighbours, options, warnings))
}
