//! The studies of size and coverage, and their locked tables.

use crate::root;
use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use spillovers::table::write_whole;
use spillovers_reproduce::Run;
use spillovers_snapshots::{MEND, file_text, locked, moved};
use spillovers_trust::STUDIES;

#[derive(Default, clap::Args)]
pub struct Arguments {
    /// Only these studies
    #[arg(value_parser = PossibleValuesParser::new(STUDIES.iter().map(|study| study.0)))]
    studies: Vec<String>,
    /// Rewrite their locked tables
    #[arg(long)]
    write: bool,
    /// Draw few replications, and check nothing
    #[arg(long, conflicts_with = "write")]
    quick: bool,
}

pub fn write_all() -> Result<()> {
    run(&Arguments { write: true, ..Arguments::default() })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let locked = locked();
    let mut changes = Vec::new();
    for (name, study) in STUDIES {
        if !arguments.studies.is_empty() && !arguments.studies.iter().any(|wanted| wanted == name) {
            continue;
        }
        for sheet in study(Run { seed: spillovers_numerics::DEFAULT_SEED, quick: arguments.quick }) {
            println!("{}", sheet.to_text());
            if arguments.write {
                let path = root().join(format!("snapshots/locked/{}.snap", sheet.name));
                write_whole(&path, file_text(&sheet, "xtask/src/trust.rs"))?;
            } else if !arguments.quick {
                changes.extend(moved(&sheet, &locked).unwrap_or_default());
            }
        }
    }
    ensure!(changes.is_empty(), "{}\n{MEND}", changes.join("\n"));
    Ok(())
}
