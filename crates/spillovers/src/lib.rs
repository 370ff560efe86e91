//! Three spatial-econometric estimators, with the readers and weights that they need.
//!
//! | Module | For |
//! |---|---|
//! | [`analysis`] | One call from a table and a formula to a result, as the command makes it |
//! | [`counts`] | The spatial autoregressive Poisson model |
//! | [`linear`] | The linear lag, error and Durbin models |
//! | [`frontier`] | The fixed-effects spatial stochastic frontier |
//! | [`var`], [`diagnostics`] | The panel VAR over rings of neighbours, and the tests that precede it |
//! | [`inference`] | The kinds of standard errors |
//! | [`explore`] | Moran's I and local clusters |
//! | [`weights`], [`table`] | Spatial weights; tables, maps and formulas |
//! | [`shipped`] | Real data to try them on |
//!
//! Turn off the default feature `cli` to leave out the command, mdBook and plotters.
//!
#![doc = include_str!("examples.md")]

pub use ndarray;
pub use spillovers_analysis as analysis;
pub use spillovers_counts_model as counts;
pub use spillovers_data::shipped;
pub use spillovers_explore as explore;
pub use spillovers_frontier_model as frontier;
pub use spillovers_linear as linear;
pub use spillovers_numerics::absorb::{self, Absorbed};

pub use spillovers_numerics::poisson::NotConverged;
pub use spillovers_numerics::separation::Undecided;
pub use spillovers_numerics::{Coefficient, Collinear, DEFAULT_SEED, Regressors, Slopes, Warning};

pub use spillovers_var_diagnostics as diagnostics;
pub use spillovers_var_model as var;
pub use spillovers_weights as weights;

/// Tables in, tables out: the readers of files, the formulas, and the tables of results.
pub mod table {
    pub use spillovers_files::*;
    pub use spillovers_formula::*;
    pub use spillovers_report::*;
}

/// The kinds of standard errors, which all models share.
pub mod inference {
    pub use spillovers_inference::{Errors, Kind, SmallSample, TooFewGroups};
}

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use spillovers_reproduce as reproduce;
