//! Unbalanced panels of counts with log μ = unit effect + period effect + (I - ρW)⁻¹(0.5 x + 0.3 z). The unit effects are
//! correlated with x, and the counts are overdispersed.

use crate::grid::{Grid, normals};
use crate::study::{Outcomes, Study};
use rand::Rng;
use rand_distr::{Gamma, Poisson};
use spillovers_analysis::{CountsOptions, Data, Estimator, When, counts};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::summary::mean;
use spillovers_report::{Sheet, fixed};
use std::sync::Mutex;

const PERIODS: usize = 5;
const BETA: f64 = 0.5;

/// A sample in which a tenth of the counts are missing, and the sum of the others' true means.
fn draw(grid: &Grid, rho: f64, rng: &mut Stream) -> (Data, f64) {
    let n = grid.len();
    let effects = normals(n, rng);
    let (mut y, mut x, mut z, mut total) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
    for shock in normals(PERIODS, rng) {
        let own: Vec<_> = normals(n, rng).iter().zip(&effects).map(|(x, effect)| x + 0.3 * effect).collect();
        let other = normals(n, rng);
        let index = grid.spread(rho, &(0..n).map(|i| BETA * own[i] + 0.3 * other[i]).collect::<Vec<_>>());
        for i in 0..n {
            let mu = (0.5 + 0.5 * effects[i] + 0.2 * shock + index[i]).exp();
            let factor = Gamma::new(10.0, 0.1).map_or(1.0, |gamma| rng.sample(gamma));
            let count = Poisson::new(mu * factor).map_or(0.0, |poisson| rng.sample(poisson));
            let is_missing = rng.random_bool(0.1);
            y.push(if is_missing { f64::NAN } else { count });
            total += if is_missing { 0.0 } else { mu };
        }
        x.extend(own);
        z.extend(other);
    }
    (grid.data(vec![("y", y), ("x", x), ("z", z)]), total)
}

pub fn sheets(run: Run) -> [Sheet; 2] {
    let grid = Grid::new(15);
    let title = format!("Panels of counts in {} cells and {PERIODS} periods", grid.len());
    let mut study = Study::new(run, 300, "count_panel", &title);
    let mut biases = Sheet::new("trust_panel_bias", "The same fits' bias in rho", &["truth", "options", "bias"]);
    for (rho, label, estimator) in
        [(0.0, "one-step", Estimator::OneStep), (0.4, "one-step", Estimator::OneStep), (0.4, "ml", Estimator::Ml)]
    {
        let mut options = CountsOptions::new(estimator);
        options.time = Some("t".into());
        options.rho_set = When::Never;
        let truth = format!("rho = {rho}");
        let found = Mutex::new(Vec::new());
        study.add(&truth, label, |rng| {
            let (data, total) = draw(&grid, rho, rng);
            let fit = counts(&data, "y ~ x + z | id + t", &grid.neighbours(false), &options)
                .ok()
                .filter(|fit| fit.converged)?;
            let estimate = fit.coefficients.last()?;
            found.lock().ok()?.push(estimate.estimate - rho);
            let mut outcomes = Outcomes::default();
            outcomes.test("rho", rho == 0.0, estimate.p_value);
            outcomes.interval("rho's interval", estimate, rho, fit.t_degrees);
            outcomes.interval("coefficient of x", &fit.coefficients[0], BETA, fit.t_degrees);
            let effect = &fit.effects.iter().find(|row| row.effect == "total")?.value;
            outcomes.interval("total effect", effect, total / fit.n as f64 * BETA / (1.0 - rho), fit.t_degrees);
            outcomes.diagnostic("omitted spatial lags", true, &fit.diagnostics);
            outcomes.diagnostic("residual spatial dependence", true, &fit.diagnostics);
            Some(outcomes)
        });
        let mut errors = found.into_inner().unwrap_or_default();
        // The threads finish in any order, and a sum depends on it.
        errors.sort_by(f64::total_cmp);
        biases.push(&[&truth, &label, &fixed(mean(&errors), 4)], []);
    }
    [study.sheet, biases]
}
