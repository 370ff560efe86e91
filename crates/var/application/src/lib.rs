//! The VAR paper's application (section 4): one pipeline, run on the rebuilt German panel by [`germany`] and on shipped
//! stand-in data by [`states`]. [`printed`] draws what the printed coefficients imply, and [`beyond`] tries the estimator
//! on known systems. [`charts`] draws the figures from their recorded results.

mod charts;
mod diagnose;
mod known;
mod leads;
mod printed;
mod readings;
mod sound;
mod study;

pub use charts::charts;
pub use known::beyond;
pub use printed::printed;
pub use study::{germany, states};

/// How many periods the book's responses run.
const HORIZON: usize = 10;

/// The paper's variables are logs or fractions, and it multiplies all their responses by 100.
const IN_PER_CENT: [bool; 6] = [true; 6];
