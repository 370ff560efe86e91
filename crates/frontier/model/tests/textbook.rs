//! The estimator that users run, and the simulation's search from one start, against the textbook estimator.

use ndarray::{Array1, Array2};
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_formula::{Formula, PanelIndex};
use spillovers_frontier_model::textbook::{self, Data, Parameters};
use spillovers_frontier_model::{Jacobian, Model, Panel, Specification};
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Contiguity, Metric, Normalisation, Points, Weights};

fn both(panel: &Panel, w: &Weights, cost: bool) -> (Model, Data) {
    let mut specification = Specification::default();
    (specification.cost, specification.jacobian) = (cost, Jacobian::Paper);
    let n = panel.y.len();
    let mut weights = Array2::from_shape_fn((n, n), |(i, j)| {
        f64::from(panel.period[i] == panel.period[j]) * w.get(panel.firm[i], panel.firm[j])
    });
    for mut row in weights.rows_mut() {
        row /= row.sum().max(f64::MIN_POSITIVE);
    }
    let data = Data {
        Y: panel.y.clone().into(),
        X: panel.x.matrix(),
        Z: panel.z.matrix(),
        W: weights,
        firms: (0..panel.firms.len()).map(|firm| (0..n).filter(|&row| panel.firm[row] == firm).collect()).collect(),
        c: if cost { -1.0 } else { 1.0 },
    };
    (Model::new(panel, Some(w), specification).unwrap(), data)
}

/// From the order of `Model::terms`.
fn named(list: &[f64], inputs: usize) -> Parameters {
    let [.., mu, sigma2_u, sigma2_v] = *list else { panic!("too few parameters") };
    let (beta, delta) = (list[..inputs].to_vec().into(), list[inputs + 1..list.len() - 3].to_vec().into());
    Parameters { beta, rho: list[inputs], delta, mu, sigma2_u, sigma2_v }
}

#[track_caller]
fn assert_near(ours: f64, plain: f64, tolerance: f64) {
    assert!((ours - plain).abs() <= tolerance * (1.0 + plain.abs()), "{ours} is not {plain}");
}

#[test]
fn the_likelihoods_agree_on_the_states() {
    let states = spillovers_data::shipped::states();
    let index = PanelIndex::new(&states.table, "ST_ABB", "YR").unwrap();
    let w = Weights::contiguity(states.ids, &states.shapes, Contiguity::Queen, None).unwrap();
    let w = w.align(&index.units).unwrap().normalised(Normalisation::Row);
    let design = Formula::parse("log(GSP) ~ 0 + log(PC) + log(EMP) | UNEMP").unwrap().design(&states.table).unwrap();
    let (y, x, z) = (design.outcome, design.regressors, design.determinants);
    let (model, data) = both(&Panel { firms: index.units, firm: index.unit, period: index.period, y, x, z }, &w, false);
    let at = [0.2, 0.6, 0.25, 0.05, 0.05, 0.01, 0.002];
    assert_near(model.log_likelihood(&at).0, textbook::log_likelihood(&data, &named(&at, 2)), 1e-8);
}

#[test]
fn the_maxima_scores_and_effects_agree_on_random_unbalanced_panels() {
    for (problem, cost) in [false, true, false].into_iter().enumerate() {
        let mut rng = stream(1, "frontier textbook", problem);
        let places: Vec<[f64; 2]> = (0..30).map(|_| rng.random()).collect();
        let w = Points::numbered(&places, Metric::Planar).unwrap().nearest(4).unwrap().normalised(Normalisation::Row);
        let rows = (0..30).flat_map(|i| (0..5).map(move |t| (i, t))).filter(|(i, t)| (i + 3 * t) % 11 != problem);
        let (firm, period): (Vec<_>, Vec<_>) = rows.unzip();
        let u: Vec<f64> = (0..30).map(|_| rng.sample::<f64, _>(StandardNormal).mul_add(0.5, 1.0).abs()).collect();
        let [x, z, v] = [(); 3].map(|()| Array1::from_shape_fn(firm.len(), |_| rng.sample::<f64, _>(StandardNormal)));
        let (inputs, determinants) = (Regressors::new().with("x", x.to_vec()), Regressors::new().with("z", z.to_vec()));
        let mut panel = Panel { firms: w.ids().to_vec(), firm, period, y: v.to_vec(), x: inputs, z: determinants };
        let empty = both(&panel, &w, cost).1;
        let inefficiency = (0.7 * &z).exp() * Array1::from_iter(panel.firm.iter().map(|&firm| u[firm]));
        let spread = spillovers_numerics::textbook::inverse(&(Array2::eye(x.len()) - 0.4 * &empty.W));
        panel.y = spread.dot(&(0.5 * &x + 0.2 * &v - empty.c * inefficiency)).to_vec();

        let (model, data) = both(&panel, &w, cost);
        let fit = model.fit();
        let plain = textbook::maximum_likelihood(&data, &named(&[0.4, 0.3, 0.5, 0.5, 0.2, 0.1], 1)).unwrap();
        assert_near(fit.log_likelihood, textbook::log_likelihood(&data, &plain), 1e-8);
        let listed = [plain.beta[0], plain.rho, plain.delta[0], plain.mu, plain.sigma2_u, plain.sigma2_v];
        for estimates in [fit.estimates(), model.estimate().parameters] {
            estimates.into_iter().zip(listed).for_each(|(ours, plain)| assert_near(ours, plain, 1e-4));
        }
        let at = named(&fit.estimates(), 1);
        let (scores, h, firms) =
            (textbook::efficiency(&data, &at), textbook::scaling(&data, &at), textbook::firms(&data, &at));
        for score in model.efficiency(&fit).scores {
            assert_near(score.efficiency, scores[score.row], 1e-8);
            let u_star = textbook::expected_u_star(&firms[panel.firm[score.row]], &at, data.c);
            assert_near(score.inefficiency, h[score.row] * u_star, 1e-8);
        }
        let (ours, plain) =
            (&model.effects(&fit, &model.plain_variables()).unwrap()[0], textbook::marginal_effects(&data, &at, 0));
        assert_near(ours.direct.estimate, plain.direct, 1e-7);
        assert_near(ours.indirect.estimate, plain.indirect, 1e-7);
        assert_near(ours.total.estimate, plain.total, 1e-7);
    }
}
