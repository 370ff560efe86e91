//! The fast estimators against dense ones.

use ndarray::linalg::kron;
use ndarray::{Array1, Array2};
use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_inference::{Errors, Kind, SmallSample};
use spillovers_linear::textbook::{LagModel, effects, multiplier};
use spillovers_linear::{Change, Fit, Model, Multipliers, Sample, Variable, maximum_likelihood};
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::textbook::{inverse, least_squares, log_determinant};
use spillovers_numerics::{Regressors, Slopes, stream};
use spillovers_weights::PanelWeights;
use spillovers_weights::{Metric, Normalisation, Points, Weights};

fn normals(n: usize, key: &str) -> Vec<f64> {
    let mut rng = stream(1, key, 0);
    (0..n).map(|_| rng.sample(StandardNormal)).collect()
}

fn nearest(n: usize) -> Weights {
    let places: Vec<_> = normals(n, "east").into_iter().zip(normals(n, "north")).map(<[f64; 2]>::from).collect();
    Points::numbered(&places, Metric::Planar).unwrap().nearest(4).unwrap().normalised(Normalisation::Row)
}

/// Some rows of a panel, each as its unit and period, with an outcome whose ρ is 0.5.
struct Rows {
    lag: PanelWeights,
    w: Array2<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Rows {
    fn new(units: usize, rows: &[(usize, usize)]) -> Self {
        let (n, lag) = (rows.len(), PanelWeights::new(&nearest(units), rows.iter().copied()));
        let w = from_columns(n, Array2::eye(n).rows().into_iter().map(|unit| lag.lag(&unit.to_vec())));
        let x = normals(n, "x");
        let y = multiplier(&w, 0.5).dot(&(Array1::from(x.clone()) + Array1::from(normals(n, "noise")))).to_vec();
        Self { lag, w, x, y }
    }

    fn sample(&self, effects: Absorbed) -> Sample {
        Sample::new(self.y.clone(), Regressors::intercept(self.y.len()).with("x", self.x.clone()), effects).unwrap()
    }
}

#[track_caller]
fn assert_near(ours: f64, right: f64, tolerance: f64) {
    assert!((ours - right).abs() <= tolerance * right.abs().max(1e-2), "{ours} is not {right}");
}

fn own_covariance(fit: &Fit) -> Array2<f64> {
    fit.covariance(None, &Errors::new(Kind::Classical, SmallSample::None)).unwrap().matrix
}

fn assert_is_textbook(fit: &Fit, plain: &LagModel) {
    let rho = plain.rho();
    let (beta, sigma2) = plain.given_rho(rho);
    assert_eq!(fit.estimates.len(), beta.len() + 2);
    for (ours, right) in fit.estimates.iter().zip(beta.iter().chain([&rho, &sigma2])) {
        assert_near(*ours, *right, 1e-5);
    }
    assert_near(fit.log_likelihood, plain.log_likelihood(rho), 1e-8);
    for (ours, right) in own_covariance(fit).diag().iter().zip(plain.covariance(rho).diag()) {
        assert_near(ours.sqrt(), right.sqrt(), 1e-5);
    }
}

#[test]
fn a_cross_section_with_its_effects_and_predictions() {
    let rows = Rows::new(80, &Vec::from_iter((0..80).map(|unit| (unit, 0))));
    let sample = rows.sample(Absorbed::default());
    let fit = maximum_likelihood(&sample, &rows.lag, Model::Lag).unwrap();
    assert_is_textbook(
        &fit,
        &LagModel { y: rows.y.clone().into(), x: sample.regressors().matrix(), w: rows.w.clone() },
    );

    let (rho, beta, covariance) = (fit.rho.unwrap(), fit.estimates[1], own_covariance(&fit));
    let multipliers = Multipliers::on_average(&rows.lag, Some(2), rho).unwrap();
    let ours = multipliers.impacts(&Variable::of(&Slopes::of_column("x", 80), &fit.terms), &fit.estimates, &covariance);
    let (right, moved) = (effects(&rows.w, rho, beta), effects(&rows.w, rho + 1e-6, beta));
    for (k, ours) in [&ours.direct, &ours.indirect, &ours.total].into_iter().enumerate() {
        let gradient = ndarray::array![0.0, right[k] / beta, (moved[k] - right[k]) / 1e-6, 0.0];
        assert_near(ours.estimate, right[k], 1e-7);
        assert_near(ours.std_error, gradient.dot(&covariance.dot(&gradient)).sqrt(), 1e-4);
    }

    // One unit more of x everywhere changes the sum by n times each average effect.
    let change =
        Change { own: Regressors::new().with("x", vec![1.0; 80]), lagged: Regressors::new(), offset: vec![0.0; 80] };
    let links =
        rows.w.rows().into_iter().map(|row| row.iter().copied().enumerate().filter(|link| link.1 > 0.0).collect());
    let w = spillovers_weights::Weights::from_rows((0..80).map(|unit| unit.to_string()).collect(), links).unwrap();
    let (x, estimates) = (sample.regressors(), fit.of_mean(&sample));
    let link = spillovers_linear::Link::Identity;
    let mean = spillovers_linear::Mean {
        past: None,
        link,
        w: &w,
        x,
        offset: &[],
        absorbed: None,
        estimates,
        covariance: &covariance,
    };
    let prediction = mean.predict(&change).unwrap();
    for (sum, effect) in
        prediction.sums(&Vec::from_iter(0..80))[1..].iter().zip([&ours.total, &ours.direct, &ours.indirect])
    {
        assert_near(sum.estimate, 80.0 * effect.estimate, 1e-7);
        assert_near(sum.std_error, 80.0 * effect.std_error, 1e-4);
    }
    let expected = multiplier(&rows.w, rho).dot(&(Array1::from(rows.x) * beta + fit.estimates[0]));
    let [after, change, ..] = prediction.sums(&[7]);
    assert_near(after.estimate - change.estimate, expected[7], 1e-8);
}

#[test]
fn least_squares_overstates_a_positive_rho() {
    let rows = Rows::new(80, &Vec::from_iter((0..80).map(|unit| (unit, 0))));
    let plain = LagModel { y: rows.y.into(), x: from_columns(80, [rows.x]), w: rows.w };
    assert!(plain.rho() > 0.0 && plain.naive()[1] > plain.rho());
}

/// Helmert's orthonormal contrasts among so many things.
fn contrasts(n: usize) -> Array2<f64> {
    Array2::from_shape_fn((n, n - 1), |(i, j)| {
        let size = (j + 1) as f64;
        (f64::from(i <= j) - size * f64::from(i == j + 1)) / (size * (size + 1.0)).sqrt()
    })
}

#[test]
fn a_balanced_panel_is_lee_and_yus_transformed_cross_section() {
    let places = Vec::from_iter((0..4).flat_map(|period| (0..30).map(move |unit| (unit, period))));
    let rows = Rows::new(30, &places);
    let of_units = Absorbed::default().with(places.iter().map(|place| place.0));
    let of_both = of_units.clone().with(places.iter().map(|place| place.1));
    let with_trends = of_units.clone().with_trend(places.iter().map(|place| 2000.0 + place.1 as f64).collect());
    // The quadratic and the cubic contrast are all that a level and a trend leave of four periods.
    let curved =
        ndarray::array![[1.0, -1.0], [-1.0, 3.0], [-1.0, -3.0], [1.0, 1.0]] / ndarray::array![4.0, 20.0].sqrt();
    for (effects, over_time, across_units) in [
        (of_units, contrasts(4), Array2::eye(30)),
        (of_both, contrasts(4), contrasts(30)),
        (with_trends.clone(), curved.clone(), Array2::eye(30)),
        (with_trends.with(places.iter().map(|place| place.1)), curved, contrasts(30)),
    ] {
        let f = kron(&over_time, &across_units);
        let (y, x) = (f.t().dot(&Array1::from(rows.y.clone())), f.t().dot(&from_columns(120, [&rows.x])));
        let fit = maximum_likelihood(&rows.sample(effects), &rows.lag, Model::Lag).unwrap();
        assert_is_textbook(&fit, &LagModel { y, x, w: f.t().dot(&rows.w.dot(&f)) });
    }
}

#[test]
fn panels_with_and_without_gaps_solve_the_adjusted_scores() {
    assert_solves_the_adjusted_scores(|row| row * row % 7 != 1);
    assert_solves_the_adjusted_scores(|_| true);
}

fn assert_solves_the_adjusted_scores(is_present: fn(&usize) -> bool) {
    let places = Vec::from_iter((0..150).filter(is_present).map(|row| (row % 30, row / 30)));
    let (rows, n) = (Rows::new(30, &places), places.len());
    let effects = Absorbed::default().with(places.iter().map(|place| place.0)).with(places.iter().map(|place| place.1));
    let dummies = Array2::from_shape_fn((n, 34), |(i, j)| {
        f64::from(if j < 30 { places[i].0 == j } else { places[i].1 == j - 29 })
    });
    let within = Array2::<f64>::eye(n) - dummies.dot(&inverse(&dummies.t().dot(&dummies)).dot(&dummies.t()));
    let (y, w) = (Array1::from(rows.y.clone()), &rows.w);
    let design = spillovers_numerics::textbook::with_column(&dummies, &rows.x.clone().into());
    for model in [Model::Lag, Model::Error, Model::Both] {
        let fit = maximum_likelihood(&rows.sample(effects.clone()), &rows.lag, model).unwrap();
        let (filter, net) = (Array2::eye(n) - fit.lambda.unwrap_or(0.0) * w, &y - fit.rho.unwrap_or(0.0) * w.dot(&y));
        let coefficients = least_squares(&filter.dot(&design), &filter.dot(&net));
        assert_near(fit.estimates[0], coefficients[34], 1e-6);
        let errors = net - design.dot(&coefficients);
        let epsilon = filter.dot(&errors);
        let sigma2 = epsilon.dot(&epsilon) / (n - 34) as f64;
        for (parameter, lagged) in [(fit.rho, filter.dot(&w.dot(&y))), (fit.lambda, w.dot(&errors))] {
            let Some(parameter) = parameter else { continue };
            let trace = within.dot(&w.dot(&multiplier(w, parameter))).diag().sum();
            assert_near(epsilon.dot(&lagged) / sigma2, trace, 1e-4);
        }
    }
}

#[test]
fn a_large_map_has_the_traces_of_its_small_parts() {
    // Many copies of one map, with the same data in each, have the same estimates and a variance as much smaller.
    const COPIES: usize = 210;
    let (small, w) = (Rows::new(300, &Vec::from_iter((0..300).map(|unit| (unit, 0)))), nearest(300));
    let links = (0..300 * COPIES).map(|i| w.row(i % 300).map(|(j, weight)| (i - i % 300 + j, weight)).collect());
    let large = Weights::from_rows((0..300 * COPIES).map(|i| i.to_string()).collect(), links).unwrap();
    let lag = PanelWeights::new(&large.normalised(Normalisation::Row), (0..300 * COPIES).map(|unit| (unit, 0)));
    let x = Regressors::intercept(300 * COPIES).with("x", small.x.repeat(COPIES));
    let many =
        maximum_likelihood(&Sample::new(small.y.repeat(COPIES), x, Absorbed::default()).unwrap(), &lag, Model::Lag)
            .unwrap();
    let one = maximum_likelihood(&small.sample(Absorbed::default()), &small.lag, Model::Lag).unwrap();
    assert_near(many.log_likelihood, one.log_likelihood * COPIES as f64, 1e-9);
    assert_near((own_covariance(&many)[[2, 2]] * COPIES as f64).sqrt(), own_covariance(&one)[[2, 2]].sqrt(), 5e-4);
}

#[test]
fn the_recentred_score_is_the_dense_one_and_random_columns_come_near_it() {
    use spillovers_linear::dynamic::{OutcomeLag, Past, recentred, textbook};
    let (units, periods) = (20, 8);
    // A ring, whose eigenvalues are real.
    let ring = (0..units).map(|i| vec![((i + 1) % units, 0.5), ((i + units - 1) % units, 0.5)]);
    let w = Weights::from_rows(nearest(units).ids().to_vec(), ring).unwrap();
    let x = normals(units * periods, "x");
    let noise = normals(units * periods, "noise");
    let mut y = normals(units, "start");
    for t in 0..periods {
        let push: Vec<_> = (t * units..(t + 1) * units).map(|row| 0.4 * y[row] + x[row] + noise[row]).collect();
        y.extend(w.multiplier(0.3).unwrap().apply(&push));
    }
    let (before, y) = (y[..units * periods].to_vec(), y[units..].to_vec());
    let right = textbook::estimate(&w.to_dense(), &y.clone().into(), &before.clone().into(), &x.clone().into());

    let rows = || 0..units * periods;
    let lag = PanelWeights::new(&w, rows().map(|row| (row % units, row / units)));
    let regressors = Regressors::new()
        .with("y", before.clone())
        .with("Wy", lag.lag(&before))
        .with("x", x.clone())
        .with("Wx", lag.lag(&x));
    let effects = Absorbed::default().with(rows().map(|row| row % units)).with(rows().map(|row| row / units));
    let sample = Sample::new(y, regressors, effects).unwrap();
    // A second period back, which no regressor uses, calls for the method of unbalanced panels. Its 16 columns add a quarter of
    // a standard error, and the errors here are 0.1 to 0.2.
    for (most_back, tolerance) in [(1, 1e-5), (2, 0.05)] {
        let past = Past {
            lags: [false, true]
                .map(|is_spatial| OutcomeLag { position: usize::from(is_spatial), back: 1, is_spatial })
                .into(),
            earlier: (1..=most_back).map(|back| rows().map(|row| row.checked_sub(back * units)).collect()).collect(),
        };
        let fit = recentred(&sample, &lag, &past).unwrap();
        for (ours, theirs) in [4, 0, 1, 2, 3].into_iter().zip(&right) {
            assert!((fit.estimates[ours] - theirs).abs() < tolerance, "{:?} is not {right}", fit.estimates);
        }
    }
}

#[test]
fn random_effects_maximise_the_dense_likelihood_of_a_panel_with_gaps() {
    let present: Vec<_> = (0..100).filter(|row| row % 7 != 3).map(|row| (row % 25, row / 25)).collect();
    let unit: Vec<_> = present.iter().map(|row| row.0).collect();
    let (mut rows, effects, n) = (Rows::new(25, &present), normals(25, "effects"), present.len());
    rows.y = rows.y.iter().zip(&unit).map(|(y, &unit)| y + effects[unit]).collect();
    let same_unit = Array2::from_shape_fn((n, n), |(i, j)| f64::from(unit[i] == unit[j]));
    let log_likelihood = |estimates: &[f64]| {
        let &[constant, slope, rho, lambda, sigma2, of_units] = estimates else { panic!("{estimates:?}") };
        let (filter, spread) = (Array2::eye(n) - rho * &rows.w, multiplier(&rows.w, lambda));
        let errors = filter.dot(&Array1::from(rows.y.clone())) - constant - slope * Array1::from(rows.x.clone());
        let covariance = sigma2 * spread.dot(&spread.t()) + of_units * &same_unit;
        let misfit = errors.dot(&inverse(&covariance).dot(&errors));
        log_determinant(&filter) - (n as f64 * std::f64::consts::TAU.ln() + log_determinant(&covariance) + misfit) / 2.0
    };
    let fit =
        spillovers_linear::random_effects(&rows.sample(Absorbed::default()), &rows.lag, &unit, Model::Both).unwrap();
    assert_near(fit.log_likelihood, log_likelihood(&fit.estimates), 1e-8);
    for (position, step) in (0..6).flat_map(|position| [(position, -1e-3), (position, 1e-3)]) {
        let mut moved = fit.estimates.clone();
        moved[position] += step;
        assert!(log_likelihood(&moved) < fit.log_likelihood, "{position}");
    }
}

#[test]
fn the_moments_of_dense_weights_are_those_of_their_sparse_copies() {
    let small = Rows::new(11, &Vec::from_iter((0..88).map(|row| (row % 11, row / 11))));
    assert!(small.lag.blocks().all(|(block, _)| block.is_dense()));
    let stacked = small.lag.stacked((0..88).map(|row| row.to_string()).collect()).unwrap();
    let sparse = PanelWeights::new(&stacked, (0..88).map(|row| (row, 0)));
    let [dense, sparse] = [&small.lag, &sparse]
        .map(|w| spillovers_linear::two_stage(&small.sample(Absorbed::default()), w, Model::Both).unwrap());
    for (ours, right) in own_covariance(&dense).iter().zip(&own_covariance(&sparse)) {
        assert_near(*ours, *right, 1e-6);
    }
}

#[test]
fn light_rows_count_in_the_errors_under_absorbed_effects() {
    // Half of the units weigh less in all their periods together than one row does on average.
    let unit = Vec::from_iter((0..120).map(|row| row / 4));
    let weights = Vec::from_iter(unit.iter().map(|unit| if unit % 2 == 0 { 0.2 } else { 1.8 }));
    let x = Regressors::new().with("x", normals(120, "x"));
    let dummy = |own: usize| unit.iter().map(|&unit| f64::from(unit == own)).collect();
    let with_dummies = (0..30).fold(x.clone(), |all, own| all.with(own.to_string(), dummy(own)));
    let fit = |x, effects| {
        let sample = Sample::new(normals(120, "y"), x, effects).unwrap().weighted(weights.clone()).unwrap();
        spillovers_linear::least_squares(&sample).unwrap()
    };
    let fits = [fit(x, Absorbed::default().with_levels(&unit)), fit(with_dummies, Absorbed::default())];
    for kind in [Kind::Robust, Kind::Clustered(unit.clone())] {
        let errors = Errors::new(kind, SmallSample::Jackknife);
        let [absorbed, plain] = fits.each_ref().map(|fit| fit.covariance(None, &errors).unwrap().matrix[[0, 0]]);
        assert_near(absorbed, plain, 1e-6);
    }
}
