//! Section 3.3: Table 2 and Tables A1 to A3.

use spillovers_ledger::{Computed, Section};
use spillovers_table::Frame;
use spillovers_var_tables::{Checks, SummaryRow};

/// The checks under the paper's table numbers, with their values for the printed cells.
pub(crate) fn section(checks: &Checks) -> Section {
    let mut computed = Vec::new();
    for row in &checks.summary {
        for (statistic, value) in SummaryRow::STATISTICS.iter().zip(row.values) {
            computed.push(Computed::rebuilt("2", format!("{}/{statistic}", row.variable), value));
        }
    }
    for row in &checks.moran_by_period {
        let cell = format!("{}/{}", row.period, row.variable);
        computed.push(Computed::rebuilt("A1", format!("{cell} p"), row.p_upper_tail));
        computed.push(Computed::rebuilt("A1", cell, row.statistic));
    }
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
