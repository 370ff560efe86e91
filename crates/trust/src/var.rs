//! Two variables, a and b, each with 0.7 on its own lag and with a trend for each region, which is removed. Nothing spills over,
//! and the rings overlap as they do on any map.

use crate::grid::{Grid, normals};
use crate::maps::RealMap;
use crate::study::{Measure, Outcomes, Study};
use spillovers_ledger::Run;
use spillovers_numerics::Stream;
use spillovers_numerics::distribution::student_p;
use spillovers_numerics::summary::mean;
use spillovers_report::{Sheet, fixed};
use spillovers_var_model::{Errors, Fit, Model, Options, Panel, Rings, Series};
use std::sync::Mutex;

const SIDE: usize = 15;
pub const PERIODS: usize = 18;
const ROOT: f64 = 0.7;

/// yₜ = root yₜ₋₁ + shock, after a run-in, plus a trend of its own for each unit.
pub fn series(units: usize, root: f64, rng: &mut Stream, mut shocks: impl FnMut(&mut Stream) -> Vec<f64>) -> Series {
    const RUN_IN: usize = 20;
    let slopes = normals(units, rng);
    let mut state = vec![0.0; units];
    let mut series = Series::zeros((units, PERIODS));
    for t in 0..RUN_IN + PERIODS {
        for (i, shock) in shocks(rng).into_iter().enumerate() {
            state[i] = root * state[i] + shock;
            if t >= RUN_IN {
                series[[i, t - RUN_IN]] = state[i] + 0.2 * slopes[i] * t as f64;
            }
        }
    }
    series
}

fn judge(model: &Model, fit: &Fit, seed: u64) -> Outcomes {
    let mut outcomes = Outcomes::default();
    let rejects = |ring: usize| {
        let system = &fit.systems[ring];
        let across = |j: &usize| system.regressors[*j].ring != ring;
        let of_equation =
            |m: usize| (0..system.regressors.len()).filter(across).map(move |j| &system.equations[m].coefficients[j]);
        (0..2)
            .flat_map(of_equation)
            .map(|coefficient| student_p(coefficient.z(), system.t_degrees) <= 0.05)
            .collect::<Vec<_>>()
    };
    outcomes.share("spillovers into the core", Measure::Size, rejects(0));
    outcomes.share("spillovers into ring 2", Measure::Size, rejects(2));
    let own = &fit.systems[0].equations[0].coefficients[0];
    outcomes.share(
        "own lag",
        Measure::Coverage,
        [student_p((own.estimate - ROOT) / own.std_error, fit.systems[0].t_degrees) > 0.05],
    );
    let bands = model.bands(fit, 3, 100, seed);
    for (what, band, at, truth) in [
        ("own response on impact", &bands.responses, [0, 0, 0, 0], 1.0),
        ("own response after one period", &bands.responses, [0, 0, 0, 1], ROOT),
        ("own response summed over three", &bands.cumulative, [0, 0, 0, 3], 1.0 + ROOT + ROOT.powi(2) + ROOT.powi(3)),
        ("response in ring 1", &bands.responses, [0, 1, 0, 1], 0.0),
    ] {
        outcomes.share(what, Measure::Coverage, [(band.lower[at]..=band.upper[at]).contains(&truth)]);
    }
    let is_clear = |period: usize| {
        bands.responses.lower[[0, 1, 0, period]] > 0.0 || bands.responses.upper[[0, 1, 0, period]] < 0.0
    };
    outcomes.share("a peak in ring 1 called significant", Measure::Size, [(1..=3).any(is_clear)]);
    outcomes
}

pub fn sheets(run: Run) -> [Sheet; 2] {
    let grid = Grid::new(SIDE);
    let rings = Rings::new(&grid.w);
    let title = format!("VARs of {} regions in {PERIODS} periods, detrended", grid.len());
    let mut study = Study::new(run, 200, "var", &title);
    let header = ["truth", "options", "mean own lag", "fits at the edge"];
    let mut lags = Sheet::new("trust_own_lag", format!("The same fits' own lag, whose truth is {ROOT}"), &header);
    for (truth, label, errors) in [
        ("independent", "classical", Errors::Classical),
        ("independent", "region", Errors::Region),
        ("independent", "period", Errors::Period),
        ("independent", "jackknife", Errors::Period),
        ("independent", "correct-bias", Errors::Period),
        ("shared shocks", "period", Errors::Period),
        ("shared shocks", "correct-bias", Errors::Period),
    ] {
        let mut options = Options::default();
        options.errors = errors;
        options.jackknife = label == "jackknife";
        options.correct_bias = label == "correct-bias";
        let found = Mutex::new(Vec::new());
        study.add(truth, label, |rng| {
            let shocks = |rng: &mut Stream| {
                if truth == "independent" { normals(grid.len(), rng) } else { grid.smooth_noise(rng) }
            };
            let variables = [(); 2].map(|()| series(grid.len(), ROOT, rng, shocks));
            let mut panel = Panel::from_variables(rings.clone(), vec!["a".into(), "b".into()], &variables).ok()?;
            panel.detrend("a").and_then(|()| panel.detrend("b")).ok()?;
            let model = Model::new(&panel, &options).ok()?;
            let fit = model.fit().ok().filter(Fit::is_stable)?;
            let is_at_edge = fit.warnings.iter().any(|warning| warning.code == "correction-at-edge");
            found.lock().ok()?.push((fit.systems[0].equations[0].coefficients[0].estimate, is_at_edge));
            Some(judge(&model, &fit, rand::Rng::random(rng)))
        });
        let (mut estimates, at_edge): (Vec<f64>, Vec<bool>) =
            found.into_inner().unwrap_or_default().into_iter().unzip();
        // The threads finish in any order, and a sum depends on it.
        estimates.sort_by(f64::total_cmp);
        lags.push(&[&truth, &label, &fixed(mean(&estimates), 3), &at_edge.iter().filter(|&&is| is).count()], []);
    }
    [study.sheet, lags]
}

/// One variable on the real maps, whose neighbours share their shocks.
pub fn corrected_bands(run: Run, maps: &[RealMap]) -> Sheet {
    let mut study =
        Study::new(run, 200, "real_var", "Bands four periods after a shock, for a synthetic variable on real maps");
    // The own lag, the periods, and whether each region's trend is removed.
    for (map, (root, periods, is_detrended)) in
        maps.iter().zip([(0.9_f64, 10, false), (0.7, 18, true), (0.9, 30, false)])
    {
        let (rings, shared_noise) = (Rings::new(&map.w), map.shared_noise());
        let truth =
            format!("{}, own lag {root}, T = {periods}{}", map.name, if is_detrended { ", detrended" } else { "" });
        let mut options = Options::default();
        (options.errors, options.correct_bias) = (Errors::Period, true);
        study.add(&truth, "correct-bias", |rng| {
            let mut y = Series::zeros((map.w.len(), periods));
            let mut state = ndarray::Array1::from(shared_noise(rng)) / (1.0 - root * root).sqrt();
            for mut column in y.columns_mut() {
                state = root * &state + ndarray::Array1::from(shared_noise(rng));
                column.assign(&state);
            }
            let mut panel = Panel::from_variables(rings.clone(), vec!["a".into()], &[y]).ok()?;
            if is_detrended {
                panel.detrend("a").ok()?;
            }
            let model = Model::new(&panel, &options).ok()?;
            let fit = model.fit().ok().filter(Fit::is_stable)?;
            let band = model.bands(&fit, 4, 120, rand::Rng::random(rng)).responses;
            let is_at_edge = fit.warnings.iter().any(|warning| warning.code == "correction-at-edge");
            let mut outcomes = Outcomes::warned(is_at_edge);
            for (what, at, truth) in
                [("own response", [0, 0, 0, 4], root.powi(4)), ("response in ring 1", [0, 1, 0, 4], 0.0)]
            {
                outcomes.share(what, Measure::Coverage, [(band.lower[at]..=band.upper[at]).contains(&truth)]);
            }
            outcomes.share("estimate at the edge", Measure::Share, [is_at_edge]);
            Some(outcomes)
        });
    }
    study.sheet
}
