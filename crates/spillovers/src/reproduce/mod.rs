//! `spillovers reproduce`: computes every part, renders the book, and compares the tables with their snapshots.

mod content;
mod parts;
mod peers;
mod publish;

pub use parts::{Part, compute};
pub use spillovers_ledger::{Paper, Run};

use crate::cli::Outcome;
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use spillovers_data::outside::FOLDERS;
use spillovers_ledger::Section;
use spillovers_table::{Origin, Sheet};
use std::path::PathBuf;
use std::time::Instant;

fn paper(name: String) -> Paper {
    Paper::ALL.into_iter().find(|paper| paper.name() == name).expect("clap has checked it")
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  spillovers reproduce --quick\n  spillovers reproduce --paper var --data my-samples --out var-book"
)]
pub(crate) struct Arguments {
    /// Only this paper
    #[arg(long, value_parser = PossibleValuesParser::new(Paper::ALL.map(Paper::name)).map(paper))]
    paper: Option<Paper>,
    /// Few replications: seconds instead of minutes, and marked as such in the book
    #[arg(long)]
    quick: bool,
    /// Keys every random stream; only the default is compared with the snapshots
    #[arg(long, value_name = "N", default_value_t = crate::DEFAULT_SEED)]
    seed: u64,
    /// A folder with the samples that cannot ship: eu_2012/, germany/, startups/
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Where the book, the ledger, the tables and the figures go
    #[arg(long, value_name = "DIR", default_value = "target/reproduce")]
    out: PathBuf,
}

/// Says which cells have moved from their snapshots, and returns whether any has.
fn compare<'a>(sheets: impl Iterator<Item = &'a Sheet>, warnings: &mut Vec<String>) -> bool {
    let (locked, mut changes, mut skipped) = (spillovers_snapshots::locked(), Vec::new(), 0);
    // Nothing is locked for a user's own file of start-ups.
    for moved in sheets
        .map(|sheet| spillovers_snapshots::moved(sheet, &locked).filter(|_| !sheet.name.starts_with(parts::LICENSED)))
    {
        skipped += usize::from(moved.is_none());
        changes.extend(moved.unwrap_or_default());
    }
    warnings.extend((skipped > 0).then(|| {
        format!("{skipped} table(s) rest on other input files than their snapshots, so they were not compared")
    }));
    warnings.extend(changes.iter().take(50).map(|change| format!("moved: {change}")));
    warnings.extend(
        (!changes.is_empty())
            .then(|| format!("{} cell(s) differ from the snapshots; {}", changes.len(), spillovers_snapshots::MEND)),
    );
    !changes.is_empty()
}

/// Each input's hash, and whether its results were recorded.
fn inputs(sections: &[(Part, Section)]) -> Vec<(String, String)> {
    let outside = |(part, section): &(Part, Section)| match (part.paper(), &section.sheets.first()?.origin) {
        (Some(paper), Origin::Outside { hash, recorded, .. }) => {
            Some((format!("{} sample{}", paper.name(), if *recorded { " (recorded)" } else { "" }), hash.clone()))
        }
        _ => None,
    };
    let mut inputs = spillovers_data::embedded_hashes();
    inputs.extend(sections.iter().filter_map(outside));
    inputs.sort();
    inputs.dedup();
    inputs
}

pub(crate) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Outcome> {
    let (started, run, data) =
        (Instant::now(), Run { seed: arguments.seed, quick: arguments.quick }, arguments.data.as_deref());
    if let Some(data) = data {
        ensure!(
            FOLDERS.iter().any(|folder| data.join(folder).is_dir()),
            "--data {} holds none of the folders {}; check the path",
            data.display(),
            FOLDERS.join(", ")
        );
        parts::check_samples(data)?;
    }
    publish::check(&arguments.out)?;
    let parts: Vec<_> = Part::ALL
        .into_iter()
        .filter(|part| arguments.paper.zip(part.paper()).is_none_or(|(wanted, own)| wanted == own))
        .collect();
    eprintln!("Computing {} parts on {} thread(s)", parts.len(), rayon::current_num_threads());
    let mut sections = Vec::new();
    for (number, &part) in (1..).zip(&parts) {
        eprintln!("[{number:>2}/{}] {:>4.0} s  {part}", parts.len(), started.elapsed().as_secs_f64());
        sections.extend(compute(part, run, data)?.into_iter().map(|section| (part, section)));
    }
    let is_locked = !run.quick && run.seed == crate::DEFAULT_SEED;
    let moved = is_locked && compare(sections.iter().flat_map(|(_, section)| &section.sheets), warnings);

    let inputs = inputs(&sections);
    publish::replace(&arguments.out, |draft| {
        content::write(arguments, sections, &inputs, draft)?;
        Ok(json!({
            "program": "spillovers", "version": env!("CARGO_PKG_VERSION"), "seed": run.seed, "quick": run.quick, "paper": arguments.paper.map(Paper::name),
            "inputs": inputs.iter().cloned().collect::<serde_json::Value>(), "matches_snapshots": is_locked.then_some(!moved), "seconds": started.elapsed().as_secs_f64(),
        }))
    })?;
    Ok(Outcome { printed: format!("{}\n", arguments.out.join("book/index.html").display()), untrustworthy: moved })
}
