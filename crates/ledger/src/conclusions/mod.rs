//! What each paper concludes in its abstract and its last section, in our words, with a test of each.

mod counts;
mod frontier;
mod var;

use crate::{Basis, Ledger, Paper};
use spillovers_numerics::Coefficient;
use spillovers_table::Sheet;

/// The outcome of testing a conclusion.
struct Test {
    /// `None` if it cannot be checked.
    holds: Option<bool>,
    evidence: String,
}

impl Test {
    fn new(holds: bool, evidence: String) -> Self {
        Self { holds: Some(holds), evidence }
    }

    fn impossible(reason: &str) -> Self {
        Self { holds: None, evidence: reason.into() }
    }

    /// A claim about many cases holds if it is true in more than half of them.
    fn mostly(cases: impl IntoIterator<Item = bool>, what: &str) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        if cases.is_empty() {
            return Self::impossible("We have no value for it.");
        }
        let count = cases.iter().filter(|&&case| case).count();
        Self::new(2 * count > cases.len(), format!("True in {count} of {} {what}.", cases.len()))
    }
}

/// Whether an estimate has this sign and differs from zero at 5 %.
fn is_clearly(sign: f64, coefficient: &Coefficient) -> bool {
    sign * coefficient.estimate > 0.0 && coefficient.p_value() <= 0.05
}

impl Ledger {
    /// Our own value for a cell on a rebuilt sample.
    fn rebuilt(&self, table: &str, cell: &str) -> Option<f64> {
        self.entry(table, cell).filter(|entry| entry.basis == Basis::Rebuilt).map(|entry| entry.reproduced)
    }

    fn coefficient(&self, table: &str, row: &str) -> Option<Coefficient> {
        Some(Coefficient {
            term: row.into(),
            estimate: self.rebuilt(table, &format!("{row}/estimate"))?,
            std_error: self.rebuilt(table, &format!("{row}/std_error"))?,
        })
    }

    /// `peaks` is the sheet of the VAR's responses on the rebuilt panel.
    pub(crate) fn conclusions(&self, peaks: Option<&Sheet>) -> Sheet {
        let tests = match self.paper {
            Paper::Counts => counts::tests(self),
            Paper::Frontier => frontier::tests(self),
            Paper::Var => peaks.map(var::tests).unwrap_or_default(),
        };
        let title = format!("What the {} paper concludes", self.paper.name());
        let mut sheet = self.sheet("conclusions", &title, &["conclusion", "verdict", "evidence"]);
        for (conclusion, test) in tests {
            let verdict = match test.holds {
                Some(true) => "holds",
                Some(false) => "does not hold",
                None => "cannot be checked",
            };
            sheet.push(&[&conclusion, &verdict, &test.evidence], []);
        }
        sheet
    }
}
