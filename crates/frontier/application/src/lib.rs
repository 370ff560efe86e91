//! The frontier paper's application (section 5). [`startups`] is one pipeline for a licence holder's panel and for the
//! synthetic twin; [`recovery`] checks the estimator on repeated draws of the twin; [`states`] is a worked example on
//! real data.

mod recovery;
mod robustness;
mod sample;
mod states;
mod tables;

pub use recovery::recovery;
pub use sample::panel;
pub use states::states;

use anyhow::Result;
use spillovers_ledger::{Run, Section};
use spillovers_table::{Origin, Table};

/// Tables 4 and 5, the maps and the four robustness checks, on a table with the twin's columns. A quick run keeps every
/// fifth firm.
pub fn startups(table: &Table, prefix: &str, origin: &Origin, run: Run) -> Result<Section> {
    let mut sample = sample::Sample::new(table)?;
    if run.quick {
        sample = sample::Sample::new(&sample.rows_where(|firm| firm % 5 == 0))?;
    }
    let (tables, checks) = rayon::join(|| tables::main_tables(&sample), || robustness::checks(&sample));
    let mut section = tables?;
    section.extend(checks?);
    Ok(section.on(prefix, origin))
}
