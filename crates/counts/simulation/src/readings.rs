//! The paper's conclusions about its simulation, as margins under each reading of the design. A margin is positive if the
//! claim is true.

use crate::design::BETA;
use crate::grid::{Estimates, RHOS, SIZES};
use crate::{Design, MATRICES, Matrix};
use spillovers_counts_model::estimate_together;
use spillovers_ledger::{Grid, MonteCarlo, Run};
use spillovers_report::Sheet;

const REPLICATIONS: usize = 500;
/// The positions of the estimators, as `estimate_together` gives them, and of the parameters.
const ML: usize = 0;
const OLS: usize = 1;
const LOG_LINEAR: usize = 2;
const ASPATIAL: usize = 3;
const PARAMETERS: [&str; 3] = ["beta1", "beta2", "rho"];
const RHO: usize = 2;

/// The replications of one design, by map.
struct Runs {
    rho: f64,
    /// Whether the first coefficient is an intercept.
    has_intercept: bool,
    maps: Vec<Estimates>,
}

/// One estimator's estimate of one parameter.
type Which = (usize, usize);

impl Runs {
    /// The mean of a function of the errors of two estimates. They come from the same samples, so most noise cancels.
    fn mean(&self, pair: [Which; 2], function: impl Fn(f64, f64) -> f64) -> MonteCarlo {
        let one = |fits: &[Option<Vec<f64>>; 4]| {
            let error = |(estimator, k): Which| {
                Some(
                    fits[estimator].as_ref()?[k + usize::from(self.has_intercept)]
                        - if k == RHO { self.rho } else { BETA },
                )
            };
            Some(function(error(pair[0])?, error(pair[1])?))
        };
        MonteCarlo::bias(&self.maps.iter().map(|map| map.iter().filter_map(one).collect()).collect::<Vec<_>>(), 0.0)
    }

    fn bias(&self, which: Which) -> f64 {
        self.mean([which; 2], |error, _| error).value
    }

    fn mse(&self, which: Which) -> MonteCarlo {
        self.mean([which; 2], |error, _| error * error)
    }

    /// How much more biased the first is than the second, with its simulation error.
    fn more_biased(&self, first: Which, second: Which) -> [f64; 2] {
        let signs = [first, second].map(|which| self.bias(which).signum());
        let margin = self.mean([first, second], |a, b| signs[0] * a - signs[1] * b);
        [margin.value, margin.error]
    }

    /// The first's MSE less the second's, as a share of the MSE of `unit`.
    fn more_mse(&self, first: Which, second: Which, unit: Which) -> [f64; 2] {
        let margin = self.mean([first, second], |a, b| a * a - b * b);
        [margin.value, margin.error].map(|value| value / self.mse(unit).value)
    }

    /// The log of the proposed estimator's RMSE here over that in another design.
    fn log_ratio(&self, other: &Self, k: usize) -> [f64; 2] {
        let (own, other) = (self.mse((ML, k)), other.mse((ML, k)));
        [0.5 * (own.value / other.value).ln(), 0.5 * (own.error / own.value).hypot(other.error / other.value)]
    }
}

fn lesser(margins: [[f64; 2]; 2]) -> [f64; 2] {
    if margins[0][0] < margins[1][0] { margins[0] } else { margins[1] }
}

/// Each finding that one design speaks to, with its parameter. `at` finds the designs beside it, by the positions of n and ρ.
fn findings<'a>(
    matrix: Matrix,
    n: usize,
    r: usize,
    at: impl Fn(Matrix, usize, usize) -> &'a Runs,
) -> Vec<(&'static str, &'static str, [f64; 2])> {
    let runs = at(matrix, n, r);
    let mut found = vec![("dummy more biased", "", runs.more_biased((ML, 1), (ML, 0)))];
    if runs.rho < 0.7 {
        found.push(("less bias", "", lesser([OLS, LOG_LINEAR].map(|rival| runs.more_biased((rival, RHO), (ML, RHO))))));
        found.push((
            "smaller RMSE",
            "",
            lesser([OLS, LOG_LINEAR].map(|rival| runs.more_mse((rival, RHO), (ML, RHO), (rival, RHO)))),
        ));
    } else {
        found.push(("worse at 0.8", "", runs.more_mse((ML, RHO), (OLS, RHO), (OLS, RHO))));
    }
    if runs.rho > 0.0 {
        found.push((
            "rivals more biased",
            "",
            lesser([ASPATIAL, LOG_LINEAR].map(|rival| runs.more_biased((rival, 0), (ML, 0)))),
        ));
    }
    for (k, parameter) in PARAMETERS.into_iter().enumerate() {
        let [against_w1, error] = runs.log_ratio(at(Matrix::W1, n, r), k);
        match matrix {
            Matrix::W1 => {}
            Matrix::W2 => found.push(("dense is worse", parameter, [against_w1, error])),
            Matrix::W3 => found.push(("W1 like W3", parameter, [1.1_f64.ln() - against_w1.abs(), error])),
        }
        if n + 1 < SIZES.len() {
            found.push(("falls with n", parameter, runs.log_ratio(at(matrix, n + 1, r), k)));
        }
        if r + 1 < RHOS.len() {
            found.push(("falls with rho", parameter, runs.log_ratio(at(matrix, n, r + 1), k)));
        }
    }
    found
}

/// The text leaves open whether the 2 of N(1, 2) is a standard deviation or a variance, and whether the fits have an intercept.
pub(crate) fn grid(run: Run) -> Sheet {
    let (size, mut failed, mut cases) = (run.replications(REPLICATIONS), 0, Vec::new());
    for (spread, x1_sd) in [("sd 2", 2.0), ("variance 2", 2_f64.sqrt())] {
        for (intercept, level) in [("no", None), ("yes", Some(0.0))] {
            let of_size = |matrix, n| -> Vec<Runs> {
                let by_rho =
                    Design { x1_sd, level, ..Design::paper(matrix, n) }.run(&RHOS, run.seed, size, estimate_together);
                RHOS.into_iter()
                    .zip(by_rho)
                    .map(|(rho, maps)| Runs { rho, has_intercept: level.is_some(), maps })
                    .collect()
            };
            let all = MATRICES.map(|matrix| SIZES.map(|n| of_size(matrix, n)));
            for (m, n, r) in ndarray::indices((MATRICES.len(), SIZES.len(), RHOS.len())) {
                failed += 4 * size.0 * size.1 - all[m][n][r].maps.iter().flatten().flatten().flatten().count();
                for (finding, parameter, margin) in
                    findings(MATRICES[m], n, r, |matrix, n, r| &all[matrix as usize][n][r])
                {
                    let design = [format!("{:?}", MATRICES[m]), RHOS[r].to_string(), SIZES[n].to_string()];
                    cases.push((finding, [spread, intercept, parameter], design, margin));
                }
            }
        }
    }
    let title = format!("The margin of each claim about the simulation under each reading; {failed} fits failed");
    let mut grid = Grid::new("counts_grid", &title, &["X1", "intercept", "parameter", "weights", "rho", "n"]);
    for (finding, [spread, intercept, parameter], [weights, rho, n], [margin, error]) in cases {
        grid.add(finding, &[&spread, &intercept, &parameter, &weights, &rho, &n], margin, error);
    }
    grid.into_sheet()
}
