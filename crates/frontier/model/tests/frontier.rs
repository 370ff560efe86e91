//! The frontier against numerical integration, finite differences, known parameters and a peer.

use ndarray::Array2;
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_files::ReadOptions;
use spillovers_formula::{Formula, PanelIndex, Table};
use spillovers_frontier_model::{Error, Jacobian, Model, Panel, Specification};
use spillovers_numerics::dense::{Lu, quadratic_form};
use spillovers_numerics::distribution::{normal_cdf, positive_normal_quantile};
use spillovers_numerics::summary::{correlation, mean, percent};
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

/// β, ρ, δ, μ, σ²ᵤ, σ²ᵥ.
const TRUTH: [f64; 6] = [0.5, 0.4, 0.7, 0.5, 0.3, 0.1];

struct World {
    panel: Panel,
    w: Weights,
    /// For each row: its neighbours' rows in its period, its αᵢ and its uᵢₜ.
    neighbours: Vec<Vec<usize>>,
    alpha: Vec<f64>,
    u: Vec<f64>,
}

fn world(firms: usize, sign: f64) -> World {
    let mut rng = stream(1, "frontier test", firms);
    let w = Points::numbered(&(0..firms).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar)
        .unwrap()
        .nearest(3)
        .unwrap();
    let cells: Vec<_> =
        (0..5).flat_map(|t| (0..firms).map(move |i| (i, t))).filter(|&(_, t)| t < 2 || rng.random_bool(0.7)).collect();
    let base: Vec<_> = (0..firms)
        .map(|_| (rng.random::<f64>(), positive_normal_quantile(TRUTH[3], TRUTH[4].sqrt(), rng.random())))
        .collect();
    let [x, z, v] = [0.0, 0.5, 0.0]
        .map(|shift| cells.iter().map(|_| shift + rng.sample::<f64, _>(StandardNormal)).collect::<Vec<_>>());
    let rows: std::collections::HashMap<_, _> = cells.iter().zip(0..).collect();
    let neighbours: Vec<Vec<usize>> =
        cells.iter().map(|&(i, t)| w.row(i).filter_map(|(j, _)| rows.get(&(j, t)).copied()).collect()).collect();
    let alpha: Vec<_> = cells.iter().map(|cell| base[cell.0].0).collect();
    let u: Vec<_> = cells.iter().zip(&z).map(|(cell, z)| (TRUTH[2] * z).exp() * base[cell.0].1).collect();
    let own = |row: usize| alpha[row] + TRUTH[0] * x[row] + TRUTH[5].sqrt() * v[row] - sign * u[row];
    let y = (0..60).fold(vec![0.0; cells.len()], |y, _| {
        (0..y.len()).map(|row| own(row) + TRUTH[1] * lag(&neighbours[row], &y)).collect()
    });
    let (firm, period) = cells.iter().copied().unzip();
    let panel = Panel {
        firms: w.ids().to_vec(),
        firm,
        period,
        y,
        x: Regressors::new().with("x", x),
        z: Regressors::new().with("z", z),
    };
    World { panel, w: w.normalised(Normalisation::Row), neighbours, alpha, u }
}

fn lag(neighbours: &[usize], y: &[f64]) -> f64 {
    neighbours.iter().map(|&row| y[row]).sum::<f64>() / neighbours.len().max(1) as f64
}

fn specification(change: impl FnOnce(&mut Specification)) -> Specification {
    let mut specification = Specification::default();
    change(&mut specification);
    specification
}

impl World {
    fn dense(&self) -> Array2<f64> {
        let n = self.panel.y.len();
        Array2::from_shape_fn((n, n), |(i, j)| {
            f64::from(self.neighbours[i].contains(&j)) / self.neighbours[i].len().max(1) as f64
        })
    }

    fn filter(&self, rho: f64) -> Lu {
        Lu::new(&(Array2::<f64>::eye(self.panel.y.len()) - self.dense() * rho)).unwrap()
    }

    /// The likelihood without its Jacobian, integrating over uᵢ* by the midpoint rule.
    fn integrated(&self, sign: f64, within: bool) -> f64 {
        let ([beta, rho, delta, mu, sigma2_u, sigma2_v], panel) = (TRUTH, &self.panel);
        let firm = |i: usize| {
            let rows: Vec<_> = (0..panel.y.len()).filter(|&row| panel.firm[row] == i).collect();
            let density = |u: f64| {
                let noise = |&row: &usize| {
                    panel.y[row] - rho * lag(&self.neighbours[row], &panel.y) - beta * panel.x.columns()[0][row]
                        + sign * (delta * panel.z.columns()[0][row]).exp() * u
                };
                let v: Vec<_> = rows.iter().map(noise).collect();
                let centre = if within { mean(&v) } else { 0.0 };
                let normal = |squares: f64, variance: f64, size: usize| {
                    (-squares / (2.0 * variance)).exp() / (std::f64::consts::TAU * variance).powf(size as f64 / 2.0)
                };
                normal(v.iter().map(|v| (v - centre).powi(2)).sum(), sigma2_v, v.len() - usize::from(within))
                    * normal((u - mu).powi(2), sigma2_u, 1)
            };
            ((0..50_000).map(|k| density((f64::from(k) + 0.5) * 1e-4)).sum::<f64>() * 1e-4
                / normal_cdf(mu / sigma2_u.sqrt()))
            .ln()
        };
        (0..panel.firms.len()).map(firm).sum()
    }
}

#[test]
fn the_likelihood_equals_numerical_integration() {
    for (cost, pooled, jacobian) in
        [(false, false, Jacobian::Paper), (true, false, Jacobian::Corrected), (false, true, Jacobian::Corrected)]
    {
        let sign = if cost { -1.0 } else { 1.0 };
        let world = world(8, sign);
        let model = Model::new(
            &world.panel,
            Some(&world.w),
            specification(|s| (s.cost, s.pooled, s.jacobian) = (cost, pooled, jacobian)),
        )
        .unwrap();
        let share = if cost { 1.0 - 8.0 / world.panel.y.len() as f64 } else { 1.0 };
        let expected = world.integrated(sign, !pooled) + share * world.filter(TRUTH[1]).ln_abs_det();
        assert!(
            (model.log_likelihood(&TRUTH).0 - expected).abs() < 1e-5,
            "{} {expected}",
            model.log_likelihood(&TRUTH).0
        );
    }
}

#[test]
fn the_gradient_equals_finite_differences_in_every_specification() {
    let world = world(30, 1.0);
    for bits in 0..32 {
        let on = |bit: u32| bits >> bit & 1 == 1;
        let chosen =
            specification(|s| (s.cost, s.half_normal, s.pooled, s.durbin) = (on(0), on(1), on(2), on(3) && on(4)));
        let model = Model::new(&world.panel, on(4).then_some(&world.w), chosen).unwrap();
        let point: Vec<_> = (0..model.terms().len()).map(|k| 0.2 + 0.07 * k as f64).collect();
        for (k, slope) in model.log_likelihood(&point).1.into_iter().enumerate() {
            let at = |step: f64| {
                model
                    .log_likelihood(
                        &point
                            .iter()
                            .enumerate()
                            .map(|(j, value)| value + step * f64::from(j == k))
                            .collect::<Vec<_>>(),
                    )
                    .0
            };
            assert!(
                (slope - (at(1e-5) - at(-1e-5)) / 2e-5).abs() < 1e-5 * (1.0 + slope.abs()),
                "{chosen:?}, parameter {k}"
            );
        }
    }
}

#[test]
fn a_large_panel_gives_back_parameters_scores_and_fixed_effects() {
    for cost in [false, true] {
        let world = world(3000, if cost { -1.0 } else { 1.0 });
        let model = Model::new(&world.panel, Some(&world.w), specification(|s| s.cost = cost)).unwrap();
        let fit = model.fit();
        assert!(fit.converged, "{:?}", fit.warnings);
        let errors = spillovers_inference::Errors::new(
            spillovers_inference::Kind::Robust,
            spillovers_inference::SmallSample::None,
        );
        let robust = fit.clone().with_covariance(model.covariance(&fit, &errors).unwrap());
        for ((plain, robust), truth) in fit.coefficients.iter().zip(robust.coefficients).zip(TRUTH) {
            assert!(
                (plain.estimate - truth).abs() < 3.5 * plain.std_error
                    && (robust.std_error / plain.std_error - 1.0).abs() < 0.2,
                "{plain:?} {robust:?}"
            );
        }
        let (efficiency, truth) = (model.efficiency(&fit), world.u.iter().map(|u| (-u).exp()).collect::<Vec<_>>());
        let covered = percent(
            efficiency
                .scores
                .iter()
                .zip(&truth)
                .map(|(score, truth)| (score.interval[0]..score.interval[1]).contains(truth)),
        );
        assert!((93.0..97.0).contains(&covered) && (efficiency.mean() - mean(&truth)).abs() < 0.02, "{covered}");
        let alpha: Vec<_> = efficiency.scores.iter().map(|score| score.fixed_effect).collect();
        assert!(correlation(&alpha, &world.alpha) > 0.6 && (mean(&alpha) - mean(&world.alpha)).abs() < 0.05);
    }
}

#[test]
fn durbin_effects_match_the_dense_inverse() {
    let world = world(40, 1.0);
    let model =
        Model::new(&world.panel, Some(&world.w), specification(|s| (s.durbin, s.half_normal) = (true, true))).unwrap();
    let (fit, n) = (model.fit(), world.panel.y.len());
    let brute = |p: &[f64]| {
        let columns: Vec<_> = (Array2::<f64>::eye(n) * p[0] + world.dense() * p[1])
            .columns()
            .into_iter()
            .map(|column| column.to_vec())
            .collect();
        let s = world.filter(p[2]).solve(&columns, false);
        let (direct, total) =
            ((0..n).map(|i| s[i][i]).sum::<f64>() / n as f64, s.concat().iter().sum::<f64>() / n as f64);
        [direct, total - direct, total]
    };
    let at = |k: usize, step: f64| {
        brute(
            &fit.coefficients
                .iter()
                .enumerate()
                .map(|(j, c)| c.estimate + step * f64::from(j == k))
                .collect::<Vec<_>>(),
        )
    };
    let ours = model.effects(&fit, &model.plain_variables()).unwrap().remove(0);
    for (kind, effect) in [ours.direct, ours.indirect, ours.total].into_iter().enumerate() {
        let gradient: Vec<_> =
            (0..fit.coefficients.len()).map(|k| (at(k, 1e-5)[kind] - at(k, -1e-5)[kind]) / 2e-5).collect();
        assert!(
            (effect.estimate - at(0, 0.0)[kind]).abs() < 1e-7
                && (effect.std_error - quadratic_form(&fit.covariance, &gradient).sqrt()).abs() < 1e-6
        );
    }
}

#[test]
fn effects_by_row_match_the_dense_inverse() {
    let world = world(30, 1.0);
    let model = Model::new(&world.panel, Some(&world.w), Specification::default()).unwrap();
    let (fit, n) = (model.fit(), world.panel.y.len());
    let slopes = world.panel.z.columns()[0].clone();
    let variable = ("v".to_string(), Regressors::new().with("x", slopes.clone()));
    let effects = model.effects_by_row(&fit, &[variable]).unwrap().remove(0);
    let lu = Lu::new(&(Array2::eye(n) - world.dense() * fit.coefficients[1].estimate)).unwrap();
    let shock = |j: usize| (0..n).map(|i| f64::from(i == j) * slopes[j] * fit.coefficients[0].estimate).collect();
    let columns = lu.solve(&(0..n).map(shock).collect::<Vec<_>>(), false);
    let direct = mean(&(0..n).map(|j| columns[j][j]).collect::<Vec<_>>());
    assert!((effects.direct.estimate - direct).abs() < 1e-10);
    assert!((effects.total.estimate - columns.concat().iter().sum::<f64>() / n as f64).abs() < 1e-10);
}

#[test]
fn centring_and_a_given_lag_equal_doing_the_same_by_hand() {
    let World { panel, w, neighbours, .. } = world(60, 1.0);
    let z = &panel.z.columns()[0];
    let of_firm = |row: usize| {
        (0..z.len()).filter(|&other| panel.firm[other] == panel.firm[row]).map(|other| z[other]).collect::<Vec<_>>()
    };
    let centred = (0..z.len()).map(|row| z[row] - mean(&of_firm(row))).collect();
    let by_hand = Panel { z: Regressors::new().with("z", centred), ..panel.clone() };
    let lags: Vec<_> = neighbours.iter().map(|rows| lag(rows, &panel.y)).collect();
    let theirs = Model::with_given_lag(&by_hand, &w, Specification::default(), &lags).unwrap();
    let ours = Model::new(&panel, Some(&w), specification(|s| s.centre_determinants = true)).unwrap();
    let plain = Model::new(&panel, Some(&w), Specification::default()).unwrap();
    let [theirs, ours, plain] = [theirs, ours, plain].map(|model| model.log_likelihood(&TRUTH).0);
    assert!((ours - theirs).abs() < 1e-9 && (ours - plain).abs() > 1.0);
}

#[test]
fn bad_panels_are_named() {
    let panel = world(20, 1.0).panel;
    let by_firm: Vec<_> = panel.firm.iter().map(|&firm| firm as f64).collect();
    let error = |panel: Panel| Model::new(&panel, None, Specification::default()).unwrap_err();
    assert_eq!(
        error(Panel { x: panel.x.clone().with("age", by_firm.clone()), ..panel.clone() }),
        Error::TimeInvariant("age".into())
    );
    assert_eq!(error(Panel { z: Regressors::new().with("z", by_firm), ..panel.clone() }), Error::ConstantScaling);
    assert!(matches!(error(Panel { period: vec![1; panel.y.len()], ..panel.clone() }), Error::Repeated { .. }));
    let mut once = panel.clone();
    once.firms.push("lone".into());
    *once.firm.last_mut().unwrap() = 20;
    assert!(
        Model::new(&once, None, Specification::default()).unwrap().fit().warnings[0]
            .message
            .contains("1 firm(s) seen only once")
    );
}

#[test]
fn maxima_that_mean_nothing_are_flagged() {
    let panel = world(400, 1.0).panel;
    let (z, mut rng) = (&panel.z.columns()[0], stream(1, "flaws", 0));
    let noise: Vec<f64> = z.iter().map(|_| rng.sample(StandardNormal)).collect();
    let warning = |y: Vec<f64>| {
        let fit =
            Model::new(&Panel { y, ..panel.clone() }, None, specification(|s| s.half_normal = true)).unwrap().fit();
        assert!(!fit.converged);
        spillovers_numerics::Warning::messages(&fit.warnings).concat()
    };
    // Noise with all trace of z removed shows no inefficiency. An effect that bends the wrong way pushes δ to 0.
    let dummies = (0..400).map(|firm| panel.firm.iter().map(|&other| f64::from(other == firm)).collect::<Vec<_>>());
    let powers = (1..6).map(|power| z.iter().map(|z| z.powi(power)).collect::<Vec<_>>());
    let trace = spillovers_numerics::Basis::spanning(&dummies.chain(powers).collect::<Vec<_>>()).project(&noise);
    assert!(warning(spillovers_numerics::kernels::difference(&noise, &trace)).contains("no sign of inefficiency"));
    assert!(warning(z.iter().zip(&noise).map(|(z, v)| z + 0.1 * z * z + 0.5 * v).collect()).contains("ridge"));
}

fn outside(name: &str, formula: &str, time: &str) -> (Table, Panel) {
    let table = spillovers_files::read_table(
        format!("{}/../../../../shared/data/checks/{name}", env!("CARGO_MANIFEST_DIR")),
        &ReadOptions::default(),
    )
    .unwrap();
    let (design, index) =
        (Formula::parse(formula).unwrap().design(&table).unwrap(), PanelIndex::new(&table, "id", time).unwrap());
    let firms = table.select(&index.first_rows());
    (
        firms,
        Panel {
            firms: index.units,
            firm: index.unit,
            period: index.period,
            y: design.outcome,
            x: design.regressors,
            z: design.determinants,
        },
    )
}

#[test]
#[ignore = "needs ../shared/data"]
fn wang_and_hos_panel_matches_scipy() {
    let fit =
        Model::new(&outside("WH2010T_unbalanced.csv", "yit ~ xit | zit", "time").1, None, Specification::default())
            .unwrap()
            .fit();
    let b: Vec<_> = fit.coefficients.iter().map(|c| c.estimate).collect();
    let ours = [b[0], b[1], b[2], b[3].ln(), b[4].ln(), fit.log_likelihood];
    assert!(
        fit.converged
            && ours
                .iter()
                .zip([0.495913, 0.475731, 0.779273, -0.791192, -2.246966, -363.213117])
                .all(|(a, b)| (a - b).abs() < 1e-4),
        "{ours:?}"
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn rice_farms_depend_on_their_village() {
    let (farms, panel) = outside(
        "RiceFarms.csv",
        "log(goutput) ~ log(size) + log(seed) + log(urea) + log(totlabor) | I(famlabor / totlabor) + log(price)",
        "season",
    );
    let village = farms.text("region").unwrap();
    let rows = village.iter().map(|own| (0..village.len()).filter(|&j| village[j] == *own).map(|j| (j, 1.0)).collect());
    let w = Weights::from_rows(panel.firms.clone(), rows).unwrap().normalised(Normalisation::Row);
    let [spatial, plain] =
        [Some(&w), None].map(|w| Model::new(&panel, w, specification(|s| s.half_normal = true)).unwrap().fit());
    assert!(spatial.log_likelihood > plain.log_likelihood + 10.0 && spatial.coefficient("rho").unwrap().z() > 4.0);
    let returns: f64 = spatial.coefficients[..4].iter().map(|c| c.estimate).sum();
    assert!((0.7..1.1).contains(&returns), "{returns}");
}
