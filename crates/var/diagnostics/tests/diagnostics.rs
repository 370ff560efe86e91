//! The panel tests under their nulls, under alternatives, and against plm.

use ndarray::{Array2, Axis};
use rand::Rng;
use spillovers_files::ReadOptions;
use spillovers_formula::PanelIndex;
use spillovers_numerics::stream;
use spillovers_var_diagnostics::{Deterministic, UnitRootOptions, cips, granger, unit_root};

fn noise(number: usize) -> Array2<f64> {
    let mut rng = stream(1, "diagnostics", number);
    Array2::from_shape_fn((300, 20), |_| rng.sample(rand_distr::StandardNormal))
}

#[test]
fn the_tests_tell_their_nulls_from_alternatives() {
    let mut walk = noise(0);
    walk.accumulate_axis_inplace(Axis(1), |before, now| *now += before);
    assert!(unit_root(&walk, UnitRootOptions::default()).unwrap().statistic.abs() < 3.0);
    assert!(unit_root(&noise(0), UnitRootOptions::default()).unwrap().statistic < -20.0);
    assert!(granger(&noise(1), &noise(2), 1).unwrap().z_tilde.abs() < 3.0);
    let (cause, mut effect) = (noise(1), noise(2));
    effect.indexed_iter_mut().for_each(|((i, t), value)| *value += 0.5 * cause[[i, t.saturating_sub(1)]]);
    assert!(granger(&cause, &effect, 1).unwrap().z_tilde > 20.0);
}

#[test]
fn the_sums_of_complete_units_give_what_their_own_regressions_do() {
    let mut walks = noise(0);
    walks.accumulate_axis_inplace(Axis(1), |before, now| *now += before);
    // An empty last period changes no regression, but sends every unit the slow way.
    let mut gappy = walks.clone();
    gappy.push_column(ndarray::ArrayView1::from(&[f64::NAN; 300])).unwrap();
    for (trend, terms) in [(false, Deterministic::Intercept), (true, Deterministic::Trend)] {
        let [quick, slow] = [&walks, &gappy].map(|series| {
            let options = UnitRootOptions { trend, ..UnitRootOptions::default() };
            [unit_root(series, options).unwrap().statistic, cips(series, 0, terms).unwrap().statistic]
        });
        assert!((quick[0] - slow[0]).abs() + (quick[1] - slow[1]).abs() < 1e-10, "{quick:?} {slow:?}");
    }
}

#[test]
fn constant_and_gappy_units_are_named() {
    let mut series = noise(0);
    series.row_mut(3).fill(0.1);
    series.row_mut(7).iter_mut().step_by(3).for_each(|value| *value = f64::NAN);
    assert_eq!(unit_root(&series, UnitRootOptions::default()).unwrap().unused, [3, 7]);
    assert_eq!(granger(&noise(1), &series, 1).unwrap().unused, [3, 7]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn grunfeld_matches_plm() {
    let read = |name| {
        spillovers_files::read_table(
            format!("{}/../../../../shared/data/checks/{name}", env!("CARGO_MANIFEST_DIR")),
            &ReadOptions::default(),
        )
        .unwrap()
    };
    let (table, expected) = (read("grunfeld.csv"), read("expected_plm_2.6-2.csv"));
    let index = PanelIndex::new(&table, "firm", "year").unwrap();
    for (row, plm) in expected.numbers("statistic").unwrap().into_iter().enumerate() {
        let (options, rows) = (
            &expected.text("options").unwrap()[row],
            if expected.text("sample").unwrap()[row] == "all" { 200 } else { 199 },
        );
        let [inv, value] = ["inv", "value"].map(|name| {
            let mut series = Array2::from_elem((10, 20), f64::NAN);
            table
                .numbers(name)
                .unwrap()
                .iter()
                .take(rows)
                .enumerate()
                .for_each(|(k, &value)| series[[index.unit[k], index.period[k]]] = value);
            series
        });
        let (ours, p_value) = if options.starts_with("Wtbar") {
            let lags = if options.contains("lags=2") { 2 } else { 0 };
            let test = unit_root(
                &value,
                UnitRootOptions {
                    lags,
                    trend: options.contains("trend"),
                    uncorrected_variance: options.contains("FALSE"),
                },
            )
            .unwrap();
            (test.statistic, Some(test.p_value))
        } else {
            let test = granger(&value, &inv, if options.contains("order=2") { 2 } else { 1 }).unwrap();
            match &options[8..] {
                "Wbar" => (test.w_bar, None),
                "Zbar" => (test.z_bar, None),
                _ => (test.z_tilde, Some(test.p_value)),
            }
        };
        assert!(
            (ours - plm).abs() < 1e-9 && p_value.is_none_or(|p| (p - expected.numbers("p").unwrap()[row]).abs() < 1e-9),
            "{options}: {ours} {plm}"
        );
    }
}
