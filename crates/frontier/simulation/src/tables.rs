//! Tables 1 to 3, as the author's program runs them and as her text describes them.

use crate::design::{Design, Missing, PARAMETERS};
use crate::replicate::{Fitted, Replications};
use spillovers_ledger::{Computed, FULL_SIZE, Run, Section, frontier_cell};
use spillovers_report::{Sheet, fixed};

/// One column of a printed table for one N.
#[derive(Clone, Copy)]
struct Column {
    table: &'static str,
    design: Design,
    fitted: Fitted,
}

impl Column {
    fn as_written(self) -> Self {
        Self { design: self.design.as_written(), ..self }
    }

    /// The programs of Table 3's rival models are not published. They are fitted to the first outcome, in levels and
    /// without an intercept, which is the reading that comes nearest to the print.
    fn as_programmed(self) -> Self {
        let mut design = self.design.as_programmed();
        if !(self.fitted.spatial && self.fitted.fixed_effects) {
            design.missing = Missing::Unobserved;
            design.centred = false;
        }
        Self { design, fitted: Fitted { intercept: false, with_errors: true, ..self.fitted }, ..self }
    }

    /// The mean, the MSE and the figure in brackets of each parameter. The program's brackets hold the last replication's
    /// standard error; we read the text's as the spread of the estimates.
    fn cells(self, replications: &Replications) -> Vec<Computed> {
        let mut cells = Vec::new();
        for (k, parameter) in PARAMETERS.into_iter().enumerate() {
            let [mean, mse, spread] = replications.statistics(k);
            let bracket = if self.fitted.with_errors { ("sd", replications.one_error(k)) } else { spread };
            for (statistic, value) in [mean, mse, bracket] {
                let place = [self.fitted.name(), parameter, statistic];
                let key = frontier_cell(self.table, place, self.design.firms, self.design.missing_percent);
                cells.push(Computed::simulated(self.table, key, value));
            }
        }
        cells
    }
}

fn columns() -> Vec<Column> {
    let mut columns = Vec::new();
    for firms in [100, 200, 300] {
        for (table, periods) in [("1", 5), ("2", 10)] {
            for missing in [0, 10, 20, 30, 40] {
                columns.push(Column { table, design: Design::paper(firms, periods, missing), fitted: Fitted::PAPER });
            }
        }
        // Table 3 swaps the two variances.
        let design = Design::paper(firms, 10, 0).with("sigma2_u", 0.2).with("sigma2_v", 0.1);
        for (spatial, fixed_effects) in [(true, true), (false, true), (true, false), (false, false)] {
            columns.push(Column { table: "3", design, fitted: Fitted { spatial, fixed_effects, ..Fitted::PAPER } });
        }
    }
    columns
}

/// All three tables under one reading. Its fits are counted in `failures`.
fn run_all(run: Run, name: &str, reading: fn(Column) -> Column, failures: &mut Sheet) -> Vec<Computed> {
    let mut cells = Vec::new();
    for table in ["1", "2", "3"] {
        let (mut fits, mut failed) = (0, 0);
        for column in columns().into_iter().filter(|column| column.table == table).map(reading) {
            let replications = Replications::new(column.design, column.fitted, run, FULL_SIZE);
            fits += replications.run;
            failed += replications.failed();
            cells.extend(column.cells(&replications));
        }
        failures.push(&[&name, &table, &fits, &failed], []);
    }
    cells
}

/// The program with each of its departures from the text undone in turn.
fn differences(run: Run) -> Sheet {
    let header =
        ["design", "% missing", "fits", "failed", "mean of beta", "mean of rho", "spread of delta", "spread of mu"];
    let title = "What each difference between the program and the text does: N = 100, T = 5, beta = 0.5, rho = 0.4";
    let mut sheet = Sheet::new("frontier_differences", title, &header);
    for missing in [0, 40] {
        let program = Design::paper(100, 5, missing).as_programmed();
        for (name, design) in [
            ("the program", program),
            ("but location mu", Design { exponential_location: false, ..program }),
            ("but rows of W sum to one", Design { symmetric_weights: false, ..program }),
            ("but z not centred", Design { centred: false, ..program }),
            ("but outcome drawn once", Design { missing: Missing::Unobserved, centred: false, ..program }),
            ("the text", Design::paper(100, 5, missing).as_written()),
        ] {
            let replications = Replications::new(design, Fitted::PAPER, run, 400);
            let means = [0, 1].map(|parameter| replications.statistics(parameter)[0].1.value);
            let spreads = [2, 3].map(|parameter| replications.statistics(parameter)[2].1.value);
            let values = means.into_iter().chain(spreads).map(|value| fixed(value, 3));
            sheet.push(&[&name, &missing, &replications.run, &replications.failed()], values);
        }
    }
    sheet
}

/// Tables 1 to 3 under both readings, and what sets the two apart.
pub fn tables(run: Run) -> Section {
    let header = ["run", "table", "fits", "failed"];
    let mut failures = Sheet::new("frontier_failures", "Fits behind Tables 1 to 3", &header);
    let computed = run_all(run, "as programmed", Column::as_programmed, &mut failures);
    let as_written = run_all(run, "as written", Column::as_written, &mut failures);
    let grid = crate::readings::grid(run, &computed, &as_written);
    Section {
        sheets: vec![failures, differences(run), grid],
        computed,
        as_written,
        ..Section::new(env!("CARGO_PKG_NAME"))
    }
}
