//! The spatial autoregressive Poisson model, log μ = ρ W log μ + Xβ (section 3 of the counts paper).
//!
//! Check the data once into a [`Sample`], [`fit`] it with an [`Estimator`], and ask the [`Fit`] for its [`effects`].
//! [`bootstrap`] replaces the analytic standard errors, and [`likelihood_ratio`] compares nested fits.
//!
//! A [`Panel`] adds absorbed effects. A fit's [`Surface`] gives its effects and predictions.
//!
//! With an offset it is the rate that spills over: μ = exp(offset + (I - ρW)⁻¹Xβ).

mod batch;
mod effects;
mod estimator;
mod fit;
mod gmm;
mod omitted;
mod one_step;
mod panel;
mod predict;
mod problem;
mod sample;
mod sandwich;
mod search;
mod surface;
mod two_step;

pub use batch::{PAPER_ESTIMATORS, estimate_together};
pub use effects::{Effect, Effects, effects, effects_of};
pub use estimator::Estimator;
pub use fit::{Fit, bootstrap, fit, likelihood_ratio};
pub use omitted::omitted_terms;
pub use panel::{Errors, LeftOut, Panel};
pub use predict::{Change, Prediction};
pub use problem::ChiSquared;
pub use sample::Sample;
pub use surface::Surface;

use spillovers_numerics::{Collinear, poisson::NotConverged};

/// The source files from which the book quotes.
#[doc(hidden)]
pub const SOURCES: &[&str] = &[
    include_str!("two_step.rs"),
    include_str!("one_step.rs"),
    include_str!("effects.rs"),
    include_str!("panel/regress.rs"),
];

/// Why there is no fit.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be a sample of counts.
    #[error("{0}")]
    Invalid(String),
    /// A regressor is redundant.
    #[error(transparent)]
    Collinear(#[from] Collinear),
    /// Nothing moves the spatial lag apart from the regressors.
    #[error(
        "rho is not identified: the regressors' spatial lags add nothing to the regressors; add one that varies among neighbours, and check that the weights have links"
    )]
    Unidentified,
    /// The likelihood has no maximum.
    #[error(
        "separation: {columns} can fit the zero outcome of {count} unit(s) exactly ({units}), so no finite estimate exists; drop that regressor, or drop it and those units"
    )]
    Separation {
        /// The regressors or instruments whose coefficients run away.
        columns: String,
        /// How many units are separated.
        count: usize,
        /// The first few of their ids.
        units: String,
    },
    /// A Poisson regression stopped short.
    #[error(transparent)]
    NotConverged(#[from] NotConverged),
    /// The search for separation failed.
    #[error(transparent)]
    Undecided(#[from] spillovers_numerics::separation::Undecided),
    /// The absorbed effects could not be taken out.
    #[error(transparent)]
    Stalled(#[from] spillovers_numerics::absorb::Stalled),
    /// I - ρW cannot be factorised.
    #[error(transparent)]
    Weights(#[from] spillovers_weights::Error),
}

/// The result of fitting.
pub type Result<T> = std::result::Result<T, Error>;
