//! Hypotheses about the printed runs that the design as written does not give, each with its rivals.

use crate::first_steps::FirstStep;
use crate::grid::{Cell, RHOS, Replication, Runs, cells, simulate};
use crate::{Design, MATRICES, Matrix};
use spillovers_counts_model::{Estimator, estimate_together};
use spillovers_ledger::{Computed, Experiment, Rival, Role, Run};
use spillovers_report::Sheet;

/// Every rerun has this many replications, so that no hypothesis has an edge over its rivals.
const REPLICATIONS: usize = 500;
/// R's `optim` stops its default simplex search after this many evaluations.
const SIMPLEX_EVALUATIONS: usize = 500;
/// Of 120, 250 and 500, this budget comes nearest to the runs that look half-size.
const FEWER_EVALUATIONS: usize = 250;

fn half(design: Design) -> Design {
    Design { n: design.n / 2, ..design }
}

fn rival(change: &'static str, role: Role, cells: &[Cell]) -> Rival {
    Rival { change, role, computed: values(cells) }
}

fn values(cells: &[Cell]) -> Vec<Computed> {
    cells.iter().map(|cell| cell.computed.clone()).collect()
}

/// The log-linear cells under one matrix, offered for the printed ones under W3.
fn as_w3(cells: &[Cell], matrix: Matrix) -> Vec<Cell> {
    let mut moved = cells.to_vec();
    moved.retain(|cell| cell.matrix == matrix && cell.estimator == Estimator::LogLinear);
    for Cell { computed, .. } in &mut moved {
        computed.table = if computed.cell.contains("bias") { "A5" } else { "A6" }.into();
        computed.cell = computed.cell.replace(&format!("{matrix:?}"), "W3");
    }
    moved
}

/// Runs the reruns, and counts their fits.
struct Reruns {
    run: Run,
    fits: Sheet,
}

impl Reruns {
    fn count(&mut self, name: &str, cells: &[Cell], estimators: &[Estimator]) {
        let of_each_run = || cells.iter().filter(|cell| cell.opens_run() && estimators.contains(&cell.estimator));
        let fits: usize = of_each_run().map(|cell| cell.fits).sum();
        self.fits.push(&[&name, &fits, &of_each_run().map(|cell| cell.failed).sum::<usize>()], []);
    }

    /// All printed runs under a changed design.
    fn design(&mut self, name: &str, seed: u64, change: fn(Design) -> Design) -> Vec<Cell> {
        let run = Run { seed, ..self.run };
        let cells = cells(&simulate(run, REPLICATIONS, &MATRICES, &RHOS, change, |samples, _, w| {
            Replication::without_luck(estimate_together(samples, w))
        }));
        self.count(name, &cells, &spillovers_counts_model::PAPER_ESTIMATORS);
        cells
    }

    /// Some printed runs under a changed first step.
    fn first_step(&mut self, name: &str, scope: &Scope, step: FirstStep) -> Vec<Cell> {
        let mut cells =
            cells(&simulate(self.run, REPLICATIONS, scope.matrices, scope.rhos, scope.size, |samples, _, w| {
                Replication::without_luck(step.estimate(samples, w))
            }));
        cells.retain(|cell| scope.estimators.contains(&cell.estimator));
        self.count(&format!("{name}{}", scope.label), &cells, scope.estimators);
        cells
    }

    /// A simplex search that is cut short, against other faults of the first step and against a new seed.
    fn unconverged(&mut self, cause: &'static str, scope: &Scope, budget: usize, new_seed: &[Cell]) -> Experiment {
        let computed = values(&self.first_step("simplex search", scope, FirstStep::Simplex(budget)));
        let mut rivals = vec![rival("a new seed", Role::Placebo, new_seed)];
        for (change, step) in
            [("one Newton step", FirstStep::OneNewtonStep), ("no W²X in the first step", FirstStep::WithoutSecondLag)]
        {
            rivals.push(rival(change, Role::Placebo, &self.first_step(change, scope, step)));
        }
        Experiment { cause, computed, rivals }
    }
}

/// The runs that a hypothesis about the first step speaks about.
struct Scope {
    label: &'static str,
    matrices: &'static [Matrix],
    rhos: &'static [f64],
    estimators: &'static [Estimator],
    size: fn(Design) -> Design,
}

const FULL_SIZE_RUNS: Scope = Scope {
    label: "",
    matrices: &[Matrix::W1],
    rhos: &[0.6, 0.8],
    estimators: &[Estimator::Ml],
    size: |design| design,
};
const HALF_SIZE_RUNS: Scope = Scope {
    label: ", n / 2",
    matrices: &MATRICES,
    rhos: &[0.4, 0.6, 0.8],
    estimators: &[Estimator::Ml, Estimator::LogLinear],
    size: half,
};

/// The hypotheses, the most general first, and a count of the fits behind them. `narrow` holds the full runs in which X1 has a variance of 2.
pub(crate) fn all(run: Run, narrow: &[Runs]) -> (Vec<Experiment>, Sheet) {
    let fits = Sheet::new("counts_rerun_failures", "Fits behind the experiments", &["rerun", "fits", "failed"]);
    let mut reruns = Reruns { run, fits };
    let other_seed = run.seed.wrapping_add(1);
    let halved = reruns.design("n / 2", run.seed, half);
    let halved_again = reruns.design("n / 2, a new seed", other_seed, half);
    let new_seed = reruns.design("a new seed", other_seed, |design| design);
    let smaller = reruns.design("0.6 n", run.seed, |design| Design { n: design.n * 3 / 5, ..design });
    let narrower = cells(&Vec::from_iter(narrow.iter().map(Runs::halved)));
    reruns.count("X1 with variance 2", &narrower, &spillovers_counts_model::PAPER_ESTIMATORS);
    let quartered = reruns.design("n / 4", run.seed, |design| half(half(design)));

    let half_sample = Experiment {
        cause: "half-sample",
        computed: values(&halved),
        rivals: vec![
            rival("a new seed", Role::Placebo, &new_seed),
            rival("X1 with variance 2", Role::Placebo, &narrower),
            rival("n / 4", Role::Placebo, &quartered),
            rival("0.6 n", Role::Variant, &smaller),
        ],
    };
    let repeated = Experiment {
        cause: "w3-repeats-w1",
        computed: values(&as_w3(&halved, Matrix::W1)),
        rivals: vec![
            rival("a new seed", Role::Placebo, &halved_again),
            rival("W2 in the place of W1", Role::Placebo, &as_w3(&halved, Matrix::W2)),
        ],
    };
    let experiments = vec![
        half_sample,
        repeated,
        reruns.unconverged("unconverged-first-step", &FULL_SIZE_RUNS, SIMPLEX_EVALUATIONS, &new_seed),
        reruns.unconverged("unconverged-and-half", &HALF_SIZE_RUNS, FEWER_EVALUATIONS, &halved_again),
    ];
    (experiments, reruns.fits)
}
