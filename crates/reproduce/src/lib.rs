//! The reproduction: [`reproduce`] computes every [`Part`], compares the tables with their snapshots, and renders the book.

mod content;
mod lessons;
mod parts;
mod peers;
mod publish;
mod schedule;
mod verify;

pub use parts::{Part, compute};
pub use spillovers_ledger::{Paper, Run};
pub use spillovers_snapshots::MEND;
pub use verify::{Verification, verify};

use anyhow::{Result, ensure};
use serde_json::json;
use spillovers_data::outside::FOLDERS;
use spillovers_ledger::Section;
use spillovers_numerics::DEFAULT_SEED;
use spillovers_report::{Origin, Sheet};
use std::path::PathBuf;
use std::time::Instant;

/// What to reproduce, and where.
#[derive(Debug, Clone)]
pub struct Options {
    /// Only this paper.
    pub paper: Option<Paper>,
    /// The seed and the size.
    pub run: Run,
    /// A folder with the samples that cannot ship.
    pub data: Option<PathBuf>,
    /// Where the book, the ledger, the tables and the figures go.
    pub out: PathBuf,
}

/// What the guide's chapters need from the door that they describe.
pub struct Guide<'a> {
    /// The library's examples, as Markdown.
    pub examples: &'a str,
    /// Runs a command as if a folder were the current one, and returns what it prints.
    pub run: &'a dyn Fn(&std::path::Path, &str) -> Result<String>,
}

/// How a reproduction ended.
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    /// The cells that differ from their snapshots.
    pub moved: Vec<String>,
    /// How many tables rest on other input files than their snapshots.
    pub not_compared: usize,
}

fn compare<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> Comparison {
    let locked = spillovers_snapshots::locked();
    let mut comparison = Comparison::default();
    for sheet in sheets {
        // Nothing is locked for a user's own file of start-ups.
        match spillovers_snapshots::moved(sheet, &locked).filter(|_| !sheet.name.starts_with(parts::LICENSED)) {
            Some(cells) => comparison.moved.extend(cells),
            None => comparison.not_compared += 1,
        }
    }
    comparison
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

fn check_data(data: &std::path::Path) -> Result<()> {
    ensure!(
        FOLDERS.iter().any(|folder| data.join(folder).is_dir()),
        "--data {} holds none of the folders {}; check the path",
        data.display(),
        FOLDERS.join(", ")
    );
    parts::check_samples(data)
}

/// Runs the papers and writes the book. `progress` is told each part as it begins. Only a full run at the default seed
/// is compared with the snapshots.
pub fn reproduce(options: &Options, guide: &Guide, progress: impl Fn(&str)) -> Result<Comparison> {
    let started = Instant::now();
    options.data.as_deref().map(check_data).transpose()?;
    publish::check(&options.out)?;
    let is_wanted = |part: &Part| options.paper.zip(part.paper()).is_none_or(|(wanted, own)| wanted == own);
    let parts: Vec<_> = Part::ALL.into_iter().filter(is_wanted).collect();
    let sections = schedule::compute_all(&parts, options, |number| {
        progress(&format!(
            "[{:>2}/{}] {:>4.0} s  {}",
            number + 1,
            parts.len(),
            started.elapsed().as_secs_f64(),
            parts[number]
        ));
    })?;
    let is_locked = !options.run.quick && options.run.seed == DEFAULT_SEED;
    let comparison = if is_locked {
        compare(sections.iter().flat_map(|(_, section)| &section.sheets))
    } else {
        Comparison::default()
    };
    let inputs = inputs(&sections);
    publish::replace(&options.out, |draft| {
        content::write(options, guide, sections, &inputs, draft)?;
        Ok(json!({
            "program": "spillovers",
            "version": env!("CARGO_PKG_VERSION"),
            "seed": options.run.seed,
            "quick": options.run.quick,
            "paper": options.paper.map(Paper::name),
            "inputs": inputs.iter().cloned().collect::<serde_json::Value>(),
            "matches_snapshots": is_locked.then_some(comparison.moved.is_empty()),
            "seconds": started.elapsed().as_secs_f64(),
        }))
    })?;
    Ok(comparison)
}
