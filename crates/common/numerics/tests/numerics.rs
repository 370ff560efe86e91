//! The building blocks against closed forms and known answers.

use ndarray::{Array2, array};
use rand::Rng;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::distribution::{
    chi_squared_p, inverse_mills_ratio, ln_normal_cdf, ln_scaled_cdf, normal_cdf, positive_normal_quantile,
};
use spillovers_numerics::kernels::{NormalTails, sum_ln_scaled_cdf};
use spillovers_numerics::poisson::Poisson;
use spillovers_numerics::{Basis, Regressors, dense, kernels, matrix, separation, stream, summary};

fn badly_scaled() -> (Regressors, [f64; 4]) {
    let mut rng = stream(1, "scale", 0);
    let mut draw = |low: f64, high: f64| (0..200).map(|_| rng.random_range(low..high)).collect::<Vec<_>>();
    let x = Regressors::intercept(200).with("pop", draw(1e5, 1e7)).with("share", draw(0.0, 1e-4));
    (x.with("year", draw(2000.0, 2002.0)), [-598.0, 2e-7, 5e3, 0.3])
}

#[test]
fn regressions_recover_exact_coefficients_from_badly_scaled_columns() {
    let (x, truth) = badly_scaled();
    let (basis, index) = (Basis::new(&x).unwrap(), kernels::combine(200, x.columns(), &truth));
    let y: Vec<_> = index.iter().map(|index| (index + 0.5).exp()).collect();
    let poisson =
        Poisson { y: &y, exposure: &[0.5_f64.exp(); 200], effects: Absorbed::NONE }.fit(&basis, None).unwrap();
    for estimates in [basis.least_squares(&index), poisson.coefficients] {
        assert!(estimates.iter().zip(truth).all(|(b, truth)| (b / truth - 1.0).abs() < 1e-8), "{estimates:?}");
    }
}

#[test]
fn a_collinear_column_is_named_with_its_partners() {
    let (x, _) = badly_scaled();
    let sum = kernels::combine(200, x.columns(), &[0.0, 1e-6, 1e4, 0.0]);
    let error = Basis::new(&x.with("sum", sum)).unwrap_err();
    assert_eq!((error.column.as_str(), error.with), ("sum", vec!["pop".to_string(), "share".to_string()]));
}

#[test]
fn separation_needs_one_sign_at_the_zeros() {
    let y = [0.0, 0.0, 0.0, 2.0, 1.0];
    let with = |dummy: [f64; 5]| separation::find(&y, &[vec![1.0; 5], dummy.to_vec()]);
    assert_eq!(with([1.0, 1.0, 0.0, 0.0, 0.0]), Some(separation::Separation { rows: vec![0, 1], columns: vec![1] }));
    assert_eq!(with([1.0, -1.0, 0.0, 0.0, 0.0]), None);
    assert_eq!(with([1.0, 1.0, 0.0, 1.0, 0.0]), None);
}

#[test]
fn ln_phi_matches_quadrature_from_minus_40_to_10() {
    // The tail beyond a is φ(a) ∫ exp(-a t - t²/2) dt over t > 0, here by Simpson's rule.
    let ln_tail = |a: f64| {
        let (steps, width) = (20_000, 40.0 / (a + 4.0) / 20_000.0);
        let weight = |i: i32| if i == 0 || i == steps { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
        let value = |t: f64| (-a * t - t * t / 2.0).exp();
        let integral: f64 = (0..=steps).map(|i| weight(i) * value(f64::from(i) * width)).sum::<f64>() * width / 3.0;
        -a * a / 2.0 - (std::f64::consts::TAU).ln() / 2.0 + integral.ln()
    };
    for x in (-160..=40).map(|quarter| f64::from(quarter) / 4.0) {
        let expected = if x < 0.0 { ln_tail(-x) } else { (-ln_tail(x).exp()).ln_1p() };
        assert!((ln_normal_cdf(x) / expected - 1.0).abs() < 1e-11, "at {x}");
        assert!((ln_scaled_cdf(x) - x * x / 2.0 - expected).abs() < 1e-10, "at {x}");
    }
}

#[test]
fn the_vectorised_tails_equal_the_single_ones() {
    let points: Vec<_> = (-4000..=1000).map(|i| f64::from(i) / 100.0).chain([-1e12, -1e4, -300.0, 50.0, 1e6]).collect();
    for &x in &points {
        let (mut ours, scaled, mills) = ([0.0], ln_scaled_cdf(x), inverse_mills_ratio(x));
        assert!((sum_ln_scaled_cdf(&[x], &mut ours) - scaled).abs() < 1e-14 * scaled.abs().max(1.0), "at {x}");
        assert!((ours[0] - mills).abs() < 1e-14 * mills.max(1e-3), "at {x}");
        let tail = NormalTails::at(&[x]);
        let log = tail.factor[0].ln() + tail.exponent[0];
        assert!((log - ln_normal_cdf(x)).abs() < 1e-13 * log.abs().max(1.0), "at {x}");
        assert_eq!(tail.inverse_mills, ours);
    }
    let sum: f64 = points[..5001].iter().map(|&x| ln_scaled_cdf(x)).sum();
    assert!((sum_ln_scaled_cdf(&points[..5001], &mut [0.0; 5001]) / sum - 1.0).abs() < 1e-12);
    assert!(sum_ln_scaled_cdf(&[0.0, f64::NAN], &mut [0.0; 2]).is_nan());
}

#[test]
fn selected_quantiles_equal_sorted_ones() {
    let mut rng = stream(1, "quantiles", 0);
    for (count, levels) in
        [(1, 9), (63, 1000), (64, 3), (200, 1), (500, 100_000), (521, 50), (561, 100_000), (4001, 100_000)]
    {
        let draws: Vec<_> = (0..count).map(|_| f64::from(rng.random_range(0..levels)) - 2.5).collect();
        let [lower, upper, ..] = summary::quantiles(&draws, [0.025, 0.975, 0.0, 0.1, 0.5, 1.0]);
        let ends = summary::quantiles(&draws, [0.025, 0.975]);
        assert!((ends[0] - lower).abs() + (ends[1] - upper).abs() < 1e-9, "{count} draws");
    }
    assert!(summary::quantiles(&[], [0.5])[0].is_nan());
}

#[test]
fn a_sum_of_logs_survives_products_out_of_range() {
    for value in [0.3_f64, 1e-200, 1e200] {
        assert!((kernels::sum_of_logs(&[value; 37]) / (37.0 * value.ln()) - 1.0).abs() < 1e-14);
    }
}

#[test]
fn tails_invert_and_match_closed_forms() {
    let q = positive_normal_quantile(0.5, 2.0, 0.3);
    assert!(((normal_cdf((q - 0.5) / 2.0) - normal_cdf(-0.25)) / normal_cdf(0.25) - 0.3).abs() < 1e-9);
    // Far in the tail the truncated normal is exponential with rate |mean|.
    assert!((positive_normal_quantile(-100.0, 1.0, 0.5) * 100.0 - 2.0_f64.ln()).abs() < 1e-3);
    assert!((chi_squared_p(6.378, 2) - (-3.189_f64).exp()).abs() < 1e-12);
}

#[test]
fn the_vectorised_exponential_is_accurate() {
    let arguments: Vec<_> = (-70_000..70_000).map(|i| f64::from(i) / 100.003).collect();
    let mut values = arguments.clone();
    kernels::exp_in_place(&mut values);
    assert!(arguments.iter().zip(values).all(|(x, value)| (value / x.exp() - 1.0).abs() < 5e-16));
}

#[test]
fn dense_factorisations_match_hand_calculations() {
    let near = |a: f64, b: f64| assert!((a - b).abs() < 1e-12, "{a} is not {b}");
    let (symmetric, general) = (array![[4.0, 2.0], [2.0, 10.0]], array![[0.0, -2.0], [8.0, 0.0]]);
    assert_eq!(dense::cholesky(&symmetric), Some(array![[2.0, 0.0], [1.0, 3.0]]));
    assert_eq!(dense::cholesky(&-&symmetric), None);
    near(dense::invert_positive(&symmetric).unwrap()[[0, 1]], -2.0 / 36.0);
    near(dense::symmetric_eigenvalues(&symmetric).unwrap()[0], 7.0 - 13.0_f64.sqrt());
    near(dense::spectral_radius(&general).unwrap(), 4.0);
    assert_eq!(dense::multiply(general.t(), symmetric.view()), general.t().dot(&symmetric));
    let lu = dense::Lu::new(&general).unwrap();
    near(lu.ln_abs_det(), 16.0_f64.ln());
    assert_eq!(lu.solve(&[vec![2.0, 8.0]], false), [[1.0, -1.0]]);
    assert_eq!(lu.solve(&[vec![8.0, 2.0]], true), [[-1.0, 1.0]]);
}

#[test]
fn small_and_large_cholesky_factors_of_a_random_walk_are_all_ones() {
    for n in [0, 1, 8, 9, 40] {
        let mut covariance = Array2::from_shape_fn((n, n), |(i, j)| (i.min(j) + 1) as f64);
        assert_eq!(dense::cholesky(&covariance), Some(Array2::from_shape_fn((n, n), |(i, j)| f64::from(j <= i))));
        for spoilt in [0.0, f64::NAN].into_iter().filter(|_| n > 0) {
            covariance[[n - 1, n - 1]] = spoilt;
            assert_eq!(dense::cholesky(&covariance), None, "{n} rows");
        }
    }
}

#[test]
fn each_part_of_the_key_changes_the_stream() {
    let first = |seed, name, replication| stream(seed, name, replication).random::<u64>();
    assert_eq!(first(1, "a", 0), first(1, "a", 0));
    assert!([first(2, "a", 0), first(1, "b", 0), first(1, "a", 1)].iter().all(|&other| other != first(1, "a", 0)));
}

#[test]
fn the_products_of_design_matrices_equal_ndarray_s() {
    // The last is wide enough for the blocked kernels, and each is tried in both orders of storage.
    for width in [3, 60] {
        let by_rows = Array2::from_shape_fn((700, width), |(i, j)| ((i * (j + 1)) as f64).sin());
        let weights = ndarray::Array1::from_shape_fn(700, |i| (1 + i % 7) as f64);
        let upper = Array2::from_shape_fn((width, width), |(i, j)| if i <= j { (i + 2 * j) as f64 } else { 0.0 });
        for x in [&matrix::from_columns(700, matrix::columns(&by_rows)), &by_rows] {
            let cross = matrix::cross_product(x, &weights.to_vec()) - (&x.t() * &weights).dot(x);
            let product = matrix::times_upper(x, &upper) - x.dot(&upper);
            assert!(cross.iter().chain(&product).all(|gap| gap.abs() < 1e-9));
        }
    }
}

/// The right values are SciPy's.
#[test]
fn t_and_f_keep_their_digits_at_any_degrees_of_freedom() {
    use spillovers_numerics::distribution::{critical_value, f_p, student_p};
    for (degrees, quantile, p_of_t, p_of_f) in [
        (13, 2.1603686565, 0.02658878281, 0.13880410139),
        (999, 1.9623414611, 0.01257872758, 0.06304049929),
        (20_000, 1.9600826052, 0.01242727413, 0.06202234502),
        (20_001, 1.9600825992, 0.01242727373, 0.06202234234),
        (1_534_970, 1.9599655300, 0.01241943414, 0.06196950203),
        (400_000_000, 1.9599639905, 0.01241933105, 0.06196880645),
    ] {
        let ours = [critical_value(Some(degrees)), student_p(2.5, Some(degrees)), f_p(2.0, 6, degrees)];
        for (ours, right) in ours.into_iter().zip([quantile, p_of_t, p_of_f]) {
            assert!((ours / right - 1.0).abs() < 1e-7, "{degrees}: {ours} is not {right}");
        }
    }
}
