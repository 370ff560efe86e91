//! The counts paper's Monte Carlo study (section 4), the experiments on its differences, and studies that go past it.

mod beyond;
mod design;
mod experiments;
mod first_steps;
mod grid;
mod linear;
mod luck;
mod readings;

pub use beyond::coverage;
pub use design::{Design, Draw, Matrix};

use spillovers_counts_model::PAPER_ESTIMATORS;
use spillovers_ledger::{FULL_SIZE, Run, Section};
use spillovers_report::Sheet;

const MATRICES: [Matrix; 3] = [Matrix::W1, Matrix::W2, Matrix::W3];

/// Tables A1 to A6, with the experiments on the cells that differ.
pub fn tables(run: Run) -> Section {
    // The text leaves open whether the 2 of N(1, 2) is a standard deviation or a variance.
    let [wide, narrow] = [2.0, 2_f64.sqrt()].map(|x1_sd| {
        grid::simulate(
            run,
            FULL_SIZE,
            &MATRICES,
            &grid::RHOS,
            |design| Design { x1_sd, ..design },
            luck::with_estimates,
        )
    });
    let cells = grid::cells(&wide);
    let mut failures = Sheet::new("counts_failures", "Fits behind Tables A1 to A6", &["estimator", "fits", "failed"]);
    for estimator in PAPER_ESTIMATORS {
        let of_each_run = || cells.iter().filter(|cell| cell.estimator == estimator && cell.opens_run());
        let fits: usize = of_each_run().map(|cell| cell.fits).sum();
        failures.push(&[&estimator.name(), &fits, &of_each_run().map(|cell| cell.failed).sum::<usize>()], []);
    }
    let computed = cells.into_iter().map(|cell| cell.computed).collect();
    let (experiments, reruns) = experiments::all(run, &narrow);
    Section {
        sheets: vec![failures, reruns, readings::grid([("sd 2", &wide), ("variance 2", &narrow)])],
        computed,
        experiments,
        ..Section::new(env!("CARGO_PKG_NAME"))
    }
}

/// The one-step and GMM estimators, coverage, zeros and overdispersion.
pub fn beyond(run: Run) -> Section {
    let (sheet, figure) = coverage(run);
    let sheets = vec![
        sheet,
        beyond::bootstrap_coverage(run),
        beyond::zeros(run),
        beyond::overdispersion(run),
        beyond::gmm(run),
        linear::sheet(run),
    ];
    Section { sheets, figures: vec![figure], ..Section::new(env!("CARGO_PKG_NAME")) }
}
