//! The default estimator of linear models and of counts. Its mean is effects + A⁻¹(Xβ + WXθ) with A = I - ρW, for the outcome or
//! for the log of its expectation.
//!
//! - A pilot fit turns a [`Sample`] into working data, which is the same for both kinds of outcome from then on.
//! - The errors get a spatial [`Filter`] of their own, so that shocks which neighbours share cannot pass for ρ.
//! - [`fit`] finds ρ by least squares on the filtered data. Only the mean says anything about it.
//! - [`Fit::slices`] gives the slopes and their robust covariance along ρ, from which every interval follows, and
//!   [`Fit::no_spillover`] tests that nothing spills over.
//!
//! [`textbook`] is all of this written out densely.

mod filter;
mod fit;
mod intervals;
mod regression;
mod sample;
pub mod textbook;
mod working;

pub use filter::Filter;
pub use fit::{Fit, fit};
pub use intervals::SpilloverTest;
pub use sample::{Rows, Sample};

/// Why there is no fit.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The regressors cannot be told apart once they have spread.
    #[error("the regressors and their spatial lags are collinear; leave some terms out")]
    Collinear,
    /// Nothing is left to say how uncertain the estimates are.
    #[error("the outcome is fitted exactly; check the formula")]
    ExactFit,
    /// A regressor repeats others.
    #[error(transparent)]
    Repeated(#[from] spillovers_numerics::Collinear),
    /// The pilot for counts failed.
    #[error(transparent)]
    Poisson(#[from] spillovers_numerics::poisson::Failure),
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
