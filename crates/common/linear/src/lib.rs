//! The linear spatial models: y = ρWy + Xβ + WXθ + u, with u = λWu + ε.
//!
//! - A [`Sample`] holds the outcome, the regressors and any absorbed effects. [`PanelWeights`](spillovers_weights::PanelWeights) is the W of a cross-section or a
//!   panel, with its log-determinant.
//! - [`least_squares`], [`maximum_likelihood`] and [`two_stage`] give a [`Fit`], whose [`covariance`](Fit::covariance) can
//!   be asked for under any errors. [`textbook`] is the lag model written out densely.
//! - [`random_effects`] gives each unit of a panel a random level.
//! - [`dynamic`] adds lags of the outcome in time.
//! - [`ResidualTests`] and [`common_factor`] say which [`Model`] the data point to.
//! - [`Multipliers`] turn coefficients into direct, indirect and total [`Impacts`], for any model that is linear in its lag,
//!   and a [`Prediction`] follows a [`Change`] of the regressors. [`Slices`] give the effects intervals that allow for an uncertain ρ.

mod asymmetry;
pub mod dynamic;
mod fit;
mod gmm;
mod impacts;
mod information;
mod likelihood;
mod prediction;
mod random;
mod sample;
mod slices;
mod specification;
pub mod textbook;
mod traces;

pub use fit::{Fit, Model, least_squares};
pub use gmm::two_stage;
pub use impacts::{Impacts, Linearised, Multipliers, Variable};

pub use likelihood::{maximise, maximum_likelihood};
pub use prediction::{AbsorbedPart, Change, Link, Mean, Prediction};
pub use random::{random_effects, with_unit_means};
pub use sample::Sample;
pub use slices::{EDGE, Slice, Slices, values_of_rho};
pub use specification::{ResidualTests, common_factor, heteroskedasticity};
pub use traces::Traces;

/// Why a linear model has no fit.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample cannot be fitted as it is.
    #[error("{0}")]
    Invalid(String),
    /// A regressor repeats others.
    #[error(transparent)]
    Collinear(#[from] spillovers_numerics::Collinear),
    /// The effects could not be absorbed.
    #[error(transparent)]
    Stalled(#[from] spillovers_numerics::absorb::Stalled),
    /// The errors have nothing to vary over.
    #[error(transparent)]
    TooFewGroups(#[from] spillovers_inference::TooFewGroups),
    /// The weights cannot be used.
    #[error(transparent)]
    Weights(#[from] spillovers_weights::Error),
}

/// A value, or an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
