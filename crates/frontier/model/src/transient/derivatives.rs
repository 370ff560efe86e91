//! The transient likelihood's first and second derivatives, by Louis's (1982) identities.
//!
//! A firm's score is the expected score with its effect known. Its information is the expected information with the effect known,
//! less the variance of that score. With the effect known, a row's log density is -½ ln s² - ε²/2s² + ln Φ(x), where x = -kε.

use super::integral::{Integral, Rule, integrate};
use crate::Model;
use crate::likelihood::Derivatives;
use ndarray::{Array2, ShapeBuilder, s};
use spillovers_numerics::kernels::{add_scaled, dot, product};
use spillovers_numerics::matrix::{columns, columns_mut, cross_product, transposed_times};

/// A row's density depends on three indices, each linear in its own parameters: ε in β and ρ; ln σ²ᵤh² in δ and ln σ²ᵤ; and
/// ln σ²ᵥ.
const ERROR: usize = 0;
const INEFFICIENCY: usize = 1;
const NOISE: usize = 2;

/// The index that a parameter moves, and by how much in each row.
struct Regressor {
    index: usize,
    values: Vec<f64>,
}

fn regressors(model: &Model) -> Vec<Regressor> {
    let scaled = |index, factor: f64, column: &[f64]| Regressor {
        index,
        values: column.iter().map(|value| factor * value).collect(),
    };
    let mut all: Vec<_> = columns(&model.x).map(|x| scaled(ERROR, -model.sign(), &x)).collect();
    all.extend(columns(&model.z).map(|z| scaled(INEFFICIENCY, 2.0, &z)));
    all.extend([INEFFICIENCY, NOISE].map(|index| Regressor { index, values: vec![1.0; model.y.len()] }));
    all
}

/// Writes one row's derivatives in the three indices at each node, and returns the expectations of its second derivatives.
fn differentiate(integral: &Integral, t: usize, slopes: &mut [Vec<f64>; 3]) -> [[f64; 3]; 3] {
    let period = &integral.periods[t];
    let (u, v, k) = (period.u_share, period.v_share, period.skew);
    // The expectations of ε/s², ε²/s², λx/2, λ′, (λx)′ and x (λx)′, where λ is the inverse Mills ratio of x.
    let [mut errors, mut squares, mut tails, mut mills_slopes, mut tail_slopes, mut tail_slopes_x] = [0.0; 6];
    for (node, (effect, share)) in integral.effects.iter().zip(&integral.shares).enumerate() {
        let (error, mills) = (period.residual - effect, integral.inverse_mills(node, t));
        let (x, scaled) = (-k * error, error * period.precision);
        let (excess, tail) = (0.5 * error * scaled - 0.5, 0.5 * mills * x);
        slopes[ERROR][node] = -scaled - k * mills;
        slopes[INEFFICIENCY][node] = u * excess + v * tail;
        slopes[NOISE][node] = v * (excess - tail) - tail;

        let mills_slope = -mills * (x + mills);
        errors += share * scaled;
        squares += share * error * scaled;
        tails += share * tail;
        mills_slopes += share * mills_slope;
        tail_slopes += share * (mills + mills_slope * x);
        tail_slopes_x += share * (mills + mills_slope * x) * x;
    }
    // The slopes of ln k in the two log variances.
    let (k_by_u, k_by_v) = (0.5 * v, -0.5 * (1.0 + v));
    let shared = u * v * (0.5 * squares - 0.5 - tails);
    let error_u = u * errors - k_by_u * k * tail_slopes;
    let error_v = v * errors - k_by_v * k * tail_slopes;
    let u_v = -shared - 0.5 * u * v * squares + k_by_u * k_by_v * tail_slopes_x;
    [
        [k * k * mills_slopes - period.precision, error_u, error_v],
        [error_u, shared - 0.5 * u * u * squares + k_by_u * k_by_u * tail_slopes_x, u_v],
        [error_v, u_v, shared - 0.5 * v * v * squares + k_by_v * k_by_v * tail_slopes_x],
    ]
}

/// A firm's score at each node, as nodes by parameters. It adds its rows' expected second derivatives to `curvatures`.
fn scores_at_nodes(
    integral: &Integral,
    first_row: usize,
    regressors: &[Regressor],
    curvatures: &mut Vec<[[f64; 3]; 3]>,
) -> Array2<f64> {
    let mut scores = Array2::zeros((integral.effects.len(), regressors.len()).f());
    let mut slopes = [(); 3].map(|()| vec![0.0; integral.effects.len()]);
    for t in 0..integral.periods.len() {
        curvatures.push(differentiate(integral, t, &mut slopes));
        for (score, regressor) in columns_mut(&mut scores).zip(regressors) {
            add_scaled(score, regressor.values[first_row + t], &slopes[regressor.index]);
        }
    }
    scores
}

/// The derivatives in the logs of the two variances; `None` if the parameters are out of reach.
pub(super) fn in_log_variances(model: &Model, theta: &[f64], rule: Rule) -> Option<Derivatives> {
    let (regressors, jacobian, size) = (regressors(model), model.jacobian(theta), theta.len());
    let mut log_likelihood = jacobian.value;
    let mut scores = Array2::zeros((model.spans.len(), size).f());
    let (mut information, mut curvatures) = (Array2::zeros((size, size)), Vec::with_capacity(model.y.len()));
    integrate(model, theta, rule, |firm, integral| {
        let at_nodes = scores_at_nodes(integral, model.spans[firm].start, &regressors, &mut curvatures);
        log_likelihood += integral.log_likelihood;
        scores.row_mut(firm).assign(&ndarray::Array1::from(transposed_times(&at_nodes, &integral.shares)));
        information -= &cross_product(&at_nodes, &integral.shares);
    })?;
    information += &spillovers_numerics::matrix::outer_product(&scores);
    let curvature = |first: usize, second: usize| Vec::from_iter(curvatures.iter().map(|row| row[first][second]));
    // With period effects the frontier's slopes are many, so their block is one matrix product.
    let slopes = model.x.ncols();
    information.slice_mut(s![..slopes, ..slopes]).scaled_add(-1.0, &cross_product(&model.x, &curvature(ERROR, ERROR)));
    for (a, first) in regressors.iter().enumerate() {
        for (b, second) in regressors.iter().enumerate().skip(a.max(slopes)) {
            information[[a, b]] -= dot(&product(&first.values, &curvature(first.index, second.index)), &second.values);
            information[[b, a]] = information[[a, b]];
        }
    }
    if let Some((k, _)) = model.rho() {
        information[[k, k]] -= jacobian.curvature;
    }
    model.share_out_jacobian(theta, &mut scores);
    (log_likelihood + information.sum()).is_finite().then_some(Derivatives { log_likelihood, scores, information })
}

/// The derivatives in the variances themselves; NaN if the parameters are out of reach.
pub(super) fn in_variances(model: &Model, theta: &[f64]) -> Derivatives {
    let size = theta.len();
    let mut found = in_log_variances(model, theta, Rule::FINE).unwrap_or_else(|| Derivatives {
        log_likelihood: f64::NAN,
        scores: Array2::from_elem((model.spans.len(), size), f64::NAN),
        information: Array2::from_elem((size, size), f64::NAN),
    });
    for (j, &variance) in theta.iter().enumerate().skip(size - 2) {
        found.information[[j, j]] += found.scores.column(j).sum();
        found.information.row_mut(j).mapv_inplace(|value| value / variance);
        found.information.column_mut(j).mapv_inplace(|value| value / variance);
        found.scores.column_mut(j).mapv_inplace(|score| score / variance);
    }
    found
}

/// Their scores alone. Those need only each row's expected derivatives in the three indices, and so are far less work.
pub(super) fn scores(model: &Model, theta: &[f64]) -> Array2<f64> {
    let (regressors, size) = (regressors(model), theta.len());
    // A firm that is out of reach keeps its NaN.
    let mut scores = Array2::from_elem((model.spans.len(), size).f(), f64::NAN);
    integrate(model, theta, Rule::FINE, |firm, integral| {
        let mut slopes = [(); 3].map(|()| vec![0.0; integral.effects.len()]);
        let mut expected = [(); 3].map(|()| Vec::new());
        for t in 0..integral.periods.len() {
            differentiate(integral, t, &mut slopes);
            for index in [ERROR, INEFFICIENCY, NOISE] {
                expected[index].push(dot(&slopes[index], &integral.shares));
            }
        }
        for (j, regressor) in regressors.iter().enumerate() {
            scores[[firm, j]] = dot(&regressor.values[model.spans[firm].clone()], &expected[regressor.index]);
        }
    });
    model.share_out_jacobian(theta, &mut scores);
    for j in [size - 2, size - 1] {
        scores.column_mut(j).mapv_inplace(|score| score / theta[j]);
    }
    scores
}

/// Under fixed effects, the gradient of the sum of all rows' expected u; NaN if the parameters are out of reach.
///
/// A firm's residuals and its expected noise each sum to zero, so its u sum to T times its expected effect. The derivative of
/// that is the effect's covariance with the score.
pub(super) fn of_inefficiency(model: &Model, theta: &[f64]) -> Vec<f64> {
    let (regressors, size) = (regressors(model), theta.len());
    let mut gradient = vec![0.0; size];
    let outcome = integrate(model, theta, Rule::FINE, |firm, integral| {
        let at_nodes = scores_at_nodes(integral, model.spans[firm].start, &regressors, &mut Vec::new());
        let mean = dot(&integral.effects, &integral.shares);
        let deviations: Vec<_> =
            integral.effects.iter().zip(&integral.shares).map(|(effect, share)| share * (effect - mean)).collect();
        add_scaled(&mut gradient, integral.periods.len() as f64, &transposed_times(&at_nodes, &deviations));
    });
    for j in [size - 2, size - 1] {
        gradient[j] /= theta[j];
    }
    outcome.map_or_else(|| vec![f64::NAN; size], |()| gradient)
}

#[cfg(test)]
mod tests {
    use crate::{Model, Panel, Specification};
    use spillovers_numerics::Regressors;
    use spillovers_weights::{Metric, Normalisation, Points};

    #[test]
    fn the_information_and_the_level_s_gradient_equal_finite_differences() {
        // Firms have from two to twenty periods.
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
            for ((i, j), value) in super::in_variances(&model, &at).information.indexed_iter() {
                let difference = central(i, &|near| super::in_variances(&model, near).scores.column(j).sum());
                assert!((difference + value).abs() < 1e-5 * (1.0 + value.abs()), "{i}, {j}: {value}");
            }
            let gaps = super::scores(&model, &at) - super::in_variances(&model, &at).scores;
            assert!(gaps.iter().all(|gap| gap.abs() < 1e-10), "{gaps}");
            for (j, slope) in super::of_inefficiency(&model, &at).into_iter().enumerate().filter(|_| !pooled) {
                let difference = central(j, &|near| model.likelihood().inefficiency(&model, near).iter().sum());
                assert!((difference - slope).abs() < 1e-5 * (1.0 + slope.abs()), "{j}: {slope}");
            }
        }
    }
}
