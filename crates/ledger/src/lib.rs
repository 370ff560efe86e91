//! The ledger: every figure that a paper prints, beside ours, with a verdict.
//!
//! A section of a paper hands in a [`Section`]: its tables, its figures, and what it [`Computed`] for the printed cells.
//! It never sees the printed values. [`Ledger::new`] joins the two, checks the print against itself, applies the fixed
//! rules and assigns causes. [`MonteCarlo`] gives simulations the standard errors that those rules need.

mod arithmetic;
mod judge;
mod monte_carlo;
mod plots;
mod printed;
mod section;
mod sheets;

pub use judge::{Basis, Entry, Ledger, Verdict};
pub use monte_carlo::{FULL_SIZE, MAPS, MonteCarlo};
pub use printed::{Paper, counts_cell, frontier_cell, var_cell};
pub use section::{Computed, Experiment, Run, Section};
pub use sheets::{COLUMNS, recorded};
