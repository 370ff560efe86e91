//! Poisson first steps that go wrong, for the experiments.

use crate::grid::Estimates;
use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;
use spillovers_counts_model::Sample;
use spillovers_numerics::Basis;
use spillovers_numerics::dense::{solve_positive, weighted_cross};
use spillovers_numerics::kernels::{combine, dot, exp_in_place};
use spillovers_numerics::poisson::Outcome;
use spillovers_weights::Weights;
use std::cell::RefCell;

/// How the first step departs from the paper's.
#[derive(Debug, Clone, Copy)]
pub(crate) enum FirstStep {
    /// A simplex search from zero, stopped after this many evaluations.
    Simplex(usize),
    /// Newton-Raphson, which the text names, stopped after its first step from the logs of the counts.
    OneNewtonStep,
    /// Converged, but on X and WX alone.
    WithoutSecondLag,
}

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

fn simplex(y: &[f64], columns: &[Vec<f64>], budget: usize) -> Vec<f64> {
    let problem = Budgeted { y, columns, budget, state: RefCell::new((0, f64::INFINITY, Vec::new())) };
    let corner = |corner: usize| (0..columns.len()).map(|k| 0.1 * f64::from(k + 1 == corner)).collect::<Vec<_>>();
    // The search ends with the budget's error, which is the point of it.
    drop(Executor::new(&problem, NelderMead::new((0..=columns.len()).map(corner).collect())).run());
    problem.state.into_inner().2
}

/// The step with which R's `glm` begins: weighted least squares around the means y + 0.1.
fn one_newton_step(y: &[f64], columns: &[Vec<f64>]) -> Option<Vec<f64>> {
    let means: Vec<_> = y.iter().map(|y| y + 0.1).collect();
    let weighted: Vec<_> = means.iter().map(|mean| mean * mean.ln() - 0.1).collect();
    let score = columns.iter().map(|column| dot(column, &weighted)).collect();
    Some(combine(y.len(), columns, &solve_positive(&weighted_cross(columns, &means, columns), score)?))
}

impl FirstStep {
    /// The Poisson and the log-linear second step after this first one.
    fn second_steps(self, sample: &Sample, w: &Weights, lags: [&[Vec<f64>]; 2]) -> Option<[Option<Vec<f64>>; 4]> {
        let y = sample.counts();
        let x = sample.regressors().columns();
        let outcome = Outcome { y, offset: &vec![0.0; y.len()] };
        let instruments = [x, lags[0], lags[1]].concat();
        let index = match self {
            Self::Simplex(budget) => simplex(y, &instruments, budget),
            Self::OneNewtonStep => one_newton_step(y, &instruments)?,
            Self::WithoutSecondLag => outcome.fit(&Basis::spanning(&instruments[..2 * x.len()]), None).ok()?.index,
        };
        let design = Basis::spanning(x.iter().chain([&w.lag(&index)]));
        let poisson = outcome.fit(&design, None).ok().map(|fit| fit.coefficients);
        let log_linear = design.least_squares(&y.iter().map(|y| y.max(0.5).ln()).collect::<Vec<_>>());
        Some([poisson, None, Some(log_linear), None])
    }

    /// The estimates of the two estimators that have a Poisson first step.
    pub fn estimate(self, samples: &[Sample], w: &Weights) -> Estimates {
        let regressors: Vec<_> = samples.iter().flat_map(|sample| sample.regressors().columns().to_vec()).collect();
        let once = w.lag_columns(&regressors);
        let twice = w.lag_columns(&once);
        let lags = once.chunks(2).zip(twice.chunks(2));
        samples
            .iter()
            .zip(lags)
            .map(|(sample, lags)| self.second_steps(sample, w, lags.into()).unwrap_or_default())
            .collect()
    }
}
