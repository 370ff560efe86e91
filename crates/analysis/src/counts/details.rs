//! What only a model of counts reports.

use super::{Estimator, Identification};
use crate::{ChiSquaredTest, Fit, GlsDetails};
use serde::Serialize;
use spillovers_counts_model::Effects;

/// A fitted model of counts.
pub type Counts = Fit<CountDetails>;

/// What only a model of counts has.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CountDetails {
    /// How it was estimated.
    pub estimator: Estimator,
    /// The number of rows that are not in the likelihood but are neighbours.
    pub rows_left_out: usize,
    /// Pearson's statistic over its degrees of freedom: about 1 for Poisson counts.
    pub dispersion: f64,
    /// What the data say about a published estimator's ρ.
    #[serde(flatten)]
    pub identification: Option<Identification>,
    /// Hansen's J test, for GMM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overidentification: Option<ChiSquaredTest>,
    /// What only the default estimator has.
    #[serde(flatten)]
    pub gls: Option<GlsDetails>,
    #[serde(skip)]
    pub(super) by_unit: Option<Effects>,
}
