//! The two kinds of sample behind one set of calls: a plain cross-section, and a panel or one with absorbed effects.

use super::CountsOptions;
use super::prepare::Prepared;
use crate::Warnings;
use anyhow::{Context, Result, ensure};
use spillovers_counts_model::{self as model, ChiSquared, Errors, Estimator, Fit, Panel, Sample, Surface};
use spillovers_numerics::dependence::Dependence;
use spillovers_numerics::name_some;
use spillovers_weights::Weights;

pub(super) enum Model {
    Plain(Sample, Dependence),
    Absorbing(Panel),
}

fn plain(prepared: &Prepared, left_out: &[String], dependence: Dependence) -> Result<Model> {
    let is_kept = |name: &str| !left_out.iter().any(|other| other == name);
    let x = prepared.design.regressors.filter(is_kept).and(&prepared.lags.filter(is_kept));
    let sample = Sample::new(prepared.design.outcome.clone(), x)
        .and_then(|sample| sample.with_offset(prepared.design.offset.clone()))
        .and_then(|sample| sample.with_dependence(dependence.clone()))
        .with_context(|| prepared.table.name().to_string())?;
    Ok(Model::Plain(sample, dependence))
}

fn warn_of_left_out(panel: &Panel, prepared: &Prepared, warnings: &mut Warnings) {
    let (rows, unit) = (panel.left_out(), prepared.units());
    for (code, rows, reason) in [
        ("no-outcome", &rows.missing, "have no outcome"),
        ("all-zero", &rows.all_zero, "belong to an absorbed effect whose counts are all zero"),
        ("separated", &rows.separated, "have zeros that the absorbed effects fit exactly"),
    ] {
        let units: std::collections::BTreeSet<_> = rows.iter().map(|&row| &prepared.space.w.ids()[unit[row]]).collect();
        if !units.is_empty() {
            let (count, of, listed) = (rows.len(), units.len(), name_some(units));
            warnings.add(code, format!("{count} row(s) of {of} unit(s) {reason}, so they leave the likelihood but stay neighbours: {listed}"));
        }
    }
}

impl Model {
    pub fn new(prepared: &Prepared, options: &CountsOptions, warnings: &mut Warnings) -> Result<Self> {
        let Prepared { formula, table, space, design, .. } = prepared;
        let mut clusters = Vec::new();
        for column in options.clusters() {
            clusters.push(table.cells(column)?.groups().of_row.clone());
        }
        if prepared.panel.is_none() && !formula.has_determinants() {
            let dependence = match (&clusters[..], &space.nearby) {
                (_, Some(nearby)) => Dependence::Nearby(nearby.clone()),
                ([first, second], _) => Dependence::TwoWay(first.clone(), second.clone()),
                ([column], _) => Dependence::Clusters(column.clone()),
                _ => Dependence::None,
            };
            return plain(prepared, &[], dependence);
        }
        ensure!(options.bootstrap.is_none(), "a panel's errors are clustered; leave out --bootstrap");
        let errors = match &space.nearby {
            Some(nearby) => Errors::Nearby { unit: prepared.units(), nearby: nearby.clone() },
            None if clusters.is_empty() => Errors::Clustered(vec![prepared.units()]),
            None => Errors::Clustered(clusters),
        };
        let x = if prepared.lags.is_empty() { &design.regressors } else { &prepared.regressors() };
        let panel = Panel::new(&design.outcome, x, &design.offset, formula.absorbed(table)?, &errors)
            .with_context(|| table.name().to_string())?;
        warn_of_left_out(&panel, prepared, warnings);
        Ok(Self::Absorbing(panel))
    }

    /// The same without some regressors.
    pub fn without(&self, prepared: &Prepared, terms: &[String]) -> Result<Self> {
        match self {
            Self::Plain(_, dependence) => plain(prepared, terms, dependence.clone()),
            Self::Absorbing(panel) => Ok(Self::Absorbing(panel.without(terms))),
        }
    }

    pub fn t_degrees(&self) -> Option<usize> {
        match self {
            Self::Plain(_, dependence) => dependence.degrees_of_freedom(),
            Self::Absorbing(panel) => panel.t_degrees(),
        }
    }

    /// The number of rows in the likelihood.
    pub fn rows(&self) -> usize {
        match self {
            Self::Plain(sample, _) => sample.counts().len(),
            Self::Absorbing(panel) => panel.used().len(),
        }
    }

    /// `bootstrap` is the number of draws with their seed.
    pub fn fit(&self, w: &Weights, estimator: Estimator, bootstrap: Option<(usize, u64)>) -> model::Result<Fit> {
        match (self, bootstrap) {
            (Self::Plain(sample, _), Some((draws, seed))) => model::bootstrap(sample, w, estimator, draws, seed),
            (Self::Plain(sample, _), None) => model::fit(sample, w, estimator),
            (Self::Absorbing(panel), _) => panel.fit(w, estimator),
        }
    }

    pub fn surface<'a>(&self, fit: &Fit, w: &'a Weights) -> model::Result<Surface<'a>> {
        match self {
            Self::Plain(sample, _) => Surface::new(fit, sample, w),
            Self::Absorbing(panel) => panel.surface(fit, w),
        }
    }

    pub fn omitted_terms(&self, surface: &Surface, terms: &[Vec<f64>]) -> model::Result<Option<ChiSquared>> {
        match self {
            Self::Plain(sample, _) => Ok(model::omitted_terms(surface, sample, terms)),
            Self::Absorbing(panel) => panel.omitted_terms(surface, terms),
        }
    }
}
