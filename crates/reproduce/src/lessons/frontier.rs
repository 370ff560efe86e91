//! The frontier chapters' worked example.

use super::{side_by_side, synthetic};
use anyhow::{Context, Result};
use ndarray::linalg::kron;
use ndarray::{Array1, Array2, Axis, array};
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_frontier_model::textbook::{self, Data, Parameters};
use spillovers_frontier_model::{Jacobian, Model, Panel, Specification};
use spillovers_frontier_simulation::Design;
use spillovers_numerics::distribution::positive_normal_quantile;
use spillovers_numerics::summary::mean;
use spillovers_numerics::textbook::inverse;
use spillovers_numerics::{Regressors, stream};
use spillovers_report::{Sheet, fixed};

const FIRMS: usize = 40;
const PERIODS: usize = 5;

/// Eq. (18): a balanced panel on the map W, stacked by period, and each row's true inefficiency.
fn one_panel(W: &Array2<f64>, T: usize, truth: &Parameters, rng: &mut impl Rng) -> (Data, Array1<f64>) {
    let N = W.nrows();
    let sigma_u = truth.sigma2_u.sqrt();
    let alpha = Array1::from_shape_fn(N, |_| rng.random::<f64>());
    let u_star = Array1::from_shape_fn(N, |_| positive_normal_quantile(truth.mu, sigma_u, rng.random()));
    let in_every_period = |by_firm: &Array1<f64>| Array1::from_shape_fn(N * T, |row| by_firm[row % N]);
    let mut normal = || Array1::from_shape_fn(N * T, |_| rng.sample::<f64, _>(StandardNormal));

    let x = in_every_period(&alpha) + normal();
    let z = normal();
    let v = truth.sigma2_v.sqrt() * normal();
    let u = (truth.delta[0] * &z).exp() * in_every_period(&u_star);
    let W = kron(&Array2::eye(T), W);
    let multiplier = inverse(&(Array2::eye(N * T) - truth.rho * &W));
    let Y = multiplier.dot(&(in_every_period(&alpha) + truth.beta[0] * &x + v - &u));

    let firms = (0..N).map(|i| (0..T).map(|t| t * N + i).collect()).collect();
    (Data { Y, X: x.insert_axis(Axis(1)), Z: z.insert_axis(Axis(1)), W, firms, c: 1.0 }, u)
}

pub(super) fn sheets(seed: u64) -> Result<Vec<Sheet>> {
    let w = Design::paper(FIRMS, PERIODS, 0).map(seed, 0).w;
    let truth = Parameters { beta: array![0.5], rho: 0.4, delta: array![0.5], mu: 0.5, sigma2_u: 0.1, sigma2_v: 0.2 };
    let (data, u) = one_panel(&w.to_dense(), PERIODS, &truth, &mut stream(seed, "frontier lesson", 0));
    let header = ["period", "input", "determinant", "inefficiency", "output", "output less its mean"];
    let mut firm =
        Sheet { origin: synthetic(), ..Sheet::new("frontier_lesson_firm", "The first of 40 firms", &header) };
    for (t, (&row, within)) in data.firms[0].iter().zip(textbook::within(&data.Y, &data.firms[0])).enumerate() {
        firm.push(
            &[&(t + 1)],
            [data.X[[row, 0]], data.Z[[row, 0]], u[row], data.Y[row], within].map(|value| fixed(value, 2)),
        );
    }

    let panel = Panel {
        firms: w.ids().to_vec(),
        firm: (0..u.len()).map(|row| row % FIRMS).collect(),
        period: (0..u.len()).map(|row| row / FIRMS).collect(),
        y: data.Y.to_vec(),
        x: Regressors::new().with("x", data.X.column(0).to_vec()),
        z: Regressors::new().with("z", data.Z.column(0).to_vec()),
    };
    let mut specification = Specification::default();
    specification.jacobian = Jacobian::Paper;
    let model = Model::new(&panel, Some(&w), specification)?;
    let (fast, plain) = (model.fit(), textbook::maximum_likelihood(&data, &truth)?);
    let (estimates, effects) = (fast.estimates(), textbook::marginal_effects(&data, &plain, 0));
    let fast_effects = model.effects(&fast, &model.plain_variables())?;
    let fast_effects = fast_effects.first().context("the input has effects")?;
    let scores: Vec<_> = model.efficiency(&fast).scores.iter().map(|score| score.efficiency).collect();
    let rows = [
        ("beta", plain.beta[0], estimates[0]),
        ("rho", plain.rho, estimates[1]),
        ("delta", plain.delta[0], estimates[2]),
        ("sigma2_v", plain.sigma2_v, estimates[5]),
        ("log-likelihood", textbook::log_likelihood(&data, &plain), fast.log_likelihood),
        ("direct effect", effects.direct, fast_effects.direct.estimate),
        ("indirect effect", effects.indirect, fast_effects.indirect.estimate),
        ("mean efficiency", mean(&textbook::efficiency(&data, &plain).to_vec()), mean(&scores)),
    ];
    let title = "Forty firms over five periods, drawn with beta = delta = 0.5, rho = 0.4 and sigma2_v = 0.2";
    let rows = rows.map(|(name, plain, fast)| (name.into(), plain, fast)).into();
    Ok(vec![firm, side_by_side("frontier_lesson_fit", title, synthetic(), rows, 1e-3)])
}
