//! The estimators that users run, and the simulation's batched ones, against the textbook estimators.

use ndarray::Array1;
use rand::Rng;
use spillovers_counts_model::textbook::{self, Data, Parameters};
use spillovers_counts_model::{Effect, PAPER_ESTIMATORS, Sample, effects, estimate_together, fit};
use spillovers_formula::Formula;
use spillovers_numerics::{Regressors, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

const TEXTBOOK: [fn(&Data) -> Parameters; 4] =
    [textbook::two_step, textbook::two_step_after_least_squares, textbook::log_linear, textbook::aspatial];

#[track_caller]
fn assert_near(ours: impl IntoIterator<Item = f64>, plain: impl IntoIterator<Item = f64>) {
    for (ours, plain) in ours.into_iter().zip(plain) {
        assert!((ours - plain).abs() <= 1e-7 * (1.0 + plain.abs()), "{ours} is not {plain}");
    }
}

fn compare(y: Vec<f64>, x: Regressors, offset: Vec<f64>, w: &Weights) {
    let data = Data { y: y.clone().into(), X: x.matrix(), W: w.to_dense(), offset: offset.clone().into() };
    let sample = Sample::new(y, x).unwrap().with_offset(offset).unwrap();
    // Twenty copies fill the lanes of the batched lags.
    let batched = estimate_together(&vec![sample.clone(); 20], w).remove(19);
    for ((estimator, plain), batched) in PAPER_ESTIMATORS.into_iter().zip(TEXTBOOK).zip(batched) {
        let (fitted, plain) = (fit(&sample, w, estimator).unwrap(), plain(&data));
        assert_near(fitted.estimates(), plain.beta.iter().copied().chain([plain.rho]));
        assert_near(batched.unwrap(), plain.beta.iter().copied().chain([plain.rho]));
    }
    let (fitted, plain) = (fit(&sample, w, PAPER_ESTIMATORS[0]).unwrap(), textbook::two_step(&data));
    assert_near([fitted.log_likelihood], [textbook::log_likelihood(&data.y, &Array1::from(fitted.fitted.clone()))]);
    let k = data.X.ncols() - 1;
    let (ours, matrix) = (effects(&fitted, &sample, w).unwrap(), textbook::partial_effects(&data, &plain, k));
    let kinds = [textbook::direct_effects, textbook::spill_in_effects, textbook::spill_out_effects];
    for (effect, plain) in Effect::ALL.into_iter().zip(kinds) {
        assert_near(ours.estimates(&sample.regressors().names()[k], Some(effect)).unwrap(), plain(&matrix));
    }
}

#[test]
fn they_agree_on_the_deaths_in_tokyo() {
    let tokyo = spillovers_data::shipped::tokyo();
    let centres: Vec<_> = tokyo.shapes.iter().map(|shape| shape.centroid()).collect();
    let w = Points::numbered(&centres, Metric::Planar).unwrap().nearest(5).unwrap().normalised(Normalisation::Row);
    let formula = Formula::parse("db2564 ~ UNEMP + OCC_TEC + offset(log(eb2564))").unwrap();
    let design = formula.design(&tokyo.table).unwrap();
    compare(design.outcome, design.regressors, design.offset, &w);
}

#[test]
fn they_agree_on_random_problems() {
    for problem in 0..12 {
        let mut rng = stream(1, "counts textbook", problem);
        let n = rng.random_range(40..120);
        let places: Vec<[f64; 2]> = (0..n).map(|_| rng.random()).collect();
        let points = Points::numbered(&places, Metric::Planar).unwrap();
        let w = if problem % 3 == 0 { points.inverse_distance(None) } else { points.nearest(2 + problem % 5) };
        let w = w.unwrap().normalised(Normalisation::Row);
        let mut x = if problem % 2 == 0 { Regressors::intercept(n) } else { Regressors::new() };
        for name in ["a", "b"] {
            x = x.with(name, (0..n).map(|_| rng.random_range(-1.0..3.0)).collect());
        }
        let truth = Parameters { beta: Array1::from_elem(x.len(), 0.6), rho: rng.random_range(-0.3..0.5) };
        let data = Data { y: Array1::zeros(n), X: x.matrix(), W: w.to_dense(), offset: Array1::zeros(n) };
        let y =
            textbook::expected_counts(&data, &truth).mapv(|mean| rng.sample(rand_distr::Poisson::new(mean).unwrap()));
        compare(y.to_vec(), x, vec![0.0; n], &w);
    }
}
