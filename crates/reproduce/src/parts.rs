//! The reproduction in parts that can run alone.

use anyhow::Result;
use spillovers_data::{outside, twin};
use spillovers_ledger::{Ledger, Paper, Run, Section};
use spillovers_report::Origin;
use std::path::Path;

/// How the names of the results on each paper's own sample start.
pub(super) const SAMPLES: [&str; 3] = ["counts_eu", LICENSED, "var_germany"];
pub(super) const LICENSED: &str = "frontier_startups";

/// A part of the reproduction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A paper's simulation, its application on its own sample, and the verdicts on both.
    Ledger(Paper),
    /// A paper's application on real data that ships.
    StandIn(Paper),
    /// The frontier paper's application on the synthetic twin.
    Twin,
    /// The worked examples of a paper's chapters.
    Lesson(Paper),
    /// The studies that go past a paper.
    Beyond(Paper),
    /// Our numbers beside spdep's, spatialreg's and plm's.
    Peers,
    /// Size, power and coverage of what the commands print, as `cargo xtask trust` has locked them.
    Trust,
    /// The worked examples of the primer on the linear model.
    Primer,
}

impl Part {
    pub(super) const ALL: [Self; 16] = {
        use Paper::{Counts, Frontier, Var};
        use Part::{Beyond, Ledger, Lesson, Peers, Primer, StandIn, Trust, Twin};
        [
            Ledger(Counts),
            StandIn(Counts),
            Lesson(Counts),
            Beyond(Counts),
            Ledger(Frontier),
            StandIn(Frontier),
            Twin,
            Lesson(Frontier),
            Beyond(Frontier),
            Ledger(Var),
            StandIn(Var),
            Lesson(Var),
            Beyond(Var),
            Primer,
            Peers,
            Trust,
        ]
    };

    /// The function of `snapshots/tests/tables.rs` that locks it. The book links to it, and fails to build if it is not there.
    pub(super) fn test(self) -> &'static str {
        match self {
            Self::Ledger(Paper::Counts) => "counts_ledger",
            Self::Ledger(Paper::Frontier) => "frontier_ledger",
            Self::Ledger(Paper::Var) => "var_ledger",
            Self::StandIn(Paper::Counts) => "counts_stand_in",
            Self::StandIn(Paper::Frontier) => "frontier_stand_in",
            Self::StandIn(Paper::Var) => "var_stand_in",
            Self::Twin => "frontier_twin_is_recovered",
            Self::Lesson(_) => "the_worked_examples_agree_with_the_fast_paths",
            Self::Beyond(Paper::Counts) => "counts_intervals_cover_93_to_97_percent",
            Self::Beyond(Paper::Frontier) => "frontier_corrected_jacobian_leaves_rho_unbiased",
            Self::Beyond(Paper::Var) => "var_responses_of_a_known_system_are_recovered",
            Self::Primer => "the_primer_agrees_with_the_fast_path",
            Self::Peers => "our_numbers_equal_the_peers",
            Self::Trust => "the_recommended_options_hold_their_size_and_coverage",
        }
    }

    pub(super) fn paper(self) -> Option<Paper> {
        match self {
            Self::Ledger(paper) | Self::StandIn(paper) | Self::Lesson(paper) | Self::Beyond(paper) => Some(paper),
            Self::Twin => Some(Paper::Frontier),
            Self::Primer | Self::Peers | Self::Trust => None,
        }
    }
}

impl std::fmt::Display for Part {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let what = match self {
            Self::Ledger(_) => "the printed tables",
            Self::StandIn(_) => "the application on stand-in data",
            Self::Twin => "the application on the synthetic twin",
            Self::Lesson(_) => "the worked examples",
            Self::Beyond(_) => "studies past the paper",
            Self::Trust => "size and coverage of the tests, as recorded",
            Self::Primer => "the primer's worked examples",
            Self::Peers => "comparison with spdep, spatialreg and plm",
        };
        write!(formatter, "{}: {what}", self.paper().map_or("all", Paper::name))
    }
}

/// Reads every sample once, so that a bad file is reported before minutes of simulation.
pub(super) fn check_samples(data: &Path) -> Result<()> {
    outside::eu_2012(data).and(outside::germany(data)).and(outside::startups(data)).map(drop)
}

/// The application on the paper's own sample, if `data` holds it.
fn on_own_sample(paper: Paper, run: Run, data: &Path) -> Result<Option<Section>> {
    match paper {
        Paper::Counts => outside::eu_2012(data)?.map(|areas| spillovers_counts_application::patents(&areas, run)),
        Paper::Frontier => outside::startups(data)?
            .map(|(table, origin)| spillovers_frontier_application::startups(&table, LICENSED, &origin, run)),
        Paper::Var => outside::germany(data)?.map(|germany| spillovers_var_application::germany(&germany, run)),
    }
    .transpose()
}

/// The studies of size and coverage. They test this product and not the papers, so the reproduction does not wait for them.
fn recorded_studies() -> Section {
    let mut sheets = spillovers_snapshots::locked();
    sheets.retain(|sheet| sheet.name.starts_with("trust_"));
    Section { sheets, ..Section::new("spillovers-trust") }
}

/// A paper's application as the snapshots recorded it.
fn recorded(paper: Paper) -> Section {
    let mut locked = spillovers_snapshots::locked();
    locked.retain(|sheet| sheet.name.starts_with(paper.name()) && matches!(sheet.origin, Origin::Outside { .. }));
    let computed = spillovers_ledger::recorded(&locked);
    let (prefix, maker) = match paper {
        Paper::Counts => (SAMPLES[0], "spillovers-counts-application"),
        Paper::Frontier => (LICENSED, "spillovers-frontier-application"),
        Paper::Var => (SAMPLES[2], "spillovers-var-application"),
    };
    locked.retain(|sheet| sheet.name.starts_with(prefix));
    let figures = match paper {
        Paper::Counts => spillovers_counts_application::charts(&locked),
        Paper::Frontier => Vec::new(),
        Paper::Var => spillovers_var_application::charts(&locked),
    };
    Section { sheets: locked, figures, computed, ..Section::new(maker) }
}

fn ledger(paper: Paper, run: Run, data: Option<&Path>) -> Result<Vec<Section>> {
    let application =
        data.map(|data| on_own_sample(paper, run, data)).transpose()?.flatten().unwrap_or_else(|| recorded(paper));
    let sample = application
        .sheets
        .first()
        .map(|sheet| sheet.origin.clone())
        .filter(|origin| matches!(origin, Origin::Outside { .. }));
    let from_the_print = match paper {
        Paper::Counts => spillovers_counts_simulation::tables(run),
        Paper::Frontier => spillovers_frontier_simulation::tables(run),
        Paper::Var => spillovers_var_application::printed()?,
    };
    let mut sections = vec![from_the_print, application];
    let ledger = Ledger::new(paper, &sections, sample.unwrap_or_default());
    sections.push(ledger.section(&sections));
    Ok(sections)
}

/// Computes one part. `data` is the folder of the samples that cannot ship.
pub fn compute(part: Part, run: Run, data: Option<&Path>) -> Result<Vec<Section>> {
    Ok(match part {
        Part::Ledger(paper) => ledger(paper, run, data)?,
        Part::StandIn(Paper::Counts) => vec![spillovers_counts_application::tokyo(run)?],
        Part::StandIn(Paper::Frontier) => vec![spillovers_frontier_application::states()?],
        Part::StandIn(Paper::Var) => vec![spillovers_var_application::states(run)?],
        Part::Twin => {
            let twin = twin::Twin::new(run.seed);
            let tables =
                || spillovers_frontier_application::startups(&twin.draw(0), "frontier_synthetic", &twin::origin(), run);
            let (tables, recovery) = rayon::join(tables, || spillovers_frontier_application::recovery(&twin, run));
            vec![tables?, recovery?]
        }
        Part::Beyond(Paper::Counts) => vec![spillovers_counts_simulation::beyond(run)],
        Part::Beyond(Paper::Frontier) => vec![spillovers_frontier_simulation::beyond(run)],
        Part::Beyond(Paper::Var) => vec![spillovers_var_application::beyond(run)?],
        Part::Lesson(paper) => vec![super::lessons::section(paper, run.seed)?],
        Part::Trust => vec![recorded_studies()],
        Part::Primer => vec![super::lessons::primer(run.seed)?],
        Part::Peers => vec![super::peers::section()?],
    })
}
