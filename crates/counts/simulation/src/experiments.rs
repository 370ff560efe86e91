//! Hypotheses about the printed cells that the design as written does not give.

use crate::grid::{Cell, Estimates, RHOS, cells};
use crate::{Design, MATRICES, Matrix};
use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;
use spillovers_counts_model::{Estimator, Sample, estimate_together};
use spillovers_ledger::{Computed, Experiment, FULL_SIZE, Run};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{combine, dot, exp_in_place};
use spillovers_numerics::poisson::Outcome;
use spillovers_weights::Weights;
use std::cell::RefCell;

/// R's `optim` stops its default simplex search after this many evaluations.
const SIMPLEX_EVALUATIONS: usize = 500;
/// Of 120, 250 and 500, this budget comes nearest to the cells that look like a half-size run.
const FEWER_EVALUATIONS: usize = 250;

/// A Poisson likelihood that remembers the best point and refuses to be evaluated too often.
struct Budgeted<'a> {
    y: &'a [f64],
    columns: &'a [Vec<f64>],
    budget: usize,
    /// The evaluations so far, the lowest cost, and the index there.
    state: RefCell<(usize, f64, Vec<f64>)>,
}

impl CostFunction for &Budgeted<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, coefficients: &Vec<f64>) -> Result<f64, Error> {
        let (evaluations, lowest, best) = &mut *self.state.borrow_mut();
        *evaluations += 1;
        if *evaluations > self.budget {
            return Err(Error::msg("out of evaluations"));
        }
        let index = combine(self.y.len(), self.columns, coefficients);
        let mut mean = index.clone();
        exp_in_place(&mut mean);
        let cost = mean.iter().sum::<f64>() - dot(self.y, &index);
        if cost < *lowest {
            (*lowest, *best) = (cost, index);
        }
        Ok(cost)
    }
}

/// The two estimators with a Poisson first step, where that step is a simplex search from zero that is cut short.
fn with_unconverged_first_step(samples: &[Sample], w: &Weights, budget: usize) -> Estimates {
    let one = |sample: &Sample| {
        let (y, x) = (sample.counts(), sample.regressors().columns());
        let once = w.lag_columns(x);
        let columns = [x, &once, &w.lag_columns(&once)].concat();
        let problem = Budgeted { y, columns: &columns, budget, state: RefCell::new((0, f64::INFINITY, Vec::new())) };
        let corners = (0..=columns.len())
            .map(|corner| (0..columns.len()).map(|k| 0.1 * f64::from(k + 1 == corner)).collect::<Vec<_>>());
        // The search ends with the budget's error, which is the point of it.
        drop(Executor::new(&problem, NelderMead::new(corners.collect())).run());
        let design = Basis::spanning(x.iter().chain([&w.lag(&problem.state.into_inner().2)]));
        let poisson = Outcome { y, offset: &vec![0.0; y.len()] }.fit(&design, None).ok().map(|fit| fit.coefficients);
        let log_linear = design.least_squares(&y.iter().map(|y| y.max(0.5).ln()).collect::<Vec<_>>());
        [poisson, None, Some(log_linear), None]
    };
    samples.iter().map(one).collect()
}

pub(crate) fn all(run: Run) -> Vec<Experiment> {
    let experiment = |cause, cells: &[Cell], about: &dyn Fn(&Cell) -> bool| Experiment {
        cause,
        computed: cells.iter().filter(|cell| about(cell)).map(|cell| cell.computed.clone()).collect(),
    };
    let halve = |design: Design| Design { n: design.n / 2, ..design };
    let half: Vec<_> = MATRICES
        .into_iter()
        .flat_map(|matrix| cells(run, FULL_SIZE, matrix, &RHOS, halve, estimate_together))
        .collect();
    // Only under W1 do the two-step RMSEs agree at the stated sample size.
    let is_full_size =
        |cell: &Cell| cell.matrix == Matrix::W1 && matches!(cell.estimator, Estimator::Ml | Estimator::Ols);

    let mut repeated =
        experiment("w3-repeats-w1", &half, &|cell| cell.matrix == Matrix::W1 && cell.estimator == Estimator::LogLinear);
    for Computed { table, cell, .. } in &mut repeated.computed {
        (*table, *cell) = (if cell.contains("bias") { "A5" } else { "A6" }.into(), cell.replace("W1", "W3"));
    }
    let cut_short = cells(
        run,
        FULL_SIZE,
        Matrix::W1,
        &RHOS[3..],
        |design| design,
        |samples, w| with_unconverged_first_step(samples, w, SIMPLEX_EVALUATIONS),
    );
    let both: Vec<_> = MATRICES
        .into_iter()
        .flat_map(|matrix| {
            cells(run, 400, matrix, &RHOS[2..], halve, |samples, w| {
                with_unconverged_first_step(samples, w, FEWER_EVALUATIONS)
            })
        })
        .collect();
    vec![
        experiment("half-sample", &half, &|cell| !is_full_size(cell)),
        repeated,
        experiment("unconverged-first-step", &cut_short, &is_full_size),
        experiment("unconverged-and-half", &both, &|cell| !is_full_size(cell)),
    ]
}
