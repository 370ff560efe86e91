//! From the flags that choose standard errors to the inference layer. Every model goes through here.

use crate::Warnings;
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use spillovers_formula::Table;
use spillovers_inference::{self as inference, Kind, Located, Scpc};

use spillovers_weights::{Points, Weights};
use std::sync::Arc;

/// How errors allow for a small sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SmallSample {
    /// Leave out each row or cluster in turn
    Jackknife,
    /// Scale by the numbers of clusters and parameters, as fixest and Stata do
    Fixest,
}

/// The flags that choose the standard errors. Without any, the estimator chooses.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[non_exhaustive]
pub struct ErrorOptions {
    /// Errors that give each independent part of the data its own variance: a row, or a frontier's firm
    #[arg(long)]
    pub robust: bool,
    /// Cluster the standard errors by one column, or by two
    #[arg(long, value_name = "COL[,COL]")]
    pub cluster: Option<String>,
    /// Let the errors of units within this distance be correlated; kilometres if places are in degrees
    #[arg(long, value_name = "DISTANCE")]
    pub conley: Option<f64>,
    /// Errors that allow for spatial correlation and need no cutoff (conditional SCPC)
    #[arg(long)]
    pub scpc: bool,
    /// How robust, clustered and Conley errors allow for a small sample [default: jackknife]
    #[arg(long)]
    pub small_sample: Option<SmallSample>,
}

/// A kind of standard errors.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum StandardErrors {
    /// The estimator's own, which hold if its model of the variance is right.
    Classical,
    /// Robust to uneven variances, to a unit's periods, and to shocks that units within two links share.
    Spatial,
    /// Clustered by period. That allows for any shocks that units share, in a model whose errors do not last.
    Periods,
    /// The larger of the two above.
    SpatialOrPeriods,
    Robust,
    /// One way to cluster or two. Each is a column, or columns joined as in `state^year`.
    Cluster(Vec<String>),
    Conley(f64),
    Scpc,
    Bootstrap(usize),
}

/// The standard errors of a fit, checked once.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ChosenErrors {
    pub kind: StandardErrors,
    pub small_sample: Option<SmallSample>,
}

impl ErrorOptions {
    /// The errors that these flags and any number of `bootstrap` draws ask for, or else the model's `default`.
    pub(crate) fn choose(
        &self,
        bootstrap: Option<usize>,
        default: StandardErrors,
        warnings: &mut Warnings,
    ) -> Result<ChosenErrors> {
        let ways = |columns: &str| columns.split(',').map(|way| way.trim().to_string()).collect();
        let asked = [
            ("--cluster", self.cluster.as_deref().map(ways).map(StandardErrors::Cluster)),
            ("--conley", self.conley.map(StandardErrors::Conley)),
            ("--scpc", self.scpc.then_some(StandardErrors::Scpc)),
            ("--bootstrap", bootstrap.map(StandardErrors::Bootstrap)),
        ];
        let mut asked = asked.into_iter().filter_map(|(flag, kind)| Some((flag, kind?)));
        let kind = match (asked.next(), asked.next()) {
            (Some((first, _)), Some((second, _))) => {
                anyhow::bail!("{first} and {second} each set the errors; keep one")
            }
            (Some((flag, kind)), None) => {
                warnings.ignored_if(
                    true,
                    [("--robust", self.robust)],
                    &format!("{flag} sets the errors, and is robust already"),
                );
                kind
            }
            _ if self.robust
                || (self.small_sample.is_some()
                    && matches!(default, StandardErrors::Classical | StandardErrors::Bootstrap(_))) =>
            {
                StandardErrors::Robust
            }
            _ => default,
        };
        match kind {
            StandardErrors::Cluster(ref ways) => ensure!(ways.len() <= 2, "--cluster takes one column or two"),
            StandardErrors::Conley(distance) => {
                ensure!(distance > 0.0 && distance.is_finite(), "--conley is {distance}; give a positive distance");
            }
            StandardErrors::Scpc => {
                ensure!(self.small_sample.is_none(), "--scpc has its own correction; leave out --small-sample");
            }
            StandardErrors::Bootstrap(draws) => {
                ensure!((2..=100_000).contains(&draws), "--bootstrap is {draws}; give 2 to 100,000 draws");
                warnings.ignored_if(
                    true,
                    [("--small-sample", self.small_sample.is_some())],
                    "--bootstrap sets the errors",
                );
            }
            _ => {}
        }
        Ok(ChosenErrors { kind, small_sample: self.small_sample })
    }
}

fn clusters(way: &str, table: &Table) -> Result<Vec<usize>> {
    Ok(table.crossed(&Vec::from_iter(way.split('^').map(str::trim)))?.into_owned())
}

/// For each unit, the others within a distance.
fn nearby(points: &Points, distance: f64) -> Result<Vec<Vec<u32>>> {
    let links = points.distance_band(distance).context("for --conley")?;
    ensure!(
        links.links() > 0,
        "no two units lie within {distance} of each other; give --conley in kilometres for degrees, and otherwise in the coordinates' unit"
    );
    Ok((0..links.len()).map(|i| links.row(i).map(|(j, _)| j as u32).collect()).collect())
}

fn scpc_map(places: impl FnOnce() -> Result<Points>, units: usize) -> Result<Arc<Scpc>> {
    let allowed = Scpc::UNITS;
    ensure!(
        allowed.contains(&units),
        "--scpc takes {} to {} units, and there are {units}; use --conley or --cluster",
        allowed.start(),
        allowed.end()
    );
    let points = places()?;
    let distances = ndarray::Array2::from_shape_fn((units, units), |(i, j)| points.distance(i, j));
    Scpc::new(&distances).map(Arc::new).context("--scpc needs units at distinct places; use --cluster")
}

impl StandardErrors {
    /// The data's columns that they read.
    pub fn columns(&self) -> Vec<&str> {
        let Self::Cluster(ways) = self else { return Vec::new() };
        ways.iter().flat_map(|way| way.split('^')).map(str::trim).collect()
    }

    /// The same, unless they would rest on too few `periods`.
    pub fn suited_to(self, periods: usize) -> Self {
        if matches!(self, Self::Periods | Self::SpatialOrPeriods) && periods < 8 { Self::Spatial } else { self }
    }

    pub fn need_places(&self) -> bool {
        matches!(self, Self::Conley(_) | Self::Scpc)
    }

    /// Which rows of a table may be correlated, given each one's unit and period. `places` locates the units; it is told whether only the
    /// ratios of their distances matter.
    pub fn among_rows(
        &self,
        table: &Table,
        [unit, period]: [Vec<usize>; 2],
        w: &Weights,
        places: impl FnOnce(bool) -> Result<Points>,
    ) -> Result<Kind> {
        Ok(match self {
            Self::Classical => Kind::Classical,
            Self::Spatial => Kind::Spatial { unit, nearby: w.neighbourhoods(), or_by: None },
            Self::SpatialOrPeriods => Kind::Spatial { unit, nearby: w.neighbourhoods(), or_by: Some(period) },
            Self::Periods => Kind::Clustered(period),
            Self::Robust | Self::Bootstrap(_) => Kind::Robust,
            Self::Cluster(ways) if ways.len() == 2 => {
                Kind::TwoWay(clusters(&ways[0], table)?, clusters(&ways[1], table)?)
            }
            Self::Cluster(ways) => Kind::Clustered(clusters(&ways[0], table)?),
            Self::Conley(distance) => Kind::Conley { unit, nearby: nearby(&places(false)?, *distance)? },
            Self::Scpc => {
                let units = spillovers_numerics::groups::count(&unit);
                Kind::Scpc(Located { map: scpc_map(|| places(true), units)?, unit })
            }
        })
    }
}

impl ChosenErrors {
    pub fn correction(&self) -> inference::SmallSample {
        match self.small_sample {
            Some(SmallSample::Fixest) => inference::SmallSample::Fixest,
            _ => inference::SmallSample::Jackknife,
        }
    }

    /// The errors in words, given the model's name for its `classical` and its `robust` ones.
    pub fn describe(&self, classical: &str, robust: &str) -> String {
        let kind = match &self.kind {
            StandardErrors::Classical => classical.into(),
            StandardErrors::Spatial => "spatially robust".into(),
            StandardErrors::Periods => "clustered by period".into(),
            StandardErrors::SpatialOrPeriods => "spatially robust, or clustered by period where that is larger".into(),
            StandardErrors::Robust => robust.into(),
            StandardErrors::Cluster(ways) => format!("clustered by {}", ways.join(",")),
            StandardErrors::Conley(distance) => format!("Conley, within {distance}"),
            StandardErrors::Scpc => "conditional SCPC".into(),
            StandardErrors::Bootstrap(draws) => return format!("from {draws} bootstrap draws"),
        };
        match self.small_sample {
            Some(SmallSample::Jackknife) => format!("{kind} (jackknife)"),
            Some(SmallSample::Fixest) => format!("{kind} (fixest's rule)"),
            None => kind,
        }
    }
}
