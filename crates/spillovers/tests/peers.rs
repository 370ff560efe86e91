//! Other packages' answers on their own data.

use spillovers::diagnostics::{Deterministic, cips, cross_dependence};
use spillovers::inference::{Errors, Kind, SmallSample};
use spillovers::ndarray::{Array2, Axis};
use spillovers::table::{ReadOptions, Table};
use spillovers_inference::{Linearisation, Projection};
use spillovers_numerics::Basis;

fn read(name: &str) -> Table {
    spillovers::table::read_table(
        format!("{}/../../../shared/data/checks/{name}", env!("CARGO_MANIFEST_DIR")),
        &ReadOptions::default(),
    )
    .unwrap()
}

fn expected(case: &str, term: &str, column: &str) -> f64 {
    let table = read("expected_peers.csv");
    let (cases, terms) = (table.text("case").unwrap(), table.text("term").unwrap());
    let row = (0..cases.len()).find(|&row| cases[row] == case && terms[row] == term).unwrap();
    table.text(column).unwrap()[row].parse().unwrap()
}

/// The residuals of least squares.
fn regress(y: &[f64], x: &[Vec<f64>]) -> Vec<f64> {
    spillovers_numerics::kernels::difference(y, &Basis::spanning(x).project(y))
}

#[test]
#[ignore = "needs ../shared/data"]
fn cips_and_cd_are_plms() {
    let table = read("produc.csv");
    let by_state = |values| Array2::from_shape_vec((48, 17), values).unwrap();
    let series = |name| by_state(table.numbers(name).unwrap());
    for (name, terms) in
        [("trend", Deterministic::Trend), ("drift", Deterministic::Intercept), ("none", Deterministic::None)]
    {
        let ours = cips(&series("gsp"), 2, terms).unwrap().statistic;
        assert!((ours - expected("produc_cips_gsp_lags2", name, "value")).abs() < 1e-5, "{name}: {ours}");
    }
    let within = |series: Array2<f64>| {
        (&series - &series.mean_axis(Axis(1)).unwrap().insert_axis(Axis(1))).into_iter().collect()
    };
    let x: [Vec<_>; 4] = [series("pcap").ln(), series("pc").ln(), series("emp").ln(), series("unemp")].map(within);
    let ours = cross_dependence(&by_state(regress(&within(series("gsp").ln()), &x)));
    assert!((ours - expected("produc_dependence", "within_resid_cd", "value")).abs() < 1e-5, "{ours}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn conley_errors_are_fixests() {
    const RADIUS_OF_FIXEST: f64 = 6376.0;
    let table = read("quakes.csv");
    let [lat, long, depth, mag] = ["lat", "long", "depth", "mag"].map(|name| table.numbers(name).unwrap());
    let is_near = |i: usize, j: usize| {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let across = lat[i].to_radians().cos() * lat[j].to_radians().cos() * haversine(long[i] - long[j]);
        i != j && 2.0 * RADIUS_OF_FIXEST * (haversine(lat[i] - lat[j]) + across).sqrt().asin() <= 200.0
    };
    let n = lat.len();
    let nearby = (0..n).map(|i| (0..n as u32).filter(|&j| is_near(i, j as usize)).collect()).collect();
    let x = [vec![1.0; n], mag];
    let linearised = Linearisation::of_regression(Projection::unweighted(&Basis::spanning(&x)), regress(&depth, &x));
    let covariance = linearised
        .covariance(&Errors::new(Kind::Conley { unit: (0..n).collect(), nearby }, SmallSample::Fixest))
        .unwrap()
        .matrix;
    for (k, term) in ["const", "mag"].into_iter().enumerate() {
        // The printed figures lack the factor n / (n - 1) that fixest 0.14 has, and with which it gives 128.30677 and 22.90644.
        let ours = (covariance[[k, k]] * (n - 1) as f64 / n as f64).sqrt();
        assert!((ours - expected("quakes_conley_200km_spherical", term, "se")).abs() < 1e-3, "{term}: {ours}");
    }
}
