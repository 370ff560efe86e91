//! Studies that the paper does not run.

use crate::design::BETA;
use crate::grid::RHOS;
use crate::{Design, Matrix};
use spillovers_counts_model::{Estimator, Fit, Result, Sample, bootstrap, fit};
use spillovers_figures::{Figure, Mark, Panel, chart};
use spillovers_ledger::{FULL_SIZE, MonteCarlo, Run};
use spillovers_numerics::summary::{mean, percent};
use spillovers_report::{Sheet, fixed};
use spillovers_weights::Weights;
use std::fmt::Display;

const MEASURES: [&str; 9] = [
    "estimator",
    "fits",
    "failed",
    "% zeros",
    "bias of rho",
    "RMSE of rho",
    "% covering beta1",
    "% covering beta2",
    "% covering rho",
];
const BOOTSTRAP_DRAWS: usize = 200;

/// A table with one row for each setting and estimator.
struct Study {
    run: Run,
    replications: usize,
    sheet: Sheet,
}

impl Study {
    fn new(run: Run, replications: usize, name: &str, title: &str, settings: &[&str]) -> Self {
        Self { run, replications, sheet: Sheet::new(format!("counts_{name}"), title, &[settings, &MEASURES].concat()) }
    }

    fn add(&mut self, setting: &[&dyn Display], design: Design, rho: f64, estimators: &[Estimator]) {
        self.add_with(setting, design, rho, estimators, fit);
    }

    fn add_with(
        &mut self,
        setting: &[&dyn Display],
        design: Design,
        rho: f64,
        estimators: &[Estimator],
        fit: impl Fn(&Sample, &Weights, Estimator) -> Result<Fit> + Sync,
    ) {
        let size = self.run.replications(self.replications);
        let one = |sample: &Sample, w: &Weights| {
            // The last three coefficients are beta1, beta2 and rho, with or without an intercept.
            let last_three = |&estimator: &Estimator| {
                fit(sample, w, estimator).ok().filter(|fit| fit.converged)?.coefficients.last_chunk::<3>().cloned()
            };
            (percent(sample.counts().iter().map(|&y| y == 0.0)), estimators.iter().map(last_three).collect::<Vec<_>>())
        };
        let maps = design
            .run(&[rho], self.run.seed, size, |samples, _, w| {
                samples.iter().map(|sample| one(sample, w)).collect::<Vec<_>>()
            })
            .remove(0);
        let zeros = mean(&maps.iter().flatten().map(|replication| replication.0).collect::<Vec<_>>());
        for (which, estimator) in estimators.iter().enumerate() {
            let fits: Vec<Vec<_>> = maps
                .iter()
                .map(|map| map.iter().filter_map(|replication| replication.1[which].as_ref()).collect())
                .collect();
            let rhos: Vec<Vec<_>> = fits.iter().map(|map| map.iter().map(|fit| fit[2].estimate).collect()).collect();
            let counts = [size.0 * size.1, size.0 * size.1 - rhos.concat().len()].map(|count| count.to_string());
            let errors = [
                fixed(zeros, 1),
                fixed(MonteCarlo::bias(&rhos, rho).value, 4),
                fixed(MonteCarlo::rmse(&rhos, rho).value, 4),
            ];
            let coverage = [(0, BETA), (1, BETA), (2, rho)]
                .map(|(k, truth)| fixed(percent(fits.iter().flatten().map(|fit| fit[k].covers(truth))), 1));
            self.sheet.push(setting, [estimator.name().into()].into_iter().chain(counts).chain(errors).chain(coverage));
        }
    }
}

/// Bias, RMSE and the coverage of 95 % intervals at n = 500 under W1, as a table and a figure.
pub fn coverage(run: Run) -> (Sheet, Figure) {
    let estimators = [Estimator::Ml, Estimator::Ols, Estimator::OneStep];
    let mut study = Study::new(
        run,
        FULL_SIZE,
        "coverage",
        "Two steps against one, with analytic 95 % intervals: W1, n = 500",
        &["rho"],
    );
    RHOS.iter().for_each(|&rho| study.add(&[&fixed(rho, 1)], Design::paper(Matrix::W1, 500), rho, &estimators));
    let panel = |column: &str| {
        let point = |estimator: Estimator, rho: f64| {
            Some([rho, study.sheet.cell(&[&fixed(rho, 1), estimator.name()], column)?.parse().ok()?])
        };
        let path =
            |(series, estimator)| Mark::Path(series, RHOS.iter().filter_map(|&rho| point(estimator, rho)).collect());
        Panel::new("", "true rho", column, estimators.into_iter().enumerate().map(path).collect())
    };
    let (title, legend) = (
        "The bias, RMSE and coverage of rho for the two-step and one-step estimators.",
        ["Poisson first step", "OLS first step", "one step"],
    );
    let figure =
        chart("counts_coverage", title, &legend, 3, &["bias of rho", "RMSE of rho", "% covering rho"].map(panel));
    (study.sheet, figure)
}

pub(crate) fn bootstrap_coverage(run: Run) -> Sheet {
    let title = format!("Bootstrap 95 % intervals from {BOOTSTRAP_DRAWS} draws: W1, n = 500");
    let mut study = Study::new(run, 300, "bootstrap", &title, &["rho"]);
    study.add_with(&[&0.4], Design::paper(Matrix::W1, 500), 0.4, &[Estimator::Ml], |sample, w, estimator| {
        bootstrap(sample, w, estimator, BOOTSTRAP_DRAWS, run.seed)
    });
    study.sheet
}

pub(crate) fn zeros(run: Run) -> Sheet {
    let mut study = Study::new(run, 400, "zeros", "A rising share of zeros: W1, n = 500, rho = 0.4", &["intercept"]);
    for level in [0.0, -1.0, -1.5, -2.0] {
        let design = Design { level: Some(level), ..Design::paper(Matrix::W1, 500) };
        study.add(&[&level], design, 0.4, &[Estimator::Ml, Estimator::Ols, Estimator::LogLinear, Estimator::OneStep]);
    }
    study.sheet
}

pub(crate) fn overdispersion(run: Run) -> Sheet {
    let mut study = Study::new(
        run,
        400,
        "overdispersion",
        "Negative binomial counts with variance mu + a mu²: W1, n = 500, rho = 0.4",
        &["a"],
    );
    for overdispersion in [0.0, 0.25, 1.0] {
        study.add(
            &[&overdispersion],
            Design { overdispersion, ..Design::paper(Matrix::W1, 500) },
            0.4,
            &[Estimator::Ml, Estimator::OneStep, Estimator::Gmm],
        );
    }
    study.sheet
}

pub(crate) fn gmm(run: Run) -> Sheet {
    let mut study = Study::new(run, 200, "gmm", "GMM against the one-step estimator", &["weights", "n", "rho"]);
    for (matrix, n) in [(Matrix::W1, 100), (Matrix::W1, 500), (Matrix::W2, 100), (Matrix::W3, 100)] {
        for rho in [0.2, 0.8] {
            study.add(
                &[&format!("{matrix:?}"), &n, &rho],
                Design::paper(matrix, n),
                rho,
                &[Estimator::OneStep, Estimator::Gmm],
            );
        }
    }
    study.sheet
}
