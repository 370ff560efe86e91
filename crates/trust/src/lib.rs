//! Can the stars be trusted? Each study draws data with a known truth, runs an analysis on it as a user would, and counts how
//! often each test rejects and each interval covers.

mod count_panel;
mod counts;
mod explore;
mod frontier;
mod grid;
mod linear;
mod lone;
mod maps;
mod panel_tests;
mod real_counts;
mod states;
mod study;
mod var;

use spillovers_ledger::{Run, Section};

/// All studies.
pub fn section(run: Run) -> Section {
    let mut sheets = vec![counts::sheet(run), frontier::sheet(run), panel_tests::sheet(run), explore::sheet(run)];
    sheets.extend(count_panel::sheets(run));
    let maps = maps::RealMap::all();
    sheets.extend(var::sheets(run));
    sheets.extend([real_counts::sheet(run, &maps), var::corrected_bands(run, &maps)]);
    sheets.extend(linear::sheets(run, &maps));
    sheets.extend([states::sheet(run), lone::sheet(run, &maps)]);
    Section { sheets, ..Section::new(env!("CARGO_PKG_NAME")) }
}
