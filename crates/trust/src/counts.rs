//! Counts with log μ = (I - ρW)⁻¹(1 + 0.5 x + 0.3 z + θ Wx) + u. A further regressor, `noise`, has no effect.

use crate::grid::{Grid, normals};
use crate::study::{Outcomes, Study};
use rand::Rng;
use rand_distr::Poisson;
use spillovers_analysis::{Counts, CountsOptions, Data, Estimator, When, counts};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::kernels::product;
use spillovers_numerics::summary::mean;
use spillovers_report::Sheet;

const SIDE: usize = 25;
const BLOCK: f64 = 5.0;
const BETA: f64 = 0.5;

#[derive(Clone, Copy, Default)]
struct Truth {
    rho: f64,
    theta: f64,
    /// The standard deviation of u, which neighbours share. With it, x is smooth over the map too.
    heterogeneity: f64,
}

/// A sample, with its true means.
fn draw(grid: &Grid, truth: Truth, rng: &mut Stream) -> (Data, Vec<f64>) {
    let n = grid.len();
    let x = if truth.heterogeneity > 0.0 { grid.smooth_noise(rng) } else { normals(n, rng) };
    let z = normals(n, rng);
    let lag = grid.w.lag(&x);
    let index: Vec<_> = (0..n).map(|i| 1.0 + BETA * x[i] + 0.3 * z[i] + truth.theta * lag[i]).collect();
    let mu: Vec<_> = grid.spread(truth.rho, &index).into_iter().map(f64::exp).collect();
    let u = grid.smooth_noise(rng);
    let factor = |u: f64| (truth.heterogeneity * u - truth.heterogeneity.powi(2) / 2.0).exp();
    let y = (0..n).map(|i| Poisson::new(mu[i] * factor(u[i])).map_or(0.0, |poisson| rng.sample(poisson))).collect();
    let blocks = |shift: f64| {
        grid.places
            .iter()
            .map(|[east, north]| ((east + shift) / BLOCK).floor() + 100.0 * ((north + shift) / BLOCK).floor())
            .collect()
    };
    let columns = vec![
        ("y", y),
        ("x", x),
        ("z", z),
        ("noise", normals(n, rng)),
        ("block", blocks(0.0)),
        ("shifted", blocks(2.0)),
    ];
    (grid.data(columns), mu)
}

fn judge(fit: &Counts, truth: Truth, options: &CountsOptions, true_effects: [f64; 2]) -> Option<Outcomes> {
    let mut outcomes = Outcomes::default();
    let coefficient = |term: &str| fit.coefficients.iter().find(|row| row.term == term);
    let effect =
        |kind: &str| fit.effects.iter().find(|row| row.effect == kind && row.value.term == "x").map(|row| &row.value);
    outcomes.test("rho", truth.rho == 0.0, coefficient("rho")?.p_value);
    outcomes.interval("coefficient of x", coefficient("x")?, BETA, fit.t_degrees);
    if truth.rho != 0.0 {
        outcomes.interval("rho's interval", coefficient("rho")?, truth.rho, fit.t_degrees);
    }
    if truth.rho != 0.0 || options.durbin {
        let [direct, total] = true_effects;
        outcomes.interval("direct effect", effect("direct")?, direct, fit.t_degrees);
        outcomes.interval("spill-in", effect("spill_in")?, total - direct, fit.t_degrees);
        outcomes.interval("total effect", effect("total")?, total, fit.t_degrees);
    }
    for (what, test) in [("Wald test", fit.wald), ("Hansen's J", fit.overidentification)] {
        if let Some(test) = test {
            outcomes.test(what, true, test.p_value);
        }
    }
    outcomes.diagnostic("omitted spatial lags", truth.theta == 0.0, &fit.diagnostics);
    if options.cluster.is_none() && options.conley.is_none() && truth.theta == 0.0 {
        outcomes.diagnostic("residual spatial dependence", truth.heterogeneity == 0.0, &fit.diagnostics);
    }
    Some(outcomes)
}

pub fn sheet(run: Run) -> Sheet {
    let grid = Grid::new(SIDE);
    let mut study = Study::new(run, 300, "counts", &format!("Counts in {} cells", grid.len()));
    let mut add = |name: &str, truth: Truth, label: &str, change: fn(&mut CountsOptions)| {
        let mut options = CountsOptions::new(Estimator::OneStep);
        options.rho_set = When::Never;
        change(&mut options);
        let neighbours = grid.neighbours(options.conley.is_some());
        let diagonal = grid.w.multiplier(truth.rho).expect("rho is admissible").diagonal();
        study.add(name, label, |rng| {
            let (data, mu) = draw(&grid, truth, rng);
            let fit = counts(&data, "y ~ x + z + noise", &neighbours, &options).ok().filter(|fit| fit.converged)?;
            // No design has both ρ and θ, so θ adds nothing to the direct effect.
            judge(
                &fit,
                truth,
                &options,
                [BETA * mean(&product(&mu, &diagonal)), mean(&mu) * (BETA + truth.theta) / (1.0 - truth.rho)],
            )
        });
    };
    let none = Truth::default();
    add("rho = 0", none, "one-step", |options| options.test = vec!["noise".into()]);
    add("rho = 0", none, "ml", |options| options.estimator = Estimator::Ml);
    let spatial = Truth { rho: 0.4, ..none };
    add("rho = 0.4", spatial, "one-step", |_| {});
    add("rho = 0.4", spatial, "ml", |options| {
        options.estimator = Estimator::Ml;
        options.test = vec!["noise".into()];
    });
    add("rho = 0.4", spatial, "gmm", |options| options.estimator = Estimator::Gmm);
    let omitted = Truth { theta: 0.3, ..none };
    add("Wx matters", omitted, "one-step", |_| {});
    add("Wx matters", omitted, "one-step, durbin", |options| options.durbin = true);
    let shared = Truth { heterogeneity: 0.4, ..none };
    add("shared shocks", shared, "one-step", |options| options.test = vec!["noise".into()]);
    add("shared shocks", shared, "one-step, two clusters", |options| options.cluster = Some("block,shifted".into()));
    add("shared shocks", shared, "ml, conley", |options| {
        options.estimator = Estimator::Ml;
        options.conley = Some(3.0);
    });
    study.sheet
}
