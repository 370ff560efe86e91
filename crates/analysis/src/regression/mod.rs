//! What the count and the linear models share: their rows, their predictions, and their results by unit.

mod after_fit;
mod changes;
mod elasticities;
#[cfg(feature = "figures")]
mod figures;
mod predict;
mod prepare;
mod reach;
mod scenario;
mod units;

pub(crate) use after_fit::robust_covariance;
pub use after_fit::{AfterFit, FixedEffect, FixedEffects, RowScores};
pub(crate) use changes::Changes;
pub use elasticities::EffectScale;
pub(crate) use elasticities::impact_rows;
pub(crate) use predict::sums_frame;
pub use predict::{Interval, Predicted, PredictedSum, Scenario};
pub(crate) use prepare::{Prepared, Setting, refuse_lag_of_outcome};
pub(crate) use scenario::FittedMean;
pub(crate) use units::Layout;

/// Why a fit that did not converge has no answer to a question.
pub(crate) const NOT_TO_BE_USED: &str = "this fit must not be used, so nothing follows from it; see its warnings";
