//! Climbs the paper's likelihood from one starting point.

use crate::Model;
use crate::likelihood::Workspace;
use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use ndarray::{Array2, ArrayView1};
use spillovers_numerics::dense::{cholesky, invert_positive, weighted_cross};
use spillovers_numerics::kernels::dot;
use std::cell::RefCell;

/// The gradient counts as zero below this length, measured in standard errors.
pub(crate) const TOLERANCE: f64 = 1e-5;
/// Each round measures the curvature afresh and then runs L-BFGS for at most so many evaluations.
const ROUNDS: usize = 12;
const EVALUATIONS: usize = 60;

/// Where a climb ended.
#[derive(Debug, Clone)]
pub(crate) struct Summit {
    /// The parameters for the centred determinants.
    pub theta: Vec<f64>,
    pub log_likelihood: f64,
    pub converged: bool,
}

impl Model {
    /// Maps unbounded coordinates to parameters, with ρ through tanh and the variances through exp. Returns the slopes too.
    pub(crate) fn bounded(&self, free: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut theta, mut slopes) = (free.to_vec(), vec![1.0; free.len()]);
        for j in free.len() - 2..free.len() {
            theta[j] = libm::exp(free[j]);
            slopes[j] = theta[j];
        }
        if let Some((k, spatial)) = self.rho() {
            let (bound, tanh) = (spatial.log_determinant.bound(), libm::tanh(free[k]));
            (theta[k], slopes[k]) = (bound * tanh, bound * (1.0 - tanh * tanh));
        }
        (theta, slopes)
    }

    pub(crate) fn unbounded(&self, theta: &[f64]) -> Vec<f64> {
        let mut free = theta.to_vec();
        free[theta.len() - 2..].iter_mut().for_each(|value| *value = libm::log(*value));
        if let Some((k, spatial)) = self.rho() {
            free[k] = libm::atanh(theta[k] / spatial.log_determinant.bound());
        }
        free
    }

    /// Whether a point is so far out that the likelihood would lose its digits: σᵤ beyond e^±12 residuals, or μ / σᵤ past ±300.
    pub(crate) fn is_beyond_reach(&self, theta: &[f64]) -> bool {
        let [mu, sigma2_u, _] = self.tail(theta);
        let sigma_u = sigma2_u.sqrt();
        libm::log(sigma_u / self.scale).abs() > 12.0 || mu.abs() > 300.0 * sigma_u
    }

    /// The firms' outer product of scores in unbounded coordinates, made safe to invert.
    pub(crate) fn outer_product(&self, scores: &[Vec<f64>], slopes: &[f64]) -> Array2<f64> {
        let mut outer = weighted_cross(scores, &vec![1.0; self.spans.len()], scores);
        for ((i, j), value) in outer.indexed_iter_mut() {
            *value *= slopes[i] * slopes[j] * if i == j { 1.0 + 1e-8 } else { 1.0 };
        }
        // Where a variance has all but vanished its score has too, and a step of one standard error would be wild.
        for j in slopes.len() - 2..slopes.len() {
            outer[[j, j]] += 0.1;
        }
        outer
    }

    pub(crate) fn climb(&self, start: &[f64]) -> Summit {
        let mut search =
            Search { model: self, origin: self.unbounded(start), axes: Array2::eye(0), state: RefCell::default() };
        let mut best = f64::INFINITY;
        for _ in 0..ROUNDS {
            let Some(axes) = search.axes() else { break };
            search.axes = axes;
            search.state.get_mut().restart();
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), 12)
                .with_tolerance_cost(0.0)
                .and_then(|solver| solver.with_tolerance_grad(TOLERANCE))
                .expect("neither tolerance is negative");
            // A round ends by an error if a line search converges or runs out of evaluations; `state` holds the outcome.
            drop(
                Executor::new(&search, solver)
                    .configure(|state| state.param(vec![0.0; start.len()]).max_iters(EVALUATIONS as u64))
                    .run(),
            );
            let Some(point) = search.state.get_mut().best.clone() else { break };
            search.origin = search.place(&point.at);
            let (slope, gain) =
                (dot(&point.gradient, &point.gradient).sqrt(), std::mem::replace(&mut best, point.cost) - point.cost);
            // Rounding can stall the line search just short of the tolerance.
            if slope < TOLERANCE || gain < 1e-9 {
                return Summit {
                    theta: self.bounded(&search.origin).0,
                    log_likelihood: -best,
                    converged: slope < 100.0 * TOLERANCE,
                };
            }
        }
        Summit { theta: self.bounded(&search.origin).0, log_likelihood: -best, converged: false }
    }
}

#[derive(Clone)]
struct Point {
    at: Vec<f64>,
    cost: f64,
    gradient: Vec<f64>,
}

#[derive(Default)]
struct State {
    space: Workspace,
    /// The parameters that `space` was last evaluated at, and the log-likelihood there.
    evaluated: (Vec<f64>, f64),
    last: Option<Point>,
    best: Option<Point>,
    evaluations_left: usize,
}

impl State {
    /// A round begins where the last one ended, so the same point is often asked for again.
    fn evaluate(&mut self, model: &Model, theta: &[f64]) -> f64 {
        if self.evaluated.0 != theta {
            self.evaluated = (theta.to_vec(), model.evaluate(theta, &mut self.space));
        }
        self.evaluated.1
    }

    fn restart(&mut self) {
        (self.last, self.best, self.evaluations_left) = (None, None, EVALUATIONS);
    }
}

/// The negative log-likelihood in coordinates whose unit is about one standard error.
struct Search<'a> {
    model: &'a Model,
    origin: Vec<f64>,
    axes: Array2<f64>,
    state: RefCell<State>,
}

/// A dot product in a fixed order, which a BLAS would not keep.
fn along(axis: ArrayView1<f64>, values: &[f64]) -> f64 {
    axis.iter().zip(values).map(|(a, b)| a * b).sum()
}

impl Search<'_> {
    /// A square root of the inverse of the firms' outer product of scores at the origin.
    fn axes(&mut self) -> Option<Array2<f64>> {
        let ((theta, slopes), state) = (self.model.bounded(&self.origin), self.state.get_mut());
        state.evaluate(self.model, &theta);
        let scores = self.model.scores(&theta, &state.space);
        cholesky(&invert_positive(&self.model.outer_product(&scores, &slopes))?)
    }

    fn place(&self, at: &[f64]) -> Vec<f64> {
        self.axes.rows().into_iter().zip(&self.origin).map(|(row, origin)| origin + along(row, at)).collect()
    }

    fn point(&self, at: &[f64]) -> Result<Point, Error> {
        let state = &mut *self.state.borrow_mut();
        if let Some(last) = state.last.as_ref().filter(|last| last.at == at) {
            return Ok(last.clone());
        }
        if state.evaluations_left == 0
            || state.best.as_ref().is_some_and(|best| dot(&best.gradient, &best.gradient).sqrt() < TOLERANCE)
        {
            return Err(Error::msg("the round is over"));
        }
        state.evaluations_left -= 1;
        let (theta, slopes) = self.model.bounded(&self.place(at));
        let cost = -state.evaluate(self.model, &theta);
        let slope: Vec<_> =
            self.model.gradient(&theta, &state.space).iter().zip(slopes).map(|(g, slope)| -g * slope).collect();
        let gradient = self.axes.columns().into_iter().map(|axis| along(axis, &slope)).collect();
        let mut point = Point { at: at.to_vec(), cost, gradient };
        if !(cost + dot(&point.gradient, &point.gradient)).is_finite() || self.model.is_beyond_reach(&theta) {
            // A NaN would hang the line search. A steep bowl sends it back instead.
            let base = state.best.as_ref().ok_or_else(|| Error::msg("the start is not finite"))?.cost;
            (point.cost, point.gradient) =
                (base + 1e3 * (1.0 + dot(at, at)), at.iter().map(|value| 2e3 * value).collect());
        } else if state.best.as_ref().is_none_or(|best| cost <= best.cost + 1e-13 * cost.abs()) {
            state.best = Some(point.clone());
        }
        Ok(state.last.insert(point).clone())
    }
}

impl CostFunction for &Search<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.point(at)?.cost)
    }
}

impl Gradient for &Search<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.point(at)?.gradient)
    }
}
