//! One row of the ledger.

/// What a printed figure is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// Our run of the design.
    Simulation,
    /// Our fit on a sample rebuilt from public sources.
    Rebuilt,
    /// What the paper's other figures imply.
    Arithmetic,
    /// Nothing.
    None,
}

impl Basis {
    /// Its name in the ledger.
    pub fn name(self) -> &'static str {
        match self {
            Self::Simulation => "simulation",
            Self::Rebuilt => "rebuilt",
            Self::Arithmetic => "arithmetic",
            Self::None => "none",
        }
    }
}

/// Whether a printed figure holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Within the tolerance.
    Agrees,
    /// Outside it.
    Differs,
    /// There is nothing to compare it with.
    Unchecked,
}

impl Verdict {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Agrees, Self::Differs, Self::Unchecked];

    /// Its name in the ledger.
    pub fn name(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::Differs => "differs",
            Self::Unchecked => "unchecked",
        }
    }
}

/// What an agreement, or the cause of a difference, is worth.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// Our own value agrees, within a tolerance that is narrow enough to tell.
    Reproduced,
    /// Our own value agrees, but so would very different ones.
    Weak,
    /// The figure fits the paper's other figures, or is fixed by construction.
    Consistent,
    /// Printed figures contradict each other.
    Shown,
    /// A changed design brings the whole run within tolerance, and clearly beats its placebos.
    Fitted,
    /// No cause has been earned.
    Unexplained,
}

impl Evidence {
    /// The three kinds of agreement, then the three kinds of difference.
    pub const ALL: [Self; 6] =
        [Self::Reproduced, Self::Weak, Self::Consistent, Self::Shown, Self::Fitted, Self::Unexplained];

    /// Its name in the ledger.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Weak => "weak",
            Self::Consistent => "consistent",
            Self::Shown => "shown",
            Self::Fitted => "fitted",
            Self::Unexplained => "unexplained",
        }
    }
}

/// One printed figure and its verdict.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Entry {
    /// The paper's table, or `text`.
    pub table: String,
    /// The cell.
    pub cell: String,
    /// The figure as printed.
    pub published: String,
    /// Ours; NaN if there is none.
    pub reproduced: f64,
    /// The largest difference that agrees.
    pub tolerance: f64,
    /// Our Monte Carlo standard error; NaN unless simulated.
    pub mc_error: f64,
    /// What it is compared with.
    pub basis: Basis,
    /// The verdict. It follows the author's program where that is published.
    pub verdict: Verdict,
    /// Why it differs or is unchecked; blank if it agrees.
    pub cause: &'static str,
    /// What the agreement or the cause is worth; `None` if it is unchecked.
    pub evidence: Option<Evidence>,
    /// The verdict under the paper's text, where `verdict` follows a program.
    pub as_written: Option<Verdict>,
    /// Our value under the paper's text; NaN unless `verdict` follows a program.
    pub value_as_written: f64,
    /// What may bear on an unexplained difference, though nothing shows that it does.
    pub context: &'static str,
    /// `program` if our value follows the author's program, `chosen-for-fit` if it rests on a reading of the text that
    /// was chosen because it fits the print, and otherwise blank.
    pub reading: &'static str,
}
