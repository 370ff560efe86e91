//! Draws of the estimates and of their responses, sixteen side by side.

use crate::system::Solved;
use crate::triangle::{Triangle, factorise};
use crate::{Errors, Fit, Model};
use multiversion::multiversion;
use ndarray::Array2;
use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::lanes::{LANES, Lanes, dot};
use spillovers_numerics::stream;
use std::ops::Range;

/// The estimates of the draw in each lane; NaN where it failed.
pub(crate) struct Estimates {
    /// For each system: for each equation and then each regressor.
    coefficients: Vec<Vec<Lanes>>,
    shocks: Triangle,
}

impl Estimates {
    /// The lanes whose draws did not fail.
    pub fn fitted(&self) -> impl Iterator<Item = usize> {
        let all = self.coefficients.iter().flatten().chain(&self.shocks.values);
        let sum = all.fold(Lanes::all(0.0), |sum, &values| sum + values);
        (0..LANES).filter(move |&lane| sum[lane].is_finite())
    }
}

/// The paths of [`Dynamics::responses`](crate::Dynamics::responses), in the same order.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn responses(model: &Model, estimates: &Estimates, horizon: usize) -> Vec<Lanes> {
    let (m, rings, periods) = (model.names.len(), model.systems.len(), horizon + 1);
    let mut paths = vec![Lanes::all(0.0); m * rings * m * periods];
    let mut lagged = Vec::new();
    for (shock, paths) in paths.chunks_exact_mut(rings * m * periods).enumerate() {
        for k in shock..m {
            paths[k * periods] = estimates.shocks.row(k)[shock];
        }
        for t in 1..periods {
            for (system, coefficients) in model.systems.iter().zip(&estimates.coefficients) {
                lagged.clear();
                for regressor in &system.regressors {
                    let is_known = regressor.ring < rings && regressor.lag <= t;
                    let now = (regressor.ring * m + regressor.variable) * periods + t;
                    lagged.push(if is_known { paths[now - regressor.lag] } else { Lanes::all(0.0) });
                }
                for (k, equation) in coefficients.chunks_exact(lagged.len()).enumerate() {
                    paths[(system.ring * m + k) * periods + t] = dot(equation, &lagged);
                }
            }
        }
    }
    paths
}

/// A value plus each period's weight times its influence on that value.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn moved(value: f64, influences: &[Array2<f64>], at: [usize; 2], weights: &[Lanes]) -> Lanes {
    let mut sum = Lanes::all(value);
    for (influence, weight) in influences.iter().zip(weights) {
        sum.add_product(weight, &Lanes::all(influence[at]));
    }
    sum
}

impl Model {
    /// Draws regions with replacement, each with its rings and all its periods, and refits.
    fn by_resampling(&self, fit: &Fit, draws: Range<usize>, seed: u64) -> Vec<Estimates> {
        let mut counts = Array2::zeros((self.regions, draws.len().next_multiple_of(LANES)));
        for (draw, mut counts) in draws.zip(counts.columns_mut()) {
            let mut rng = stream(seed, "var resample", draw);
            for _ in 0..self.regions {
                counts[rng.random_range(0..self.regions)] += 1.0;
            }
        }
        let scale = (fit.systems[0].degrees_of_freedom as f64).sqrt().recip();
        let from_core = |Solved { coefficients, residual_root }: Solved| {
            let shocks = Triangle::from_fn(self.names.len(), |i, j| match self.options.errors {
                Errors::Region => scale * residual_root.row(i)[j],
                _ => Lanes::all(fit.shocks[[i, j]]),
            });
            Estimates { coefficients: vec![coefficients], shocks }
        };
        let solve = |ring: usize| self.systems[ring].solve(|within| within.resampled(&counts));
        let mut all: Vec<_> = solve(0).into_iter().map(from_core).collect();
        for ring in 1..self.systems.len() {
            for (estimates, solved) in all.iter_mut().zip(solve(ring)) {
                estimates.coefficients.push(solved.coefficients);
            }
        }
        all
    }

    /// Gives each period's influence a random weight, the same in all systems and in the shocks' covariance. The estimates so
    /// drawn follow a t distribution with the covariance that is clustered by period.
    fn by_periods(&self, fit: &Fit, first_draw: usize, seed: u64) -> Estimates {
        let core = &fit.systems[0];
        let degrees = core.t_degrees.map_or(f64::NAN, |degrees| degrees as f64);
        let mut weights = vec![Lanes::all(0.0); core.influence.coefficients.len()];
        for lane in 0..LANES {
            let mut rng = stream(seed, "var periods", first_draw + lane);
            let spread = ChiSquared::new(degrees).map_or(f64::NAN, |squares| (degrees / rng.sample(squares)).sqrt());
            for weight in &mut weights {
                weight[lane] = spread * rng.sample::<f64, _>(StandardNormal);
            }
        }
        let mut coefficients = Vec::new();
        for system in &fit.systems {
            let one = |((m, j), &value): ((usize, usize), &f64)| {
                moved(value, &system.influence.coefficients, [j, m], &weights)
            };
            coefficients.push(system.estimates().t().indexed_iter().map(one).collect());
        }
        let covariance = multiply(fit.shocks.view(), fit.shocks.t());
        let drawn = Triangle::from_fn(self.names.len(), |i, j| {
            moved(covariance[[i, j]], &core.influence.residual_covariance, [i, j], &weights)
        });
        let variances = drawn.diagonal();
        Estimates { coefficients, shocks: factorise(drawn, &variances) }
    }

    /// The estimates of some draws, in the way that [`Options::errors`](crate::Options::errors) says. Lanes past the last draw
    /// mean nothing.
    pub(crate) fn draw(&self, fit: &Fit, draws: Range<usize>, seed: u64) -> Vec<Estimates> {
        match self.options.errors {
            Errors::Period => draws.step_by(LANES).map(|first| self.by_periods(fit, first, seed)).collect(),
            Errors::Classical | Errors::Region => self.by_resampling(fit, draws, seed),
        }
    }
}
