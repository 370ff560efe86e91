//! Frontiers with y = (I - ρW)⁻¹(α + 0.5 x + shock + v - exp(0.5 z) u*), where u* is half normal.

use crate::grid::{Grid, normals};
use crate::study::{Measure, Outcomes, Study};
use rand::Rng;
use spillovers_analysis::{Data, Frontier, FrontierOptions, Inefficiency, frontier};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::summary::mean;
use spillovers_report::{Cells, Sheet};

const SIDE: usize = 10;
const PERIODS: usize = 5;
const BETA: f64 = 0.5;
const DELTA: f64 = 0.5;
const SIGMA_U: f64 = 0.5;
const SIGMA_V: f64 = 0.3;

#[derive(Clone, Copy, Default)]
struct Truth {
    rho: f64,
    /// The standard deviation of a shock that all firms share in each period.
    yearly: f64,
    /// Whether neighbours share their noise and their x.
    is_shared: bool,
    /// Whether u* is drawn afresh in each period.
    is_transient: bool,
}

/// A sample, with each row's true efficiency.
fn draw(grid: &Grid, truth: Truth, rng: &mut Stream) -> (Data, Vec<f64>) {
    let n = grid.len();
    let alpha: Vec<f64> = (0..n).map(|_| rng.random()).collect();
    let mut base = normals(n, rng);
    let (mut y, mut x, mut z, mut efficiency) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for shock in normals(PERIODS, rng) {
        let [inputs, noise] = [(); 2].map(|()| if truth.is_shared { grid.smooth_noise(rng) } else { normals(n, rng) });
        let determinants = normals(n, rng);
        if truth.is_transient {
            base = normals(n, rng);
        }
        let u: Vec<_> = (0..n).map(|i| (DELTA * determinants[i]).exp() * SIGMA_U * base[i].abs()).collect();
        let own: Vec<_> =
            (0..n).map(|i| alpha[i] + BETA * inputs[i] + truth.yearly * shock + SIGMA_V * noise[i] - u[i]).collect();
        y.extend(grid.spread(truth.rho, &own));
        x.extend(inputs);
        z.extend(determinants);
        efficiency.extend(u.iter().map(|u| (-u).exp()));
    }
    (grid.data(vec![("y", y), ("x", x), ("z", z)]), efficiency)
}

fn judge(fit: &Frontier, truth: Truth, efficiency: &[f64]) -> Option<Outcomes> {
    let mut outcomes = Outcomes::default();
    let coefficient = |term: &str| fit.coefficients.iter().find(|value| value.term == term);
    let indirect = fit.effects.iter().find(|row| row.effect == "indirect" && row.value.term == "x")?;
    outcomes.test("indirect effect", truth.rho == 0.0, indirect.value.p_value);
    if coefficient("W:x").is_some() {
        // Here rho rightly describes the shared noise, and W:x undoes what it does to x.
        return Some(outcomes);
    }
    outcomes.test("rho", truth.rho == 0.0, coefficient("rho")?.p_value);
    outcomes.interval("coefficient of x", coefficient("x")?, BETA, fit.t_degrees);
    outcomes.diagnostic("omitted period effects", truth.yearly == 0.0, &fit.diagnostics);
    if truth.yearly == 0.0 {
        outcomes.diagnostic("serial correlation", true, &fit.diagnostics);
        outcomes.diagnostic("residual spatial dependence", !truth.is_shared, &fit.diagnostics);
    }
    if truth.rho != 0.0 {
        outcomes.interval("rho's interval", coefficient("rho")?, truth.rho, fit.t_degrees);
        outcomes.interval("delta", coefficient("delta:z")?, DELTA, fit.t_degrees);
        outcomes.interval("sigma2_u", coefficient("sigma2_u")?, SIGMA_U * SIGMA_U, fit.t_degrees);
        outcomes.interval("sigma2_v", coefficient("sigma2_v")?, SIGMA_V * SIGMA_V, fit.t_degrees);
        let total = fit.effects.iter().find(|row| row.effect == "total")?;
        outcomes.interval("total effect", &total.value, BETA / (1.0 - truth.rho), fit.t_degrees);
        let scores = spillovers_analysis::Report::table(fit, "efficiency")?;
        let [Some(Cells::Numbers(lower)), Some(Cells::Numbers(upper))] =
            ["lower", "upper"].map(|end| scores.column(end))
        else {
            return None;
        };
        let is_covered = |row: usize| (lower[row]..=upper[row]).contains(&efficiency[row]);
        outcomes.share("efficiency", Measure::Coverage, (0..efficiency.len()).map(is_covered));
        let [low, high] = fit.mean_efficiency_interval?;
        outcomes.share("mean efficiency", Measure::Coverage, [(low..=high).contains(&mean(efficiency))]);
    }
    Some(outcomes)
}

pub fn sheet(run: Run) -> Sheet {
    let grid = Grid::new(SIDE);
    let mut study =
        Study::new(run, 300, "frontier", &format!("Frontiers of {} firms in {PERIODS} periods", grid.len()));
    let mut add = |name: &str, truth: Truth, label: &str| {
        let mut options = FrontierOptions::new("t");
        options.half_normal = true;
        options.robust = label == "robust";
        options.scpc = label == "scpc";
        if truth.is_transient {
            options.inefficiency = Inefficiency::Transient;
        }
        options.durbin = label.contains("durbin");
        options.conley = label.contains("conley").then_some(1.5);
        let formula = if label.contains("factor(t)") { "y ~ x + factor(t) | z" } else { "y ~ x | z" };
        let neighbours = grid.neighbours(options.conley.is_some() || options.scpc);
        study.add(name, label, |rng| {
            let (data, efficiency) = draw(&grid, truth, rng);
            judge(
                &frontier(&data, formula, &neighbours, &options).ok().filter(|fit| fit.converged)?,
                truth,
                &efficiency,
            )
        });
    };
    let none = Truth::default();
    for label in ["default", "robust", "conley", "scpc"] {
        add("rho = 0", none, label);
    }
    add("rho = 0.4", Truth { rho: 0.4, ..none }, "default");
    add("transient, rho = 0.4", Truth { rho: 0.4, is_transient: true, ..none }, "transient");
    for label in ["default", "factor(t)"] {
        add("yearly shocks", Truth { yearly: 0.3, ..none }, label);
    }
    for label in ["default", "conley", "durbin, conley"] {
        add("shared shocks", Truth { is_shared: true, ..none }, label);
    }
    study.sheet
}
