//! The count estimators against finite differences, known parameters and peers.

use rand::Rng;
use spillovers_counts_model::{
    Effect, Error, Estimator, Fit, PAPER_ESTIMATORS, Sample, bootstrap, effects, estimate_together, fit,
    likelihood_ratio,
};
use spillovers_files::ReadOptions;
use spillovers_formula::Formula;
use spillovers_numerics::kernels::{combine, difference, dot};
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Regressors, separation, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

const TRUTH: [f64; 4] = [0.8, 0.6, -0.4, 0.4];

struct World {
    w: Weights,
    x: Regressors,
    offset: Vec<f64>,
}

impl World {
    fn new(n: usize) -> Self {
        let mut rng = stream(1, "counts test", n);
        let w = Points::numbered(&(0..n).map(|_| rng.random()).collect::<Vec<_>>(), Metric::Planar)
            .unwrap()
            .nearest(4)
            .unwrap();
        let mut draw = || (0..n).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<_>>();
        Self {
            w: w.normalised(Normalisation::Row),
            x: Regressors::intercept(n).with("a", draw()).with("b", draw()),
            offset: draw(),
        }
    }

    /// The reduced form by fixed-point iteration, with a nudge to one unit's Xβ.
    fn mean(&self, theta: &[f64], (unit, nudge): (usize, f64)) -> Vec<f64> {
        let mut base = combine(self.w.len(), self.x.columns(), theta);
        base[unit] += nudge;
        let index = (0..150).fold(base.clone(), |index, _| {
            self.w.lag(&index).iter().zip(&base).map(|(lag, base)| theta[3] * lag + base).collect()
        });
        index.iter().zip(&self.offset).map(|(index, offset)| (index + offset).exp()).collect()
    }

    fn counts(&self) -> Vec<f64> {
        let mut rng = stream(1, "counts", 0);
        self.mean(&TRUTH, (0, 0.0)).iter().map(|&mu| rng.sample(rand_distr::Poisson::new(mu).unwrap())).collect()
    }

    fn sample(&self, y: Vec<f64>) -> Sample {
        Sample::new(y, self.x.clone()).unwrap().with_offset(self.offset.clone()).unwrap()
    }
}

fn estimates(fit: &Fit) -> Vec<f64> {
    fit.coefficients.iter().map(|c| c.estimate).collect()
}

#[test]
fn noiseless_outcomes_give_back_the_parameters() {
    let world = World::new(300);
    let sample = world.sample(world.mean(&TRUTH, (0, 0.0)));
    // The two-step estimators cut the multiplier's series after W², so they come close but not exactly.
    for (estimator, tolerance) in
        [(Estimator::OneStep, 1e-7), (Estimator::Ml, 0.01), (Estimator::Ols, 0.02), (Estimator::LogLinear, 0.01)]
    {
        let found = estimates(&fit(&sample, &world.w, estimator).unwrap());
        assert!(difference(&found, &TRUTH).iter().all(|error| error.abs() < tolerance), "{estimator:?}: {found:?}");
    }
}

#[test]
fn gmm_recovers_the_parameters_and_the_lr_test_sees_rho() {
    let world = World::new(4000);
    let sample = world.sample(world.counts());
    let [gmm, one_step, aspatial] =
        [Estimator::Gmm, Estimator::OneStep, Estimator::Aspatial].map(|e| fit(&sample, &world.w, e).unwrap());
    assert!(gmm.converged && gmm.overidentification.unwrap().p_value() > 0.001);
    assert!(
        gmm.coefficients.iter().zip(TRUTH).all(|(c, truth)| (c.estimate - truth).abs() < 3.0 * c.std_error),
        "{gmm:?}"
    );
    let (test, wald) = (likelihood_ratio(&one_step, &aspatial), one_step.rho().unwrap().z().powi(2));
    assert!(test.degrees == 1 && (0.6..1.4).contains(&(test.statistic / wald)), "{test:?} {wald}");
}

#[test]
fn the_batch_gives_the_same_estimates() {
    let world = World::new(200);
    let samples = [world.sample(world.mean(&TRUTH, (0, 0.0))), world.sample(world.counts())];
    for (estimator, together) in PAPER_ESTIMATORS.into_iter().zip(estimate_together(&samples, &world.w).remove(1)) {
        let alone = estimates(&fit(&samples[1], &world.w, estimator).unwrap());
        assert!(difference(&alone, &together.unwrap()).iter().all(|error| error.abs() < 1e-8), "{estimator:?}");
    }
}

#[test]
fn analytic_and_bootstrap_errors_agree() {
    let world = World::new(1000);
    let sample = world.sample(world.counts());
    for &estimator in Estimator::ALL {
        let (analytic, drawn) =
            (fit(&sample, &world.w, estimator).unwrap(), bootstrap(&sample, &world.w, estimator, 400, 1).unwrap());
        for (a, b) in analytic.coefficients.iter().zip(&drawn.coefficients) {
            assert!((a.std_error / b.std_error - 1.0).abs() < 0.12, "{estimator:?}: {a:?} {b:?}");
        }
    }
}

#[test]
fn effects_and_their_errors_equal_finite_differences() {
    let (world, step) = (World::new(60), 1e-5);
    let sample = world.sample(world.counts());
    let fitted = fit(&sample, &world.w, Estimator::OneStep).unwrap();
    let (theta, ours) = (estimates(&fitted), effects(&fitted, &sample, &world.w).unwrap());
    // Entry [j][i] is the derivative of unit i's mean in unit j's `a`.
    let column = |theta: &[f64], j| {
        difference(&world.mean(theta, (j, step)), &world.mean(theta, (j, -step)))
            .iter()
            .map(|d| theta[1] * d / (2.0 * step))
            .collect::<Vec<_>>()
    };
    let three = |theta: &[f64]| {
        let d: Vec<_> = (0..60).map(|j| column(theta, j)).collect();
        (0..60)
            .map(|i| {
                [d[i][i], d.iter().map(|column| column[i]).sum::<f64>() - d[i][i], d[i].iter().sum::<f64>() - d[i][i]]
            })
            .collect::<Vec<_>>()
    };
    let moved = |k: usize, by: f64| three(&(0..4).map(|j| theta[j] + by * f64::from(j == k)).collect::<Vec<_>>());
    let (expected, around) = (three(&theta), (0..4).map(|k| [moved(k, 1e-3), moved(k, -1e-3)]).collect::<Vec<_>>());
    for (kind, effect) in Effect::ALL.into_iter().enumerate() {
        let by_unit = ours.by_unit("a", effect).unwrap();
        for (i, unit) in by_unit.iter().enumerate() {
            let gradient: Vec<_> = around.iter().map(|[up, down]| (up[i][kind] - down[i][kind]) / 2e-3).collect();
            let error = spillovers_numerics::dense::quadratic_form(&fitted.covariance, &gradient).sqrt();
            assert!(
                (unit.estimate - expected[i][kind]).abs() < 1e-6
                    && (unit.std_error - error).abs() <= 1e-3 * error + 1e-6,
                "{effect:?} {i}"
            );
        }
        assert!(
            (ours.average(effect)[0].estimate - mean(&by_unit.iter().map(|c| c.estimate).collect::<Vec<_>>())).abs()
                < 1e-10
        );
    }
}

#[test]
fn the_aspatial_fit_solves_its_score_equations() {
    let world = World::new(100);
    let residuals =
        difference(&world.counts(), &fit(&world.sample(world.counts()), &world.w, Estimator::Aspatial).unwrap().fitted);
    assert!(world.x.columns().iter().all(|column| dot(column, &residuals).abs() < 1e-7));
}

#[test]
fn hopeless_samples_are_named() {
    let world = World::new(50);
    let (mut y, mut dummy) = (world.counts(), vec![0.0; 50]);
    (y[3], dummy[3]) = (0.0, 1.0);
    let error =
        fit(&Sample::new(y.clone(), world.x.clone().with("d", dummy)).unwrap(), &world.w, Estimator::Ml).unwrap_err();
    assert_eq!(error, Error::Separation { columns: "`d`".into(), count: 1, units: "3".into() });
    assert_eq!(
        fit(&Sample::new(y, Regressors::intercept(50)).unwrap(), &world.w, Estimator::Ml).unwrap_err(),
        Error::Unidentified
    );
}

fn check(name: &str) -> String {
    format!("{}/../../../../shared/data/checks/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_one_step_fit_matches_sppois() {
    let options = ReadOptions::default();
    let design = Formula::parse("crime_i ~ income + home_value")
        .unwrap()
        .design(&spillovers_files::read_table(check("columbus_crime.csv"), &options).unwrap())
        .unwrap();
    let w = spillovers_files::read_weights(check("columbus_triplets.csv"), &options, Default::default())
        .unwrap()
        .align(&(1..=49).map(|i| i.to_string()).collect::<Vec<_>>())
        .unwrap();
    let fitted = fit(
        &Sample::new(design.outcome, design.regressors).unwrap(),
        &w.normalised(Normalisation::Row),
        Estimator::OneStep,
    )
    .unwrap();
    assert!(
        difference(&estimates(&fitted), &[1.652, -0.0408, -0.00758, 0.353]).iter().all(|error| error.abs() < 1e-3),
        "{fitted:?}"
    );
    assert!((fitted.log_likelihood + 83.16539).abs() < 1e-5);
}

#[test]
#[ignore = "needs ../shared/data"]
fn separated_rows_match_ppmlhdfe() {
    for number in 1..=9 {
        let table =
            spillovers_files::read_table(check(&format!("separation/0{number}.csv")), &ReadOptions::default()).unwrap();
        let term = |name: &&str| if name.starts_with("id") { format!("factor({name})") } else { name.to_string() };
        let columns = table.header().into_iter().filter(|name| !matches!(*name, "y" | "separated"));
        let varying: Vec<_> =
            columns.filter(|name| table.text(name).unwrap().windows(2).any(|pair| pair[0] != pair[1])).collect();
        let design = Formula::parse(&format!("y ~ {}", varying.iter().map(term).collect::<Vec<_>>().join(" + ")))
            .unwrap()
            .design(&table)
            .unwrap();
        let expected: Vec<_> = (0..table.len()).filter(|&row| table.text("separated").unwrap()[row] == "1").collect();
        assert_eq!(
            separation::find(&design.outcome, design.regressors.columns()).map_or(Vec::new(), |found| found.rows),
            expected,
            "file {number}"
        );
    }
}
