//! Spatial weights, sparse and keyed by id.
//!
//! - Build [`Weights`] from [`Points`] (nearest neighbours, distance bands, inverse distance, Delaunay), or from the [`Shape`]s of
//!   regions ([`Weights::borders`]).
//! - [`Weights::align`] joins them to data by id, and [`Weights::normalised`] scales them.
//! - [`Weights::multiplier`] solves with I - ρW, and a [`Spreading`] does so for many ρ.
//! - [`PanelWeights`] are the W of a panel, with ln |I - ρW| over the range of ρ.
//!
//! An island, a unit without neighbours, stays in the sample with a spatial lag of zero. [`Weights::warnings`] names it.

mod algebra;
mod blocks;
mod build;
mod durbin;

mod join;
mod kernels;
mod lag;
mod matrix;
mod neighbourhoods;
mod panel;
mod shape;

pub use algebra::{Factorisation, Multiplier, PanelMultiplier, Spread, Spreading};
pub use build::{Contiguity, Metric, Points};
pub use durbin::{durbin_terms, row_sums_term};

pub use join::match_ids;
pub use matrix::{Normalisation, Weights};
pub use panel::{Interpolant, Jacobian, PanelWeights};
pub use shape::Shape;

/// The most links that weights may hold: a dense matrix of 8,000 units.
pub const MAX_LINKS: usize = 64_000_000;

/// Why weights cannot be built or used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The links, points or options make no weights.
    #[error("{0}")]
    Invalid(String),
    /// Two units lie at one point.
    #[error("`{0}` and `{1}` lie at one point, where {2}; move one a little, merge them, or use --knn")]
    SamePoint(String, String, &'static str),
    /// The data has ids that the weights lack.
    #[error(
        "the weights lack {count} of the data's ids: {missing}. Their own ids look like {examples}; check --id, drop those rows, or pass --weights-by-row if the weights number the rows"
    )]
    MissingIds {
        /// How many are missing.
        count: usize,
        /// The first few of them.
        missing: String,
        /// A few ids that the weights do have.
        examples: String,
    },
    /// The matrix or its factors would not fit in memory.
    #[error(
        "these weights need more than the limit of {MAX_LINKS} links, which is a dense matrix of 8000 units; use --knn, or a smaller --cutoff"
    )]
    TooLarge,
    /// A panel's periods have different units, so that each needs weights of its own.
    #[error(
        "each period with other units needs its own weights, and together they pass the limit of {MAX_LINKS} links; use --knn, a smaller --cutoff, or only the units that are in every period"
    )]
    TooManyBlocks,
    /// A dense W would take too long to decompose.
    #[error(
        "a model with rho or lambda takes dense weights of this kind among at most {most} units, and there are {units}; use --knn, or a smaller --cutoff"
    )]
    TooDense {
        /// How many there are.
        units: usize,
        /// The limit.
        most: usize,
    },
    /// The links are few, but too tangled for a sparse factorisation.
    #[error(
        "the factors of I - rho W would be too large, because these weights link units that are far apart; use fewer or nearer neighbours"
    )]
    TooTangled,

    /// I - ρW may be singular.
    #[error("rho = {rho:.4} is outside (-{bound:.4}, {bound:.4}), where I - rho W has an inverse")]
    Inadmissible {
        /// The value asked for.
        rho: f64,
        /// One over the spectral radius.
        bound: f64,
    },
}

/// The result of building or using weights.
pub type Result<T> = std::result::Result<T, Error>;
