//! From the flags that choose standard errors and tests to the inference layer. Every model goes through here.

use crate::space::Distances;
use crate::{ChiSquaredTest, Warnings};
use anyhow::{Result, ensure};
use ndarray::Array2;
use serde::{Deserialize, Serialize};
use spillovers_inference::{self as inference, Kind, Tails};
use spillovers_numerics::Coefficient;
use spillovers_numerics::groups::numbered;
use spillovers_table::{Formula, Table};

/// How clustered and Conley errors allow for a small sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SmallSample {
    /// Correct each cluster's residuals for its leverage
    Jackknife,
    /// Scale by the numbers of clusters and parameters, as fixest and Stata do
    Fixest,
}

/// What the user asked of the standard errors.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ErrorFlags<'a> {
    pub cluster: Option<&'a str>,
    pub conley: Option<f64>,
    pub scpc: bool,
    pub small_sample: Option<SmallSample>,
}

impl<'a> ErrorFlags<'a> {
    /// The ways to cluster. Each is a column, or columns joined as in `state^year`.
    fn ways(self) -> Vec<&'a str> {
        self.cluster.iter().flat_map(|columns| columns.split(',')).collect()
    }

    /// The columns that they read.
    pub fn columns(self) -> Vec<&'a str> {
        self.ways().into_iter().flat_map(|way| way.split('^')).map(str::trim).collect()
    }

    pub fn need_places(self) -> bool {
        self.conley.is_some() || self.scpc
    }

    pub fn check(self) -> Result<()> {
        ensure!(self.ways().len() <= 2, "--cluster takes one column or two");
        ensure!(
            self.cluster.is_none() || self.conley.is_none(),
            "--cluster and --conley each set the errors; keep one"
        );
        ensure!(
            !self.scpc || (self.cluster.is_none() && self.conley.is_none()),
            "--scpc sets the errors; leave out --cluster and --conley"
        );
        ensure!(!self.scpc || self.small_sample.is_none(), "--scpc has its own correction; leave out --small-sample");
        Ok(())
    }

    /// Which rows of a table may be correlated, given each one's unit; `None` if no flag says.
    pub fn kind(self, table: &Table, distances: &Distances, unit: &[usize]) -> Result<Option<Kind>> {
        if let Some(map) = &distances.scpc {
            return Ok(Some(Kind::Scpc(inference::Located { map: map.clone(), unit: unit.to_vec() })));
        }
        let clusters = |way: &str| {
            let mut clusters = vec![0; table.len()];
            for column in way.split('^') {
                clusters = numbered(clusters.iter().zip(&table.cells(column.trim())?.groups().of_row));
            }
            anyhow::Ok(clusters)
        };
        Ok(match (&self.ways()[..], &distances.nearby) {
            (_, Some(nearby)) => Some(Kind::Conley { unit: unit.to_vec(), nearby: nearby.clone() }),
            ([first, second], _) => Some(Kind::TwoWay(clusters(first)?, clusters(second)?)),
            ([column], _) => Some(Kind::Clustered(clusters(column)?)),
            _ => None,
        })
    }

    /// The correction that was asked for, or else the model's `default`.
    pub fn small_sample_or(self, default: inference::SmallSample) -> inference::SmallSample {
        match self.small_sample {
            Some(SmallSample::Jackknife) => inference::SmallSample::Jackknife,
            Some(SmallSample::Fixest) => inference::SmallSample::Fixest,
            None => default,
        }
    }

    /// The errors in words. `default` names those of the model when no flag chooses others.
    pub fn describe(self, default: &str) -> String {
        let kind = match (self.cluster, self.conley) {
            (Some(columns), _) => format!("clustered by {columns}"),
            (_, Some(distance)) => format!("Conley, within {distance}"),
            _ if self.scpc => "conditional SCPC".into(),
            _ => default.into(),
        };
        match self.small_sample {
            Some(SmallSample::Jackknife) => format!("{kind} (jackknife)"),
            Some(SmallSample::Fixest) => format!("{kind} (fixest's rule)"),
            None => kind,
        }
    }
}

/// The coefficients among `terms` that some names stand for. A name is that of a coefficient, or of a whole term of the formula.
pub(crate) fn tested_terms(names: &[String], terms: &[&str], formula: &Formula, table: &Table) -> Result<Vec<String>> {
    let mut wanted = Vec::new();
    for name in names {
        let columns = if terms.contains(&&**name) { vec![name.clone()] } else { formula.columns_of(name, table)? };
        let is_fitted = columns.iter().any(|column| terms.contains(&&**column));
        ensure!(is_fitted, "--test names `{name}`, but the terms are {}", terms.join(", "));
        wanted.extend(columns);
    }
    Ok(terms.iter().map(|term| term.to_string()).filter(|term| wanted.contains(term)).collect())
}

/// The Wald test that some coefficients are all zero.
pub(crate) fn wald_test(
    tested: &[String],
    coefficients: &[Coefficient],
    covariance: &Array2<f64>,
    (tails, t_degrees): (&Tails, Option<usize>),
    warnings: &mut Warnings,
) -> ChiSquaredTest {
    let positions: Vec<_> = (0..coefficients.len()).filter(|&k| tested.contains(&coefficients[k].term)).collect();
    let estimates: Vec<_> = coefficients.iter().map(|coefficient| coefficient.estimate).collect();
    let test = inference::wald(&estimates, covariance, &positions);
    let test = ChiSquaredTest { p_value: tails.joint_p_value(&positions, test.statistic, t_degrees), ..test.into() };
    if test.p_value.is_nan() {
        warnings
            .add("no-wald-test", "there are too few independent groups for a Wald test of so many terms; test fewer");
    }
    test
}
