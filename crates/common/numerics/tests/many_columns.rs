//! The shortcuts for many columns and many levels against the plain way.

use rand::Rng;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::kernels::{difference, dot, product, sum_around};
use spillovers_numerics::matrix::{from_columns, outer_product};
use spillovers_numerics::{Basis, Regressors, progress, stream};

const ROWS: usize = 700;

fn columns(count: usize, centre: f64) -> Vec<Vec<f64>> {
    let mut rng = stream(1, "many columns", count);
    (0..count).map(|_| (0..ROWS).map(|_| centre + rng.random_range(-1.0..1.0)).collect()).collect()
}

#[track_caller]
fn assert_close(ours: &[f64], right: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), right.len());
    assert!(difference(ours, right).iter().all(|gap| gap.abs() < tolerance), "{ours:?} is not {right:?}");
}

#[test]
fn a_basis_made_at_once_is_the_one_made_column_by_column() {
    // These take one pass, two passes, and the plain way.
    for centre in [0.0, 1e3, 1e6] {
        let x = columns(60, centre);
        let mut basis = Basis::of(&from_columns(ROWS, &x[..5]));
        assert_eq!(basis.extend(&from_columns(ROWS, &x[5..])), 55);
        assert!((outer_product(basis.q()) - ndarray::Array2::<f64>::eye(60)).iter().all(|gap| gap.abs() < 1e-11));
        let y = &columns(1, 0.0)[0];
        assert_close(&basis.least_squares(y), &Basis::spanning(&x).least_squares(y), 1e-8);
    }
}

#[test]
fn a_collinear_column_among_many_is_named() {
    let mut x = columns(60, 0.0);
    x[57] = difference(&x[3], &x[40]);
    let named = x.into_iter().enumerate().fold(Regressors::new(), |x, (k, column)| x.with(k.to_string(), column));
    let error = Basis::new(&named).unwrap_err();
    assert_eq!((&*error.column, error.with), ("57", vec!["3".to_string(), "40".to_string()]));
}

#[test]
fn absorbing_any_factors_is_regressing_on_their_dummies() {
    let [y, weights] = columns(2, 1.5).try_into().unwrap();
    let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
    let [few, many, nested, chained]: [fn(usize) -> usize; 4] =
        [|i| i * i % 7, |i| i / 10, |i| i / 50, |i| (i + 1) / 10];
    for factors in [
        vec![few],
        vec![few, many],
        vec![nested, few],
        vec![many, nested],
        vec![many, chained],
        vec![nested, many, few],
    ] {
        let absorbed = factors.iter().fold(Absorbed::default(), |all, level| all.with((0..ROWS).map(level)));
        let mut basis = Basis::default();
        for (level, k) in factors.iter().flat_map(|level| (0..=70).map(move |k| (level, k))) {
            basis.push(&(0..ROWS).map(|i| f64::from(level(i) == k) * roots[i]).collect::<Vec<_>>());
        }
        let scaled = product(&y, &roots);
        let right = difference(&scaled, &basis.project(&scaled));
        assert!(dot(&right, &right) > 1.0);
        assert_close(&product(&absorbed.residuals(&weights, &y).unwrap(), &roots), &right, 1e-8);
    }
}

#[test]
fn progress_shows_steps_or_the_share_that_is_done() {
    let now = progress::watch();
    progress::stage("fitting");
    assert_eq!(now().to_string(), "fitting");
    progress::step();
    assert_eq!(now().to_string(), "fitting, step 1");
    progress::counted_stage("resampling", 200);
    progress::step();
    progress::done(50);
    assert_eq!(now().to_string(), "resampling, 25 %");
}

#[test]
fn sums_over_neighbourhoods_equal_those_of_each_column() {
    let nearby = Vec::from_iter((0..ROWS as u32).map(|i| Vec::from_iter((1..i % 9).map(|k| (i + 31 * k) % 700))));
    for count in [1, 3, 5, 10] {
        let all = columns(count, 0.0);
        let sums = sum_around(&from_columns(ROWS, &all), &nearby);
        for ((i, k), &sum) in sums.indexed_iter() {
            assert_eq!(sum, nearby[i].iter().fold(all[k][i], |sum, &j| sum + all[k][j as usize]));
        }
    }
}

#[test]
fn long_columns_are_judged_by_all_their_rows() {
    let rows = 40_000;
    let mut rng = stream(1, "long columns", 0);
    let effects = Absorbed::default().with((0..rows).map(|row| row / 8)).with((0..rows).map(|row| row % 8));
    let mut column = |is_known: fn(usize) -> bool| {
        Vec::from_iter((0..rows).map(|row| f64::from(is_known(row)) * rng.random::<f64>()))
    };
    let [x, z, late] = [column(|_| true), column(|_| true), column(|row| row > 39_000)];
    let of_unit = Vec::from_iter((0..rows).map(|row| x[row / 8]));
    // Beside its later rows, what the first ones add to this column is rounding error.
    let swamped = Vec::from_iter((0..rows).map(|row| if row < 8000 { z[row] } else { 1e12 }));
    let is_new = |other: &Vec<f64>| effects.independent(&vec![1.0; rows], &[&x, other]).unwrap()[1];
    assert_eq!([&z, &late, &of_unit, &x, &swamped].map(is_new), [true, true, false, false, false]);
}

#[test]
fn zeros_between_two_groups_of_levels_are_separated_unless_they_run_both_ways() {
    // The positive rows join unit 0 to period 0, and unit 1 to period 1.
    let effects = Absorbed::default().with([0, 1, 0, 1]).with([0, 1, 1, 0]);
    let separated = |y: [f64; 4], last: f64| effects.separated(&y, &[1.0, 1.0, 1.0, last], &[]).unwrap();
    assert_eq!(separated([2.0, 3.0, 0.0, 0.0], 0.0), [2]);
    assert!(separated([2.0, 3.0, 0.0, 0.0], 1.0).is_empty() && separated([2.0, 3.0, 0.0, 1.0], 1.0).is_empty());
}
