//! The front door: a user's table and options in, one typed result out. The command, the Rust library and the packages for
//! Python and R all come through here, so they give the same numbers.
//!
//! | Call | Options | Result |
//! |---|---|---|
//! | [`counts()`] | [`CountsOptions`] | [`Counts`] |
//! | [`linear()`] | [`LinearOptions`] | [`Linear`] |
//! | [`frontier()`] | [`FrontierOptions`] | [`Frontier`] |
//! | [`var()`] | [`VarOptions`] | [`Var`] |
//! | [`explore()`] | [`ExploreOptions`] | [`Exploration`] |
//! | [`weights()`] | | [`BuiltWeights`] |
//! | [`compare()`], [`compare_weights()`] | labels | [`Comparison`] |
//!
//! Each call takes [`Data`] and [`Neighbours`]. It drops incomplete rows, joins the weights by id, applies the rule for
//! islands, and lists what it did among its [`Warnings`]. A field of an options type is named like the command's flag.
//!
//! A count or linear fit can be asked for other errors, predictions and its fixed effects through [`AfterFit`], without fitting again.
//!
//! Every result is a [`Report`]: it can be printed, serialised, or taken apart into tables. A fit that ran but must not be
//! used is no [`Error`]; [`Report::is_trustworthy`] says so. [`request`] is the same door for other languages.

mod column;
mod comparison;
mod counts;
mod data;
mod diagnostic;
mod error;
mod estimate;
mod explore;
mod frontier;
mod ignored;
mod inference;
mod language;
mod linear;
mod neighbours;
mod nested;
mod nuisance;
mod other_errors;
mod other_weights;
mod regression;
mod report;
pub mod request;
mod space;
mod tidy;
mod var;
mod warnings;
mod weights;
mod write;

pub use column::ModelColumn;
pub use comparison::{Comparison, compare};
pub use counts::{Counts, CountsOptions, EffectSet, Estimator, Identification, When, counts};
pub use data::{Data, DecimalMark, Geometry, Reading};
pub use diagnostic::Diagnostic;
pub use error::{Error, ErrorKind, Result};
pub use estimate::{ChiSquaredTest, Covariance, EffectRow, Estimate};
pub use explore::{Exploration, ExploreOptions, MoranTest, explore};
pub use frontier::{Frontier, FrontierEstimate, FrontierOptions, Inefficiency, Jacobian, frontier};
pub use inference::SmallSample;
pub use language::Language;
pub use linear::{Linear, LinearEstimator, LinearModel, LinearOptions, linear};
pub use neighbours::{Islands, Neighbours, Scaling, Touching};
use nuisance::Nuisance;
pub use other_errors::OtherErrors;
pub use other_weights::compare_weights;
pub use regression::{
    AfterFit, EffectScale, FixedEffect, FixedEffects, Interval, Predicted, PredictedSum, RowScores, Scenario,
};
pub use report::Report;
pub use spillovers_numerics::Warning;
pub use tidy::{TidyOptions, tidy};
pub use var::{Combine, Errors, LagOrder, Share, Structure, Var, VarOptions, var};
pub use warnings::Warnings;
pub use weights::{BuiltWeights, weights};
#[cfg(feature = "figures")]
pub use write::Planned;
pub use write::write_all;
