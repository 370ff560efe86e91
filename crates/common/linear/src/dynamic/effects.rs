//! What a lasting change of a variable does in the long run, and on the way there.

use super::{Dynamics, Past};
use crate::{Result, Variable};
use ndarray::{Array1, Array2};
use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};
use spillovers_inference::{Covariance, Draws};
use spillovers_numerics::dense::cholesky;
use spillovers_numerics::kernels::{add_scaled, dot};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{DEFAULT_SEED, stream};
use spillovers_weights::{Interpolant, PanelWeights, Weights};

const DRAWS: usize = 1999;
/// Up to so many units a mean diagonal is exact. Past that, so many columns of random signs stand in for the units.
const MOST_COLUMNS: usize = 128;

/// A variable's mean derivative of some regressors, each with the position of its coefficient.
type MeanSlopes = Vec<(usize, f64)>;

fn mean_slopes(variable: &Variable) -> [MeanSlopes; 2] {
    [&variable.own, &variable.lagged].map(|parts| parts.iter().map(|(k, slope)| (*k, mean(slope))).collect())
}

/// A variable's β and θ.
fn coefficients(slopes: &[MeanSlopes; 2], estimates: &[f64]) -> [f64; 2] {
    slopes.each_ref().map(|parts| parts.iter().map(|(k, slope)| estimates[*k] * slope).sum())
}

/// The direct and the total effect of a β of 1, and of a θ of 1.
type UnitEffects = [[f64; 2]; 2];

/// The effects ((1 - τ)I - (ρ + η)W)⁻¹(β + θW), at the estimates and at random draws of them.
#[derive(Debug)]
pub struct LongRun {
    /// The estimates come first. Those that are not stable have no effects.
    points: Vec<(Vec<f64>, Option<UnitEffects>)>,
}

impl LongRun {
    /// The `estimates` are the slopes, and then ρ if the model `has_rho`.
    pub fn new(
        w: Option<&PanelWeights>,
        past: &Past,
        estimates: &[f64],
        has_rho: bool,
        covariance: &Covariance,
    ) -> Self {
        let row_sums = w.map_or(vec![0.0], |w| w.lag(&vec![1.0; w.rows()]));

        let known = Interpolant::default();
        // The mean diagonal and the mean row sum of W(I - ρW)⁻¹.
        let means = |w: &PanelWeights, rho: f64| {
            let solved = |rho: f64| {
                w.multiplier(rho).map_or(f64::NAN, |a| mean(&a.apply_columns(std::slice::from_ref(&row_sums))[0]))
            };
            let row_sum = match w.common_row_sum() {
                Some(omega) => omega / (1.0 - rho * omega),
                None => w.interpolated(&known, rho, |rhos| rhos.map(solved))[0],
            };
            [-w.log_determinant(rho).slope / w.rows() as f64, row_sum]
        };
        let multipliers = |values: &[f64]| {
            let dynamics = past.dynamics(values, if has_rho { values[values.len() - 1] } else { 0.0 });
            let left = 1.0 - dynamics.lags.iter().map(|[tau, _]| tau).sum::<f64>();
            let rho = (dynamics.rho + dynamics.lags.iter().map(|[_, eta]| eta).sum::<f64>()) / left;
            let of_mean = |lagged: f64| [(1.0 + rho * lagged) / left, lagged / left];
            (dynamics.largest_root(w) < 1.0).then(|| w.map_or([0.0; 2], |w| means(w, rho)).map(of_mean))
        };

        let size = estimates.len();
        let mut matrix = covariance.matrix.slice(ndarray::s![..size, ..size]).to_owned();
        matrix.diag_mut().mapv_inplace(|variance| variance * (1.0 + 1e-9));
        let root = cholesky(&matrix).unwrap_or(Array2::from_elem((size, size), f64::NAN));
        let mut rng = stream(DEFAULT_SEED, "long run", 0);
        let law = covariance.degrees.and_then(|degrees| Some((degrees as f64, ChiSquared::new(degrees as f64).ok()?)));
        let mut points = vec![(estimates.to_vec(), multipliers(estimates))];
        for _ in 0..DRAWS {
            let spread = law.map_or(1.0, |(degrees, law)| (degrees / rng.sample(law)).sqrt());
            let mut drawn = estimates.to_vec();
            add_scaled(
                &mut drawn,
                spread,
                &root.dot(&Array1::from_shape_fn(size, |_| rng.sample(StandardNormal))).to_vec(),
            );
            let found = multipliers(&drawn);
            points.push((drawn, found));
        }
        Self { points }
    }

    /// A variable's direct, indirect and total effect at its mean slopes, each with its draws. An unstable system has no estimate.
    /// An unstable draw is infinite, with the sign of the first period's push; for the indirect effect that sign is unknown.
    pub fn effects(&self, variable: &Variable) -> [(f64, Draws); 3] {
        let slopes = mean_slopes(variable);
        let at = |(values, multipliers): &(Vec<f64>, Option<[[f64; 2]; 2]>)| {
            let [beta, theta] = coefficients(&slopes, values);
            let Some(multipliers) = multipliers else {
                return [beta, f64::NAN, beta + theta].map(|push| push * f64::INFINITY);
            };
            let [direct, total] = multipliers.map(|[own, lagged]| own * beta + lagged * theta);
            [direct, total - direct, total]
        };
        let all: Vec<_> = self.points.iter().map(at).collect();
        let estimate = |kind: usize| if all[0][kind].is_finite() { all[0][kind] } else { f64::NAN };
        [0, 1, 2].map(|kind| (estimate(kind), Draws::new(all[1..].iter().map(|effects| effects[kind]))))
    }
}

impl Dynamics {
    /// For each variable, its direct and its total effect in the period of a lasting change and in each of so many `periods` after it.
    pub fn path(
        &self,
        w: &Weights,
        variables: &[Variable],
        estimates: &[f64],
        periods: usize,
    ) -> Result<Vec<Vec<[f64; 2]>>> {
        let n = w.len();
        let mut rng = stream(DEFAULT_SEED, "path", 0);
        let mut push = |unit: usize| -> Vec<f64> {
            (0..n)
                .map(|i| {
                    if n <= MOST_COLUMNS {
                        f64::from(i == unit)
                    } else if rng.random() {
                        1.0
                    } else {
                        -1.0
                    }
                })
                .collect()
        };
        let mut pushes: Vec<_> = (0..n.min(MOST_COLUMNS).min(MOST_COLUMNS * 2000 / n + 4)).map(&mut push).collect();
        pushes.push(vec![1.0; n]);

        let multiplier = w.multiplier(self.rho)?;
        // The outcomes and their spatial lags, the latest period first.
        let mut history = Vec::<[Vec<Vec<f64>>; 2]>::new();
        let mut paths = vec![Vec::new(); variables.len()];
        for _ in 0..=periods {
            let mut sums = pushes.clone();
            for (coefficients, earlier) in self.lags.iter().zip(&history) {
                for (k, sum) in sums.iter_mut().enumerate() {
                    add_scaled(sum, coefficients[0], &earlier[0][k]);
                    add_scaled(sum, coefficients[1], &earlier[1][k]);
                }
            }
            let outcomes = multiplier.apply_columns(&sums);
            let lagged = outcomes.iter().map(|column| w.lag(column)).collect();
            history.insert(0, [outcomes, lagged]);
            history.truncate(self.lags.len());

            let response = |columns: std::ops::Range<usize>, part: usize| {
                let sum = |of: &[Vec<f64>]| columns.clone().map(|k| dot(&pushes[k], &of[k])).sum::<f64>();
                sum(&history[0][part]) / sum(&pushes)
            };
            let last = pushes.len() - 1;
            let multipliers =
                [0..last, last..last + 1].map(|columns| [0, 1].map(|part| response(columns.clone(), part)));
            for (path, variable) in paths.iter_mut().zip(variables) {
                let [beta, theta] = coefficients(&mean_slopes(variable), estimates);
                path.push(multipliers.map(|[own, lagged]| own * beta + lagged * theta));
            }
        }
        Ok(paths)
    }
}
