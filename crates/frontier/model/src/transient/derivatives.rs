//! The transient likelihood's first and second derivatives, by Louis's (1982) identities.
//!
//! A firm's score is the expected score with its effect known. Its information is the expected information with the effect known,
//! less the variance of that score. With the effect known, a row's log density is -½ ln s² - ε²/2s² + ln Φ(x), where x = -kε. It
//! is differentiated in each [`Channel`].

use super::integral::{Integral, Rule};
use super::layout::{Batch, Channel};
use crate::Model;
use multiversion::multiversion;
use ndarray::Array2;
use spillovers_numerics::lanes::{LANES, Lanes};

/// The likelihood around one point. The derivatives are in the logs of the two variances.
pub(crate) struct Derivatives {
    pub log_likelihood: f64,
    /// Each firm's score, as one column for each parameter.
    pub scores: Vec<Vec<f64>>,
    /// The negative Hessian.
    pub information: Array2<f64>,
}

/// A derivative of a row's log density in each channel.
#[derive(Clone, Copy, Default)]
struct Slopes {
    error: Lanes,
    inefficiency: Lanes,
    noise: Lanes,
}

impl Slopes {
    #[inline(always)]
    fn of(&self, channel: Channel) -> &Lanes {
        match channel {
            Channel::Error => &self.error,
            Channel::Inefficiency => &self.inefficiency,
            Channel::Noise => &self.noise,
        }
    }
}

/// The derivatives of those three. Each pair is kept once: under the channel that comes first.
#[derive(Clone, Copy, Default)]
struct Curvature {
    error: Slopes,
    inefficiency: Slopes,
    noise: Slopes,
}

/// Leaves one period's first derivatives at each node, and the expectations of its second ones.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn differentiate(integral: &Integral, t: usize, at_nodes: &mut [Slopes], curvature: &mut Curvature) {
    let period = &integral.periods[t];
    // These are expectations. λ is the inverse Mills ratio of x, and the bend is the derivative of λx.
    let [mut errors, mut squares, mut pulls, mut mills_slopes, mut bends, mut bends_x] = [Lanes::all(0.0); 6];
    for (number, (node, slopes)) in integral.nodes.iter().zip(at_nodes).enumerate() {
        let mills = integral.mills(number, t);
        for i in 0..LANES {
            let error = period.residual[i] - node.effect[i];
            let x = -period.skew[i] * error;
            let scaled = error * period.precision[i];
            let excess = 0.5 * error * scaled - 0.5;
            let pull = 0.5 * mills[i] * x;
            slopes.error[i] = -scaled - period.skew[i] * mills[i];
            slopes.inefficiency[i] = period.u_share[i] * excess + period.v_share[i] * pull;
            slopes.noise[i] = period.v_share[i] * (excess - pull) - pull;

            let weight = node.weight[i];
            let mills_slope = -mills[i] * (x + mills[i]);
            let bend = weight * (mills[i] + mills_slope * x);
            errors[i] += weight * scaled;
            squares[i] += weight * error * scaled;
            pulls[i] += weight * pull;
            mills_slopes[i] += weight * mills_slope;
            bends[i] += bend;
            bends_x[i] += bend * x;
        }
    }
    for i in 0..LANES {
        let (u, v, k) = (period.u_share[i], period.v_share[i], period.skew[i]);
        // The slopes of ln k in the two log variances.
        let (k_by_u, k_by_v) = (0.5 * v, -0.5 * (1.0 + v));
        let shared = u * v * (0.5 * squares[i] - 0.5 - pulls[i]);
        curvature.error.error[i] = k * k * mills_slopes[i] - period.precision[i];
        curvature.error.inefficiency[i] = u * errors[i] - k_by_u * k * bends[i];
        curvature.error.noise[i] = v * errors[i] - k_by_v * k * bends[i];
        curvature.inefficiency.inefficiency[i] = shared - 0.5 * u * u * squares[i] + k_by_u * k_by_u * bends_x[i];
        curvature.inefficiency.noise[i] = -shared - 0.5 * u * v * squares[i] + k_by_u * k_by_v * bends_x[i];
        curvature.noise.noise[i] = shared - 0.5 * v * v * squares[i] + k_by_v * k_by_v * bends_x[i];
    }
}

/// Space for one batch after another.
#[derive(Default)]
struct Sums {
    /// For each node, of the period in hand.
    slopes: Vec<Slopes>,
    /// For each period.
    curvatures: Vec<Curvature>,
    /// For each parameter: its score at each node, and the expectation of that.
    at_nodes: Vec<Vec<Lanes>>,
    scores: Vec<Lanes>,
    /// The upper triangle of the Hessian, row by row, over all batches so far.
    hessian: Vec<Lanes>,
}

impl Sums {
    fn new(parameters: usize) -> Self {
        Self {
            at_nodes: vec![Vec::new(); parameters],
            scores: vec![Lanes::all(0.0); parameters],
            hessian: vec![Lanes::all(0.0); parameters * (parameters + 1) / 2],
            ..Self::default()
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn find_scores(batch: &Batch, integral: &Integral, sums: &mut Sums) {
    sums.slopes.resize(integral.nodes.len(), Slopes::default());
    sums.curvatures.resize(integral.periods.len(), Curvature::default());
    for at_nodes in &mut sums.at_nodes {
        at_nodes.clear();
        at_nodes.resize(integral.nodes.len(), Lanes::all(0.0));
    }
    for (t, curvature) in sums.curvatures.iter_mut().enumerate() {
        differentiate(integral, t, &mut sums.slopes, curvature);
        for (column, at_nodes) in batch.columns.iter().zip(&mut sums.at_nodes) {
            let values = column.values[t];
            for (score, slopes) in at_nodes.iter_mut().zip(&sums.slopes) {
                score.add_product(&values, slopes.of(column.channel));
            }
        }
    }
    for (score, at_nodes) in sums.scores.iter_mut().zip(&sums.at_nodes) {
        *score = Lanes::all(0.0);
        for (node, at_node) in integral.nodes.iter().zip(at_nodes) {
            score.add_product(&node.weight, at_node);
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn add_to_hessian(batch: &Batch, integral: &Integral, sums: &mut Sums) {
    let mut cell = 0;
    for (a, first) in batch.columns.iter().enumerate() {
        for (b, second) in batch.columns.iter().enumerate().skip(a) {
            let mut sum = sums.hessian[cell];
            for ((curvature, left), right) in sums.curvatures.iter().zip(&first.values).zip(&second.values) {
                let slopes = match first.channel {
                    Channel::Error => &curvature.error,
                    Channel::Inefficiency => &curvature.inefficiency,
                    Channel::Noise => &curvature.noise,
                };
                sum.add_product(&(*left * *right), slopes.of(second.channel));
            }
            // The covariance of the two scores.
            for ((node, left), right) in integral.nodes.iter().zip(&sums.at_nodes[a]).zip(&sums.at_nodes[b]) {
                sum.add_product(&(*left * *right), &node.weight);
            }
            sums.hessian[cell] = sum - sums.scores[a] * sums.scores[b];
            cell += 1;
        }
    }
}

impl Model {
    /// `None` if the parameters are out of reach.
    pub(crate) fn transient_derivatives(&self, theta: &[f64], rule: Rule) -> Option<Derivatives> {
        let size = theta.len();
        let [mut log_likelihood, _, jacobian_curvature] = self.jacobian(theta);
        let mut scores = vec![vec![0.0; self.spans.len()]; size];
        let mut sums = Sums::new(size);
        self.integrate(theta, rule, |batch, integral| {
            find_scores(batch, integral, &mut sums);
            add_to_hessian(batch, integral, &mut sums);
            for (lane, &firm) in batch.firms.iter().enumerate() {
                log_likelihood += integral.log_likelihood[lane];
                for (column, score) in scores.iter_mut().zip(&sums.scores) {
                    column[firm] = score[lane];
                }
            }
        })?;
        let mut information = Array2::zeros((size, size));
        for ((a, b), cell) in (0..size).flat_map(|a| (a..size).map(move |b| (a, b))).zip(&sums.hessian) {
            information[[a, b]] = -cell.iter().sum::<f64>();
            information[[b, a]] = information[[a, b]];
        }
        if let Some((k, _)) = self.rho() {
            information[[k, k]] -= jacobian_curvature;
        }
        self.share_out_jacobian(theta, &mut scores);
        (log_likelihood + information.sum()).is_finite().then_some(Derivatives { log_likelihood, scores, information })
    }

    /// Under fixed effects, the gradient of the sum of all rows' expected u; NaN if the parameters are out of reach.
    ///
    /// A firm's residuals and its expected noise each sum to zero, so its u sum to T times its expected effect. The derivative of
    /// that is the effect's covariance with the score.
    pub(crate) fn transient_inefficiency_gradient(&self, theta: &[f64]) -> Vec<f64> {
        let size = theta.len();
        let mut gradient = vec![0.0; size];
        let mut sums = Sums::new(size);
        let outcome = self.integrate(theta, Rule::FINE, |batch, integral| {
            find_scores(batch, integral, &mut sums);
            for ((slope, at_nodes), &score) in gradient.iter_mut().zip(&sums.at_nodes).zip(&sums.scores) {
                let mut covariance = Lanes::all(0.0);
                for (node, &at_node) in integral.nodes.iter().zip(at_nodes) {
                    covariance = covariance + node.weight * node.effect * (at_node - score);
                }
                for (lane, &firm) in batch.firms.iter().enumerate() {
                    *slope += self.spans[firm].len() as f64 * covariance[lane];
                }
            }
        });
        for j in [size - 2, size - 1] {
            gradient[j] /= theta[j];
        }
        outcome.map_or_else(|| vec![f64::NAN; size], |()| gradient)
    }

    /// The likelihood's derivatives in the variances themselves; NaN if the parameters are out of reach.
    pub(crate) fn transient_derivatives_in_levels(&self, theta: &[f64]) -> Derivatives {
        let size = theta.len();
        let mut found = self.transient_derivatives(theta, Rule::FINE).unwrap_or_else(|| Derivatives {
            log_likelihood: f64::NAN,
            scores: vec![vec![f64::NAN; self.spans.len()]; size],
            information: Array2::from_elem((size, size), f64::NAN),
        });
        for (j, &variance) in theta.iter().enumerate().skip(size - 2) {
            found.information[[j, j]] += found.scores[j].iter().sum::<f64>();
            found.information.row_mut(j).mapv_inplace(|value| value / variance);
            found.information.column_mut(j).mapv_inplace(|value| value / variance);
            found.scores[j].iter_mut().for_each(|score| *score /= variance);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use crate::{Model, Panel, Specification};
    use spillovers_numerics::Regressors;
    use spillovers_weights::{Metric, Normalisation, Points};

    #[test]
    fn the_information_and_the_level_s_gradient_equal_finite_differences() {
        // Two batches, in which firms have from two to twenty periods.
        const FIRMS: usize = 21;
        let (firm, period): (Vec<_>, Vec<_>) = (0..FIRMS).flat_map(|i| (0..2 + i % 19).map(move |t| (i, t))).unzip();
        let [y, x, z] =
            [3, 5, 7].map(|k| (0..firm.len()).map(|row| ((k * row * row) as f64).sin()).collect::<Vec<_>>());
        let firms = (0..FIRMS).map(|i| i.to_string()).collect();
        let panel =
            Panel { firms, firm, period, y, x: Regressors::new().with("x", x), z: Regressors::new().with("z", z) };
        let places: Vec<_> = (0..FIRMS).map(|i| [i as f64, (i * i % 5) as f64]).collect();
        let w = Points::numbered(&places, Metric::Planar).unwrap().nearest(3).unwrap().normalised(Normalisation::Row);
        for (cost, pooled) in [(false, false), (true, false), (false, true), (true, true)] {
            let specification = Specification { transient: true, cost, pooled, ..Specification::default() };
            let model = Model::new(&panel, Some(&w), specification).unwrap();
            let at = [0.1, 0.3, 0.3, 0.6, 0.1];
            let central = |i: usize, function: &dyn Fn(&[f64]) -> f64| {
                let [up, down] = [1e-6, -1e-6].map(|step| {
                    let mut near = at;
                    near[i] += step;
                    function(&near)
                });
                (up - down) / 2e-6
            };
            for ((i, j), value) in model.transient_derivatives_in_levels(&at).information.indexed_iter() {
                let difference = central(i, &|near| model.transient_derivatives_in_levels(near).scores[j].iter().sum());
                assert!((difference + value).abs() < 1e-5 * (1.0 + value.abs()), "{i}, {j}: {value}");
            }
            for (j, slope) in model.transient_inefficiency_gradient(&at).into_iter().enumerate().filter(|_| !pooled) {
                let difference = central(j, &|near| model.inefficiency(near).iter().sum());
                assert!((difference - slope).abs() < 1e-5 * (1.0 + slope.abs()), "{j}: {slope}");
            }
        }
    }
}
