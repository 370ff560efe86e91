//! Poisson first steps that go wrong, for the experiments.

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;
use ndarray::Array2;
use spillovers_counts_model::{Sample, SecondStep};
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::kernels::{dot, exp_in_place};
use spillovers_numerics::matrix::{cross_product, from_columns, times, transposed_times};
use spillovers_numerics::poisson::Poisson;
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
    q: &'a Array2<f64>,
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
        let index = times(self.q, coefficients);
        let mut mean = index.clone();
        exp_in_place(&mut mean);
        let cost = mean.iter().sum::<f64>() - dot(self.y, &index);
        if cost < *lowest {
            (*lowest, *best) = (cost, index);
        }
        Ok(cost)
    }
}

fn simplex(y: &[f64], q: &Array2<f64>, budget: usize) -> Vec<f64> {
    let problem = Budgeted { y, q, budget, state: RefCell::new((0, f64::INFINITY, Vec::new())) };
    let corner = |corner: usize| (0..q.ncols()).map(|k| 0.1 * f64::from(k + 1 == corner)).collect::<Vec<_>>();
    // The search ends with the budget's error, which is the point of it.
    drop(Executor::new(&problem, NelderMead::new((0..=q.ncols()).map(corner).collect())).run());
    problem.state.into_inner().2
}

/// The step with which R's `glm` begins: weighted least squares around the means y + 0.1.
fn one_newton_step(y: &[f64], q: &Array2<f64>) -> Option<Vec<f64>> {
    let means: Vec<_> = y.iter().map(|y| y + 0.1).collect();
    let weighted: Vec<_> = means.iter().map(|mean| mean * mean.ln() - 0.1).collect();
    Some(times(q, &solve_positive(&cross_product(q, &means), transposed_times(q, &weighted))?))
}

impl FirstStep {
    /// The Poisson and the log-linear second step after this first one.
    fn second_steps(self, sample: &Sample, w: &Weights, lags: [&[Vec<f64>]; 2]) -> Option<[Option<Vec<f64>>; 4]> {
        let y = sample.counts();
        let x = sample.regressors().columns();
        let q = from_columns(y.len(), x.iter().chain(lags[0]).chain(lags[1]));
        let index = match self {
            Self::Simplex(budget) => simplex(y, &q, budget),
            Self::OneNewtonStep => one_newton_step(y, &q)?,
            Self::WithoutSecondLag => {
                let poisson = Poisson { y, exposure: &vec![1.0; y.len()], effects: Absorbed::NONE };
                poisson.fit(&Basis::spanning(x.iter().chain(lags[0])), None).ok()?.index
            }
        };
        let lag = w.lag(&index);
        Some([
            sample.second_step(&lag, SecondStep::Poisson).ok(),
            None,
            sample.second_step(&lag, SecondStep::LogLinear).ok(),
            None,
        ])
    }

    /// The estimates of the two estimators that have a Poisson first step.
    pub fn estimate(self, samples: &[Sample], w: &Weights) -> Vec<[Option<Vec<f64>>; 4]> {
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
