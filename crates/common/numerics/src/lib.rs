//! The numerical ground that all three papers stand on.
//!
//! - [`Regressors`] are named columns, and [`matrix`] has the products with a design matrix. A [`Basis`] makes its columns
//!   orthonormal, which frees least squares and [`poisson`] regression from their scales and names any that is collinear.
//! - [`absorb`] takes fixed effects out of columns. [`separation`] finds the rows at which a Poisson likelihood has no finite maximum.
//! - [`dense`] is the only door to dense factorisations: faer, or LAPACK under the feature `lapack`.
//! - [`distribution`] holds the tails, [`summary`] the descriptive statistics, and [`kernels`] all that is tuned for speed.
//! - [`groups`] numbers clusters. [`Slopes`] say how a variable moves the regressors.
//! - [`search`] finds roots and minima in one dimension, and [`iterative`] solves by conjugate gradients.
//! - [`labels`] says when two ids are the same, and an [`InputError`] where a file or a formula is at fault.
//! - [`chebyshev`] interpolates smooth functions that are costly to compute.
//! - [`stream`] keys every random number by seed, experiment and replication.
//! - [`threads`] shares work out.
//! - [`progress`] follows a long computation and [`interrupt`] stops it. A [`Warning`] carries a code beside its sentence.

pub mod absorb;
mod basis;
pub mod chebyshev;
mod coefficient;
pub mod dense;

pub mod distribution;
pub mod groups;
mod input;
pub mod interrupt;
pub mod iterative;
pub mod kernels;
pub mod labels;
pub mod matrix;
pub mod poisson;
pub mod progress;
mod random;
mod regressors;
pub mod search;
pub mod separation;
mod slopes;
pub mod summary;
pub mod textbook;
pub mod threads;
mod warning;

pub use basis::{Basis, Collinear};
pub use coefficient::Coefficient;
pub use input::InputError;
pub use random::{DEFAULT_SEED, Stream, stream};
pub use regressors::{INTERCEPT, Regressors};
pub use slopes::Slopes;
pub use warning::Warning;

/// Lists the first few items for a message: `a, b, c and 9 more`.
pub fn name_some<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(10).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}
