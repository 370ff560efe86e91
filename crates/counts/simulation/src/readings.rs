//! The paper's conclusions about its simulation, as margins under each reading of the design. A margin is positive if the
//! claim is true.

use crate::design::BETA;
use crate::grid::{RHOS, Replication, Runs, SIZES};
use crate::{MATRICES, Matrix};

use spillovers_ledger::{Grid, MonteCarlo};
use spillovers_report::Sheet;

/// The positions of the estimators, as `estimate_together` gives them, and of the parameters.
const ML: usize = 0;
const OLS: usize = 1;
const LOG_LINEAR: usize = 2;
const ASPATIAL: usize = 3;
const PARAMETERS: [&str; 3] = ["beta1", "beta2", "rho"];
const RHO: usize = 2;

/// One estimator's estimate of one parameter.
type Which = (usize, usize);

impl Runs {
    fn error(&self, run: &Replication, (estimator, k): Which) -> Option<f64> {
        Some(run.fits[estimator].as_ref()?[k] - if k == RHO { self.rho } else { BETA })
    }

    /// The mean of a statistic, over the replications that have it.
    fn mean(&self, statistic: impl Fn(&Replication) -> Option<f64>) -> MonteCarlo {
        MonteCarlo::bias(&Vec::from_iter(self.maps.iter().map(|map| map.iter().filter_map(&statistic).collect())), 0.0)
    }

    fn mse(&self, which: Which) -> MonteCarlo {
        self.mean(|run| Some(self.error(run, which)?.powi(2)))
    }

    /// How much more biased the first is than the second, with its simulation error. Of two biases a and b, |a| exceeds |b| if
    /// a - b and a + b have one sign, so the margin is as sure as the less sure of those two.
    fn more_biased(&self, first: Which, second: Which) -> [f64; 2] {
        let beyond_luck = |run: &Replication, which: Which| Some(self.error(run, which)? - run.luck.as_ref()?[which.1]);
        let [gap, sum] =
            [-1.0, 1.0].map(|sign| self.mean(|run| Some(beyond_luck(run, first)? + sign * beyond_luck(run, second)?)));
        let margin = ((sum.value + gap.value).abs() - (sum.value - gap.value).abs()) / 2.0;
        let sureness = f64::min(gap.value.abs() / gap.error, sum.value.abs() / sum.error);
        [margin, margin.abs() / sureness]
    }

    /// The first's MSE less the second's, as a share of the MSE of `unit`.
    fn more_mse(&self, first: Which, second: Which, unit: Which) -> [f64; 2] {
        let margin = self.mean(|run| Some(self.error(run, first)?.powi(2) - self.error(run, second)?.powi(2)));
        [margin.value, margin.error].map(|value| value / self.mse(unit).value)
    }

    /// The log of an estimate's RMSE here over that in another design.
    fn log_ratio(&self, other: &Self, which: Which) -> [f64; 2] {
        let (own, other) = (self.mse(which), other.mse(which));
        [0.5 * (own.value / other.value).ln(), 0.5 * (own.error / own.value).hypot(other.error / other.value)]
    }
}

fn lesser(margins: [[f64; 2]; 2]) -> [f64; 2] {
    if margins[0][0] < margins[1][0] { margins[0] } else { margins[1] }
}

/// A finding's name, the first step and the parameter that it is about, and its margin.
type Finding = (&'static str, [&'static str; 2], [f64; 2]);

/// How the proposed estimator fares against the other spatial ones.
fn against_rivals(runs: &Runs) -> Vec<Finding> {
    let mut found = Vec::new();
    for (k, parameter) in PARAMETERS.into_iter().enumerate() {
        let (own, rivals) = ((ML, k), [(OLS, k), (LOG_LINEAR, k)]);
        if runs.rho < 0.7 {
            found.push(("less bias", ["", parameter], lesser(rivals.map(|rival| runs.more_biased(rival, own)))));
            found.push(("smaller RMSE", ["", parameter], lesser(rivals.map(|rival| runs.more_mse(rival, own, rival)))));
        } else {
            found.push(("more bias at 0.8", ["", parameter], runs.more_biased(own, rivals[0])));
            found.push(("larger RMSE at 0.8", ["", parameter], runs.more_mse(own, rivals[0], rivals[0])));
        }
    }
    found
}

/// Each finding that one design speaks to. `at` finds the designs beside it, by the positions of n and ρ.
fn findings<'a>(matrix: Matrix, n: usize, r: usize, at: impl Fn(Matrix, usize, usize) -> &'a Runs) -> Vec<Finding> {
    let runs = at(matrix, n, r);
    let mut found = against_rivals(runs);
    for (first_step, estimator) in [("Poisson", ML), ("OLS", OLS)] {
        found.push(("dummy more biased", [first_step, ""], runs.more_biased((estimator, 1), (estimator, 0))));
        for (k, parameter) in PARAMETERS.into_iter().enumerate() {
            let (own, about) = ((estimator, k), [first_step, parameter]);
            if runs.rho > 0.0 && k != RHO {
                found.push((
                    "rivals more biased",
                    about,
                    lesser([ASPATIAL, LOG_LINEAR].map(|rival| runs.more_biased((rival, k), own))),
                ));
            }
            let [against_w1, error] = runs.log_ratio(at(Matrix::W1, n, r), own);
            match matrix {
                Matrix::W1 => {}
                Matrix::W2 => found.push(("dense is worse", about, [against_w1, error])),
                Matrix::W3 => found.push(("W1 like W3", about, [1.1_f64.ln() - against_w1.abs(), error])),
            }
            if n + 1 < SIZES.len() {
                found.push(("falls with n", about, runs.log_ratio(at(matrix, n + 1, r), own)));
            }
            if r + 1 < RHOS.len() {
                found.push(("falls with rho", about, runs.log_ratio(at(matrix, n, r + 1), own)));
            }
        }
    }
    found
}

/// Each reading of X1 comes with all its runs, by matrix, then n, then ρ.
pub(crate) fn grid(readings: [(&str, &[Runs]); 2]) -> Sheet {
    let choices = ["X1", "first step", "parameter", "weights", "rho", "n"];
    let mut grid =
        Grid::new("counts_grid", "The margin of each claim about the simulation under each reading", &choices);
    let mut failed = 0;
    for (spread, all) in readings {
        let at = |matrix: Matrix, n: usize, r: usize| &all[(matrix as usize * SIZES.len() + n) * RHOS.len() + r];
        for (m, n, r) in ndarray::indices((MATRICES.len(), SIZES.len(), RHOS.len())) {
            let Runs { each, maps, .. } = at(MATRICES[m], n, r);
            failed += 4 * each * maps.len() - maps.iter().flatten().flat_map(|run| run.fits.iter().flatten()).count();
            let weights = format!("{:?}", MATRICES[m]);
            for (finding, [first_step, parameter], [margin, error]) in findings(MATRICES[m], n, r, at) {
                grid.add(finding, &[&spread, &first_step, &parameter, &weights, &RHOS[r], &SIZES[n]], margin, error);
            }
        }
    }
    grid.add_failures(failed);
    grid.into_sheet()
}
