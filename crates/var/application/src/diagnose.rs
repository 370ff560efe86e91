//! Section 3.3: Table 2 and Tables A1 to A3.

use spillovers_ledger::{Computed, Section};
use spillovers_report::Frame;
use spillovers_var_diagnostics::{Error, UnitRoot};
use spillovers_var_model::{Panel, Series};
use spillovers_var_tables::{Checks, MoranRow, SummaryRow, moran_by_period};
use spillovers_weights::Weights;

fn cells_of(rows: &[MoranRow]) -> Vec<Computed> {
    let cells = |row: &MoranRow| {
        let cell = format!("{}/{}", row.period, row.variable);
        [Computed::rebuilt("A1", format!("{cell} p"), row.p_upper_tail), Computed::rebuilt("A1", cell, row.statistic)]
    };
    rows.iter().flat_map(cells).collect()
}

/// Table A1 for some series.
pub(crate) fn moran_cells(names: &[String], series: &[Series], periods: &[String], w: &Weights) -> Vec<Computed> {
    cells_of(&moran_by_period(names, series, periods, w))
}

/// Table A2 under one form of the test.
pub(crate) fn unit_root_cells(
    raw: &Panel,
    detrended: &Panel,
    test: impl Fn(&Series) -> Result<UnitRoot, Error>,
) -> Vec<Computed> {
    let mut cells = Vec::new();
    for (k, name) in raw.names().iter().enumerate() {
        for (suffix, panel) in
            [("", raw), ("_det", detrended)].into_iter().take(1 + usize::from(detrended.is_detrended(k)))
        {
            let statistic = test(&panel.core()[k]).map_or(f64::NAN, |test| test.statistic);
            cells.push(Computed::rebuilt("A2", format!("{name}{suffix}/statistic"), statistic));
        }
    }
    cells
}

/// The checks under the paper's table numbers, with their values for the printed cells.
pub(crate) fn section(checks: &Checks) -> Section {
    let mut computed = Vec::new();
    for row in &checks.summary {
        for (statistic, value) in SummaryRow::STATISTICS.iter().zip(row.values) {
            computed.push(Computed::rebuilt("2", format!("{}/{statistic}", row.variable), value));
        }
    }
    computed.extend(cells_of(&checks.moran_by_period));
    for row in &checks.unit_roots {
        computed.push(Computed::rebuilt("A2", format!("{}/statistic", row.variable), row.statistic));
    }
    for row in &checks.granger {
        computed.push(Computed::rebuilt("A3", format!("{}/{}/statistic", row.cause, row.effect), row.z_tilde));
    }
    let numbered =
        |frame: Frame, table: &str| Frame { title: format!("{} (Table {table})", frame.title), ..frame }.to_sheet();
    let sheets = vec![
        numbered(checks.summary_frame(), "2"),
        numbered(checks.moran_frame(), "A1"),
        numbered(checks.unit_root_frame(), "A2"),
        numbered(checks.granger_frame(), "A3"),
    ];
    Section { sheets, computed, ..Section::new(env!("CARGO_PKG_NAME")) }
}
