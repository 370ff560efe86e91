//! Lag orders and variance decompositions against a known system.

use rand::Rng;
use rand_distr::StandardNormal;
use spillovers_numerics::stream;
use spillovers_var_model::{Errors, Model, Options, Panel, Rings, Series, Structure};
use spillovers_weights::{Metric, Points};

/// a = 0.5 a₋₁ + `second` a₋₂ + e, and b = 0.4 a₋₁ + 0.5 e + f.
fn model(regions: usize, periods: usize, second: f64, lags: usize, draw: usize) -> Model {
    let mut rng = stream(1, "var choice", draw);
    let [mut a, mut b] = [(); 2].map(|()| Series::zeros((regions, periods)));
    for i in 0..regions {
        let mut past = [0.0; 2];
        for t in 0..periods + 20 {
            let [e, f] = [(); 2].map(|()| rng.sample::<f64, _>(StandardNormal));
            let at = [i, t.saturating_sub(20)];
            (a[at], b[at]) = (0.5 * past[0] + second * past[1] + e, 0.4 * past[0] + 0.5 * e + f);
            past = [a[at], past[0]];
        }
    }
    let places: Vec<_> = (0..regions).map(|i| [i as f64, 0.0]).collect();
    let w = Points::numbered(&places, Metric::Planar).unwrap().distance_band(1.0).unwrap();
    let mut options = Options::default();
    options.structure = Structure::Plain;
    options.errors = Errors::Period;
    options.lags = lags;
    Model::new(&Panel::from_variables(Rings::new(&w), vec!["a".into(), "b".into()], &[a, b]).unwrap(), &options)
        .unwrap()
}

#[test]
fn bic_finds_the_order_and_uses_the_fits_own_residuals() {
    for (second, order) in [(0.0, 1), (0.25, 2)] {
        let model = model(40, 80, second, 4, 0);
        let core = &model.fit().unwrap().systems[0];
        let criteria = model.criteria(core.observations);
        assert_eq!(criteria.iter().min_by(|a, b| a.bic.total_cmp(&b.bic)).unwrap().lags, order);
        let n = core.observations as f64;
        let s = &core.residual_covariance * core.degrees_of_freedom as f64 / n;
        assert!((criteria[3].aic - (s[[0, 0]] * s[[1, 1]] - s[[0, 1]].powi(2)).ln() - 32.0 / n).abs() < 1e-9);
    }
}

#[test]
fn shares_sum_to_one_and_their_bands_cover_the_truth() {
    const DRAWS: usize = 200;
    // After one period, e has moved b by 0.5 and 0.4, and f by 1.
    let truth = 0.41 / 1.41;
    let (mut covered, mut sum) = (0, 0.0);
    for draw in 0..DRAWS {
        let model = model(20, 60, 0.0, 1, draw);
        let shares = model.bands(&model.fit().unwrap(), 2, 200, draw as u64).decomposition;
        assert!(shares.estimate.sum_axis(ndarray::Axis(0)).iter().all(|sum| (sum - 1.0).abs() < 1e-12));
        let at = [0, 0, 1, 1];
        covered += usize::from((shares.lower[at]..=shares.upper[at]).contains(&truth));
        sum += shares.estimate[at];
    }
    assert!((sum / DRAWS as f64 - truth).abs() < 0.01 && (180..=196).contains(&covered), "{sum} {covered}");
}
