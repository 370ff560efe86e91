//! Bias and RMSE of the four estimators, as the cells of Tables A1 to A6.

use crate::design::{BETA, Design, Matrix};
use spillovers_counts_model::{Estimator, Sample};
use spillovers_ledger::{Computed, MonteCarlo, Run, counts_cell};
use spillovers_weights::Weights;

pub const SIZES: [usize; 5] = [100, 250, 500, 750, 1000];
pub const RHOS: [f64; 5] = [0.0, 0.2, 0.4, 0.6, 0.8];

/// What one sample gave.
#[derive(Clone)]
pub struct Replication {
    /// The coefficients of each of the paper's estimators, unless it failed.
    pub fits: [Option<Vec<f64>>; 4],
    /// The [luck](crate::luck) in each coefficient, where that is measured.
    pub luck: Option<Vec<f64>>,
}

impl Replication {
    pub fn without_luck(all: Vec<[Option<Vec<f64>>; 4]>) -> Vec<Self> {
        all.into_iter().map(|fits| Self { fits, luck: None }).collect()
    }
}

/// A cell of the printed tables with our value for it.
#[derive(Clone)]
pub struct Cell {
    pub estimator: Estimator,
    pub matrix: Matrix,
    pub computed: Computed,
    /// The replications that were run, and those whose fit failed.
    pub fits: usize,
    pub failed: usize,
}

impl Cell {
    /// Whether it is the first cell of its run. Fits are counted over such cells.
    pub fn opens_run(&self) -> bool {
        self.computed.cell.contains("beta1 bias")
    }
}

fn table(matrix: Matrix, parameter: &str, statistic: &str) -> &'static str {
    match (matrix, parameter, statistic) {
        (Matrix::W3, _, "bias") => "A5",
        (Matrix::W3, ..) => "A6",
        (_, "rho", "bias") => "A2",
        (_, "rho", _) => "A3",
        (.., "bias") => "A1",
        _ => "A4",
    }
}

/// The replications of one printed design.
#[derive(Clone)]
pub struct Runs {
    pub matrix: Matrix,
    pub n: usize,
    pub rho: f64,
    /// How many were drawn on each map, and their estimates.
    pub each: usize,
    pub maps: Vec<Vec<Replication>>,
}

impl Runs {
    /// The first half of each map's replications.
    pub fn halved(&self) -> Self {
        let each = self.each / 2;
        Self { each, maps: self.maps.iter().map(|map| map.iter().take(each).cloned().collect()).collect(), ..*self }
    }
}

/// Runs the printed designs of some matrices at these ρ. `change` may alter the design that stands behind each.
pub fn simulate(
    run: Run,
    total: usize,
    matrices: &[Matrix],
    rhos: &[f64],
    change: impl Fn(Design) -> Design,
    estimate: impl Fn(&[Sample], &[Vec<f64>], &Weights) -> Vec<Replication> + Sync,
) -> Vec<Runs> {
    let (size, mut all) = (run.replications(total), Vec::new());
    for &matrix in matrices {
        for n in SIZES {
            let by_rho = change(Design::paper(matrix, n)).run(rhos, run.seed, size, &estimate);
            all.extend(rhos.iter().zip(by_rho).map(|(&rho, maps)| Runs { matrix, n, rho, each: size.1, maps }));
        }
    }
    all
}

/// The bias and the RMSE of each estimator and parameter.
pub fn cells(all: &[Runs]) -> Vec<Cell> {
    let mut cells = Vec::new();
    for &Runs { matrix, n, rho, each, ref maps } in all {
        for (which, estimator) in spillovers_counts_model::PAPER_ESTIMATORS.into_iter().enumerate() {
            let parameters = [("beta1", BETA), ("beta2", BETA), ("rho", rho)]
                .into_iter()
                .take(if estimator == Estimator::Aspatial { 2 } else { 3 });
            for (k, (parameter, truth)) in parameters.enumerate() {
                let groups: Vec<Vec<_>> = maps
                    .iter()
                    .map(|map| map.iter().filter_map(|run| Some(run.fits[which].as_ref()?[k])).collect())
                    .collect();
                let fits = each * maps.len();
                let failed = fits - groups.iter().map(Vec::len).sum::<usize>();
                for (statistic, value) in
                    [("bias", MonteCarlo::bias(&groups, truth)), ("rmse", MonteCarlo::rmse(&groups, truth))]
                {
                    let key = counts_cell(
                        [estimator.name(), &format!("{matrix:?}"), parameter, statistic],
                        format!("{rho:.1}"),
                        n,
                    );
                    let computed = Computed::simulated(table(matrix, parameter, statistic), key, value);
                    cells.push(Cell { estimator, matrix, computed, fits, failed });
                }
            }
        }
    }
    cells
}
