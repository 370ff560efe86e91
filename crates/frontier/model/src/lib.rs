//! The spatial stochastic frontier with fixed effects, for unbalanced panels (section 3 of the frontier paper):
//!
//! yᵢₜ = αᵢ + ρ (Wₜ y)ᵢₜ + xᵢₜβ + vᵢₜ - c exp(zᵢₜδ) uᵢ*, with vᵢₜ ~ N(0, σ²ᵥ) and uᵢ* ~ N⁺(μ, σ²ᵤ).
//!
//! Start with [`textbook`], which has the paper's estimator whole, one short function for each equation.
//!
//! For use, a [`Panel`] and a [`Specification`], with weights if the model is spatial, are checked once into a [`Model`]. Its
//! [`Fit`] has the estimates, and the model turns that into [`Effects`] and [`Efficiency`] scores.

mod checks;
mod effects;
mod efficiency;
mod errors;
mod fit;
mod flaws;
mod likelihood;
mod model;
mod panel;
mod parameters;

mod scaled;
mod starts;
mod terms;
pub mod textbook;
mod transient;

pub use efficiency::{Efficiency, Level, Score};
pub use fit::{Estimate, Fit};
pub use model::{Jacobian, Model, Specification};
pub use panel::Panel;
pub use spillovers_linear::Impacts as Effects;

/// Why there is no model.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be a panel, or is too small.
    #[error("{0}")]
    Invalid(String),
    /// A firm has two rows for one period.
    #[error("firm `{firm}` is repeated in period {period}; keep one row for each firm and period")]
    Repeated {
        /// The firm's id.
        firm: String,
        /// The period.
        period: usize,
    },
    /// The fixed effects absorb a regressor.
    #[error(
        "`{0}` is constant or time-invariant within every firm, so the fixed effects absorb it; leave it out, or use --no-fixed-effects"
    )]
    TimeInvariant(String),
    /// The fixed effects absorb all inefficiency.
    #[error(
        "the scaling function never varies over time, so the fixed effects absorb all inefficiency; put a time-varying variable after `|`, as in y ~ x | z, or use --inefficiency transient or --no-fixed-effects"
    )]
    ConstantScaling,
    /// A regressor or a determinant is redundant.
    #[error(transparent)]
    Collinear(#[from] spillovers_numerics::Collinear),
    /// The weights do not fit the panel.
    #[error(transparent)]
    Weights(#[from] spillovers_weights::Error),
}

/// The result of building a model.
pub type Result<T> = std::result::Result<T, Error>;
