//! What only a frontier reports.

use crate::Fit;
use serde::Serialize;
use spillovers_frontier_model::{self as model, Efficiency};
use std::sync::OnceLock;

/// A fitted frontier.
pub type Frontier = Fit<FrontierDetails>;

/// What only a frontier has.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FrontierDetails {
    /// The number of firms used.
    pub firms: usize,
    /// The number of firms left out because they are seen once.
    pub dropped_firms: usize,
    /// The distinct log-likelihoods at which the starting points converged, highest first.
    pub maxima: Vec<f64>,
    /// The mean score, if the fit converged.
    pub mean_efficiency: Option<f64>,
    /// Its 95 % interval.
    pub mean_efficiency_interval: Option<[f64; 2]>,
    /// The model's own fit, under the errors that were chosen.
    #[serde(skip)]
    pub(super) fit: model::Fit,
    /// Worked out when a view first needs it.
    #[serde(skip)]
    pub(super) efficiency: OnceLock<Efficiency>,
}
