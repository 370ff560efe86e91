//! Other readings of a rebuilt sample, each set against placebos by how many printed figures it brings within tolerance.

use crate::causes::clearly_beats;
use crate::printed::Print;
use crate::{Lead, Ledger, Paper, Reading, Verdict};
use spillovers_numerics::summary::quantiles;
use spillovers_report::{Sheet, fixed};

/// How many of a reading's cells are printed, how many of those agree, and their median gap in percent.
fn score(paper: Paper, print: &Print, reading: &Reading) -> (usize, usize, f64) {
    let entries = crate::judge::rebuilt_entries(paper, print, &reading.computed);
    let gap =
        |entry: &crate::Entry| Some(100.0 * (entry.reproduced / entry.published.parse::<f64>().ok()? - 1.0).abs());
    let gaps: Vec<_> = entries.iter().filter_map(gap).filter(|gap| gap.is_finite()).collect();
    (entries.len(), entries.iter().filter(|entry| entry.verdict == Verdict::Agrees).count(), quantiles(&gaps, [0.5])[0])
}

impl Ledger {
    /// A guess is supported if its gain over the plain reading clearly beats every placebo's.
    pub(crate) fn leads(&self, name: &str, leads: &[Lead]) -> Sheet {
        let header = ["figures", "role", "reading", "cells", "agree", "median gap, %", "supported"];
        let mut sheet =
            self.sheet(name, "Guesses at what the paper did, each beside the plain reading and placebos", &header);
        let print = Print::of(self.paper);
        for Lead { about, plain, guess, placebos } in leads {
            let gain =
                |reading| score(self.paper, &print, reading).1.saturating_sub(score(self.paper, &print, plain).1);
            let is_supported =
                placebos.iter().map(gain).max().is_some_and(|best| clearly_beats(gain(guess) as f64, best));
            let others = placebos.iter().map(|placebo| ("placebo", placebo, ""));
            let guess = ("guess", guess, if is_supported { "yes" } else { "no" });
            for (role, reading, supported) in [("plain", plain, ""), guess].into_iter().chain(others) {
                let (cells, agree, gap) = score(self.paper, &print, reading);
                sheet.push(&[about, &role, &reading.name, &cells, &agree, &fixed(gap, 1), &supported], []);
            }
        }
        sheet
    }
}
