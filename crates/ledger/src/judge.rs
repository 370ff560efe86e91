//! The verdict rules. They are fixed: never widen one to gain agreement.

use crate::arithmetic::{Cell, Interval};
use crate::printed::{Print, Printed};
use crate::{Computed, MonteCarlo, Paper, Section};
use spillovers_table::{Origin, significant};
use std::collections::HashMap;

/// Rebuilt values are cut to this many digits before they are judged, so that a recorded one is judged alike.
pub(crate) const DIGITS: usize = 5;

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

impl Basis {
    /// Its name in the ledger.
    pub fn name(self) -> &'static str {
        ["simulation", "rebuilt", "arithmetic", "none"][self as usize]
    }
}

impl Verdict {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Agrees, Self::Differs, Self::Unchecked];

    /// Its name in the ledger.
    pub fn name(self) -> &'static str {
        ["agrees", "differs", "unchecked"][self as usize]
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
    /// The verdict.
    pub verdict: Verdict,
    /// Why it differs or is unchecked; blank if it agrees.
    pub cause: &'static str,
}

/// How one experiment fared on all the cells that it speaks about.
#[derive(Debug, Clone)]
pub(crate) struct Trial {
    pub cause: &'static str,
    pub cells: usize,
    pub agree_as_written: usize,
    pub agree_under_it: usize,
}

impl Trial {
    /// A hypothesis explains nothing unless most of its cells agree under it, and more than without it. Otherwise a
    /// cell that falls within tolerance may have done so by chance.
    pub fn is_supported(&self) -> bool {
        self.agree_under_it > self.agree_as_written.max(self.cells / 2)
    }
}

/// The entries of one paper.
#[derive(Debug, Clone)]
pub struct Ledger {
    /// The paper.
    pub paper: Paper,
    /// One for each printed figure.
    pub entries: Vec<Entry>,
    pub(crate) trials: Vec<Trial>,
    /// The sample behind the `rebuilt` entries.
    pub(crate) sample: Origin,
}

type Lookup<'a> = HashMap<(&'a str, &'a str), &'a Computed>;

fn lookup<'a>(computed: impl IntoIterator<Item = &'a Computed>) -> Lookup<'a> {
    computed.into_iter().filter(|ours| ours.value.is_finite()).map(|ours| ((&*ours.table, &*ours.cell), ours)).collect()
}

fn simulation_tolerance(printed: &Printed, ours: MonteCarlo) -> f64 {
    printed.rounding() + 3.0 * ours.difference_error()
}

fn rebuilt_tolerance(cell: Cell) -> f64 {
    let error = cell.beside("std_error").filter(|_| cell.figure.cell.ends_with("/estimate"));
    error.map_or((0.05 * cell.figure.value().abs()).max(cell.figure.rounding()), |error| 2.0 * error.middle())
}

/// Whether an experiment brings a figure within tolerance; `None` if it does not speak about it.
fn holds_under(experiment: &Lookup, printed: &Printed) -> Option<bool> {
    let ours = experiment.get(&(&*printed.table, &*printed.cell))?.simulated?.as_if_full_size();
    Some((ours.value - printed.value()).abs() <= simulation_tolerance(printed, ours))
}

/// What the rebuilt sample lacks that bears on a cell. It is a likely cause and no more.
fn sample_cause(paper: Paper, printed: &Printed, has_mortality: bool) -> &'static str {
    match paper {
        Paper::Counts if !has_mortality && matches!(&*printed.table, "1" | "2" | "B13" | "B14") => {
            "sample-lacks-mortality"
        }
        Paper::Counts | Paper::Frontier => "sample-approximate",
        Paper::Var if printed.cell.contains("emp_uni") => "panel-degree-definition",
        Paper::Var if printed.cell.contains("invq") => "panel-investment-filled",
        Paper::Var => "panel-derived-series",
    }
}

fn lacking(paper: Paper, printed: &Printed) -> &'static str {
    match paper {
        _ if printed.text.is_empty() => "lost-in-scan",
        Paper::Counts if printed.cell.contains("Mort") => "no-mortality-data",
        Paper::Frontier if !printed.cell.starts_with("N ") => "proprietary-data",
        _ => "no-comparable-value",
    }
}

impl Ledger {
    /// Judges everything that a paper prints against what its sections computed on `sample` and in simulations.
    pub fn new(paper: Paper, sections: &[Section], sample: Origin) -> Self {
        let (print, ours) = (Print::of(paper), lookup(sections.iter().flat_map(|section| &section.computed)));
        let experiments: Vec<_> = sections
            .iter()
            .flat_map(|section| &section.experiments)
            .map(|one| (one.cause, lookup(&one.computed)))
            .collect();
        let has_mortality = ours.contains_key(&("B2", "Mort/mean"));
        let judge = |figure: &Printed| {
            let (cell, computed) = (Cell { print: &print, figure }, ours.get(&(&*figure.table, &*figure.cell)));
            let simulated = computed.and_then(|computed| computed.simulated);
            let implied = simulated.is_none().then(|| cell.implied(paper)).flatten();
            let (basis, reproduced, tolerance) = match (simulated, implied, computed) {
                _ if figure.text.is_empty() => (Basis::None, f64::NAN, f64::NAN),
                (Some(ours), ..) => (Basis::Simulation, ours.value, simulation_tolerance(figure, ours)),
                (_, Some((implied, _)), _) => {
                    (Basis::Arithmetic, implied.middle(), implied.half_width() + figure.rounding())
                }
                (.., Some(ours)) => (
                    Basis::Rebuilt,
                    significant(ours.value, DIGITS).parse().unwrap_or(f64::NAN),
                    rebuilt_tolerance(cell),
                ),
                _ => (Basis::None, f64::NAN, f64::NAN),
            };

            let (verdict, cause) = match (basis, implied) {
                (Basis::None, _) => (Verdict::Unchecked, lacking(paper, figure)),
                (_, Some((implied, cause))) if !implied.overlaps(Interval::of(figure)) => (Verdict::Differs, cause),
                _ if (reproduced - figure.value()).abs() <= tolerance => (Verdict::Agrees, ""),
                (Basis::Simulation, _) => (Verdict::Differs, cell.contradiction(paper).unwrap_or("unexplained")),
                _ => (Verdict::Differs, sample_cause(paper, figure, has_mortality)),
            };
            let (table, cell, published) = (figure.table.clone(), figure.cell.clone(), figure.text.clone());
            Entry {
                table,
                cell,
                published,
                reproduced,
                tolerance,
                mc_error: simulated.map_or(f64::NAN, |ours| ours.error),
                basis,
                verdict,
                cause,
            }
        };
        let mut entries: Vec<_> = print.figures.iter().map(judge).collect();
        let trial = |(cause, cells): &(&'static str, Lookup)| {
            let outcomes: Vec<_> = print
                .figures
                .iter()
                .zip(&entries)
                .filter_map(|(figure, entry)| Some((entry.verdict, holds_under(cells, figure)?)))
                .collect();
            let agree_as_written = outcomes.iter().filter(|outcome| outcome.0 == Verdict::Agrees).count();
            Trial {
                cause,
                cells: outcomes.len(),
                agree_as_written,
                agree_under_it: outcomes.iter().filter(|outcome| outcome.1).count(),
            }
        };
        let trials: Vec<_> = experiments.iter().map(trial).collect();
        for (figure, entry) in
            print.figures.iter().zip(&mut entries).filter(|(_, entry)| entry.verdict == Verdict::Differs)
        {
            let explains = |((_, cells), trial): &(&(_, Lookup), &Trial)| {
                trial.is_supported() && holds_under(cells, figure) == Some(true)
            };
            entry.cause = experiments.iter().zip(&trials).find(explains).map_or(entry.cause, |(_, trial)| trial.cause);
        }
        Self { paper, trials, entries, sample }
    }

    pub(crate) fn entry(&self, table: &str, cell: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.cell == cell && entry.table == table)
    }
}
