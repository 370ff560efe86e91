//! The transient frontier against brute-force integration and finite differences.

use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_frontier_model::{Model, Panel, Specification};
use spillovers_numerics::distribution::{normal_cdf, normal_density};
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Metric, Normalisation, Points};

const FIRMS: usize = 12;

/// Firm i is seen in its first 2 + i % 4 periods.
fn panel() -> Panel {
    let mut rng = stream(1, "transient test", 0);
    let (firm, period): (Vec<_>, Vec<_>) = (0..FIRMS).flat_map(|i| (0..2 + i % 4).map(move |t| (i, t))).unzip();
    let [x, z, y] =
        [1.0, 1.0, 0.4].map(|sd| firm.iter().map(|_| sd * rng.sample::<f64, _>(StandardNormal)).collect::<Vec<_>>());
    let firms = (0..FIRMS).map(|i| i.to_string()).collect();
    Panel { firms, firm, period, y, x: Regressors::new().with("x", x), z: Regressors::new().with("z", z) }
}

fn specification(cost: bool, pooled: bool) -> Specification {
    let mut specification = Specification::default();
    specification.transient = true;
    specification.cost = cost;
    specification.pooled = pooled;
    specification
}

#[test]
fn the_likelihood_equals_brute_force_integration() {
    let panel = panel();
    for (cost, sigma2_v) in [(false, 0.1_f64), (true, 0.1), (false, 0.001)] {
        let (beta, delta, sigma2_u) = (0.1, 0.3, 0.4_f64);
        let density = |row: usize, effect: f64| {
            let e = (panel.y[row] - beta * panel.x.columns()[0][row] - effect) * if cost { -1.0 } else { 1.0 };
            let sigma_u = sigma2_u.sqrt() * (delta * panel.z.columns()[0][row]).exp();
            let s = (sigma_u * sigma_u + sigma2_v).sqrt();
            2.0 / s * normal_density(e / s) * normal_cdf(-e * sigma_u / (sigma2_v.sqrt() * s))
        };
        let of_firm = |firm: usize| {
            let rows: Vec<_> = (0..panel.y.len()).filter(|&row| panel.firm[row] == firm).collect();
            let at = |k: i32| rows.iter().map(|&row| density(row, f64::from(k) * 1e-3)).product::<f64>();
            ((-8000..8000).map(at).sum::<f64>() * 1e-3 * (rows.len() as f64).sqrt()).ln()
        };
        let model = Model::new(&panel, None, specification(cost, false)).unwrap();
        let ours = model.log_likelihood(&[beta, delta, sigma2_u, sigma2_v]).0;
        let brute: f64 = (0..FIRMS).map(of_firm).sum();
        assert!((ours - brute).abs() < 1e-8, "{ours} and {brute}");
    }
}

#[test]
fn the_gradient_equals_finite_differences() {
    let places: Vec<_> = (0..FIRMS).map(|i| [i as f64, (i * i % 5) as f64]).collect();
    let w = Points::numbered(&places, Metric::Planar).unwrap().nearest(3).unwrap().normalised(Normalisation::Row);
    for (cost, pooled) in [(false, false), (true, false), (false, true), (true, true)] {
        let model = Model::new(&panel(), Some(&w), specification(cost, pooled)).unwrap();
        let at = [0.1, 0.3, 0.3, 0.4, 0.05];
        for (j, slope) in model.log_likelihood(&at).1.into_iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut near = at;
                near[j] += step;
                model.log_likelihood(&near).0
            });
            assert!(((up - down) / 2e-6 - slope).abs() < 1e-4 * (1.0 + slope.abs()), "parameter {j}");
        }
    }
}

#[test]
fn the_scores_equal_brute_force_integration() {
    let mut panel = panel();
    let mut rng = stream(1, "transient scores", 0);
    for (y, z) in panel.y.iter_mut().zip(&panel.z.columns()[0]) {
        *y -= (0.5 * z).exp() * rng.sample::<f64, _>(StandardNormal).abs();
    }
    let model = Model::new(&panel, None, specification(false, false)).unwrap();
    let at = [0.1, 0.3, 0.4, 0.1_f64];
    let mut estimate = model.estimate();
    estimate.parameters = at.to_vec();
    let [beta, delta, sigma2_u, sigma2_v] = at;
    // The joint density of a row's residual and its u, given the firm's effect.
    let joint = |row: usize, effect: f64, u: f64| {
        let noise = panel.y[row] - beta * panel.x.columns()[0][row] - effect + u;
        let sigma_u = sigma2_u.sqrt() * (delta * panel.z.columns()[0][row]).exp();
        normal_density(u / sigma_u) * normal_density(noise / sigma2_v.sqrt())
    };
    const STEP: f64 = 2e-3;
    let us = || (0..4000).map(|k| STEP * (f64::from(k) + 0.5));
    for score in model.efficiency(&model.inference(&estimate)).scores.iter().step_by(5) {
        let others = (0..panel.y.len()).filter(|&row| panel.firm[row] == panel.firm[score.row] && row != score.row);
        let mut density = vec![0.0; 4000];
        for effect in (-50..50).map(|k| 0.08 * f64::from(k)) {
            let weight: f64 = others.clone().map(|row| us().map(|u| joint(row, effect, u)).sum::<f64>()).product();
            density.iter_mut().zip(us()).for_each(|(density, u)| *density += weight * joint(score.row, effect, u));
        }
        let expected = |of: &dyn Fn(f64) -> f64| {
            density.iter().zip(us()).map(|(density, u)| density * of(u)).sum::<f64>() / density.iter().sum::<f64>()
        };
        let below = |end: f64| expected(&|u| ((-end.ln() - u) / STEP + 0.5).clamp(0.0, 1.0));
        let [lower, upper] = score.interval_at_estimates;
        for (ours, brute) in [
            (score.inefficiency, expected(&|u| u)),
            (score.efficiency, expected(&|u| (-u).exp())),
            (0.975, below(lower)),
            (0.025, below(upper)),
        ] {
            assert!((ours - brute).abs() < 2e-5, "row {}: {ours} and {brute}", score.row);
        }
    }
}
