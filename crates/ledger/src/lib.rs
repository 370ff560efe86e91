//! The ledger: every figure that a paper prints, beside ours, with a verdict.
//!
//! A section of a paper hands in a [`Section`]: its tables, its figures, and what it [`Computed`] for the printed cells.
//! It never sees the printed values. [`Ledger::new`] joins the two, checks the print against itself, applies the fixed
//! rules, says what each verdict is worth ([`Evidence`]) and assigns causes. [`MonteCarlo`] gives simulations the standard errors that those rules need.

mod arithmetic;
mod causes;
mod conclusions;
mod entry;
mod findings;
mod grid;
mod judge;
mod leads;
mod monte_carlo;
mod plots;
mod printed;
mod remarks;
mod section;
mod sheets;
mod values;

pub use entry::{Basis, Entry, Evidence, Verdict};
pub use grid::Grid;
pub use judge::Ledger;

pub use monte_carlo::{FULL_SIZE, MAPS, MonteCarlo};
pub use printed::{Paper, counts_cell, frontier_cell, var_cell, var_finding};
pub use section::{Computed, Experiment, Lead, Reading, Rival, Role, Run, Section};
pub use sheets::{COLUMNS, recorded};
