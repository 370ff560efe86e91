//! Tables 1 to 3, as written and under each hypothesis.

use crate::design::{Design, PARAMETERS};
use crate::replicate::{Fitted, Replications};
use spillovers_ledger::{Computed, Experiment, FULL_SIZE, MonteCarlo, Run, Section, frontier_cell};
use spillovers_table::{Sheet, fixed};

/// The standard deviation of Z that the experiments try, and their replications.
const WIDE_Z: f64 = 1.5;
const EXPERIMENT_SIZE: usize = 400;

/// One column of a printed table for one N.
#[derive(Clone, Copy)]
struct Column {
    table: &'static str,
    design: Design,
    fitted: Fitted,
}

fn columns() -> Vec<Column> {
    let mut columns = Vec::new();
    for firms in [100, 200, 300] {
        for (table, periods) in [("1", 5), ("2", 10)] {
            columns.extend([0, 10, 20, 30, 40].map(|missing| Column {
                table,
                design: Design::paper(firms, periods, missing),
                fitted: Fitted::PAPER,
            }));
        }
        // Table 3 swaps the two variances.
        let design = Design::paper(firms, 10, 0).with("sigma2_u", 0.2).with("sigma2_v", 0.1);
        let models = [(true, true), (false, true), (true, false), (false, false)];
        columns.extend(models.map(|(spatial, fixed_effects)| Column {
            table: "3",
            design,
            fitted: Fitted { spatial, fixed_effects, ..Fitted::PAPER },
        }));
    }
    columns
}

type Runs = Vec<(Column, Replications)>;

fn replicate(run: Run, total: usize, columns: impl Iterator<Item = Column>) -> Runs {
    columns.map(|column| (column, Replications::new(column.design, column.fitted, run, total))).collect()
}

fn cells<const N: usize>(
    runs: &Runs,
    statistics: impl Fn(&Replications, usize) -> [(&'static str, MonteCarlo); N],
) -> Vec<Computed> {
    let mut cells = Vec::new();
    for (Column { table, design, fitted }, replications) in runs {
        for (k, parameter) in PARAMETERS.into_iter().enumerate() {
            let key = |statistic| {
                frontier_cell(table, [fitted.name(), parameter, statistic], design.firms, design.missing_percent)
            };
            cells.extend(
                statistics(replications, k).map(|(statistic, value)| Computed::simulated(table, key(statistic), value)),
            );
        }
    }
    cells
}

/// Tables 1 to 3, with the experiments on the cells that differ.
pub fn tables(run: Run) -> Section {
    let widen = |column: Column| Column { design: Design { z_sd: WIDE_Z, ..column.design }, ..column };
    let with_errors =
        |column: Column| Column { fitted: Fitted { with_errors: true, ..column.fitted }, ..widen(column) };
    let no_intercept =
        |column: Column| Column { fitted: Fitted { intercept: false, ..column.fitted }, ..widen(column) };
    let written = replicate(run, FULL_SIZE, columns().into_iter());
    let wide = replicate(run, EXPERIMENT_SIZE, columns().into_iter().map(with_errors));
    let bare = replicate(
        run,
        EXPERIMENT_SIZE / 2,
        columns().into_iter().filter(|column| !column.fitted.fixed_effects).map(no_intercept),
    );

    let mut failures = Sheet::new(
        "frontier_failures",
        "Fits behind Tables 1 to 3 and their experiments",
        &["run", "table", "fits", "failed"],
    );
    for (name, runs, tables) in [
        ("as written", &written, &["1", "2", "3"][..]),
        ("wider Z", &wide, &["1", "2", "3"]),
        ("no intercept", &bare, &["3"]),
    ] {
        for table in tables {
            let part =
                || runs.iter().filter(|(column, _)| column.table == *table).map(|(_, replications)| replications);
            failures.push(
                &[
                    &name,
                    table,
                    &part().map(|one| one.run).sum::<usize>(),
                    &part().map(Replications::failed).sum::<usize>(),
                ],
                [],
            );
        }
    }
    let header = [
        "T",
        "N",
        "sd of delta as written",
        "sd of delta with wider Z",
        "sd of mu as written",
        "sd of mu with wider Z",
    ];
    let mut spread = Sheet::new(
        "frontier_wider_z",
        format!("The spread of delta and mu when Z has a standard deviation of 1 and of {WIDE_Z}: no firm missing"),
        &header,
    );
    for ((column, narrow), (_, wide)) in
        written.iter().zip(&wide).filter(|((column, _), _)| column.table != "3" && column.design.missing_percent == 0)
    {
        spread.push(
            &[&column.design.periods, &column.design.firms],
            [(narrow, 2), (wide, 2), (narrow, 3), (wide, 3)].map(|(one, k)| fixed(one.statistics(k)[2].1.value, 3)),
        );
    }
    let experiments = vec![
        Experiment { cause: "wider-z", computed: cells(&wide, Replications::statistics) },
        Experiment {
            cause: "estimated-errors",
            computed: cells(&wide, |replications, k| [("sd", replications.mean_error(k))]),
        },
        Experiment { cause: "no-intercept", computed: cells(&bare, Replications::statistics) },
    ];
    Section {
        sheets: vec![failures, spread],
        computed: cells(&written, Replications::statistics),
        experiments,
        ..Section::new(env!("CARGO_PKG_NAME"))
    }
}
