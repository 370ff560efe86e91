//! The frontier paper's application (section 5). [`startups`] is one pipeline for a licence holder's panel and for the
//! synthetic twin; [`recovery`] checks the estimator on repeated draws of the twin; [`states`] is a worked example on
//! real data.

mod conventions;
mod recovery;
mod robustness;
mod sample;
mod states;
mod tables;

use conventions::Conventions;
pub use recovery::recovery;
pub use states::states;

use anyhow::Result;
use spillovers_formula::Table;
use spillovers_ledger::{Run, Section};
use spillovers_report::Origin;

/// Tables 4 and 5, the maps and the four robustness checks, on a table with the twin's columns. They follow the author's
/// program on a licence holder's file, and her text on the twin, which was drawn from the text's model. A quick run keeps
/// every fifth firm.
pub fn startups(table: &Table, prefix: &str, origin: &Origin, run: Run) -> Result<Section> {
    let mut sample = sample::Sample::new(table)?;
    if run.quick {
        sample = sample::Sample::new(&sample.rows_where(|firm| firm % 5 == 0))?;
    }
    let shown = if matches!(origin, Origin::Outside { .. }) { Conventions::Program } else { Conventions::Text };
    let (tables, checks) = rayon::join(|| tables::main_tables(&sample, shown), || robustness::checks(&sample, shown));
    let mut section = tables?;
    section.extend(checks?);
    Ok(section.on(prefix, origin))
}
