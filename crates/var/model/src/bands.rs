use crate::draws::responses;
use crate::{Dynamics, Fit, Model, Responses};
use ndarray::s;
use rayon::prelude::*;
use spillovers_numerics::lanes::{LANES, Lanes};
use spillovers_numerics::progress;
use spillovers_numerics::summary::central_95;

/// Resamples that share one pass over the statistics. It is fixed, so that results do not depend on the thread count.
const BATCH: usize = 3 * LANES;

/// Responses with their central 95 % band, which is NaN without resamples.
#[derive(Debug, Clone)]
pub struct Band {
    /// The full sample's responses.
    pub estimate: Responses,
    /// The resamples' 2.5 % quantile.
    pub lower: Responses,
    /// The resamples' 97.5 % quantile.
    pub upper: Responses,
}

/// The outcome of resampling.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Bands {
    /// Period by period.
    pub responses: Band,
    /// Summed up to each period.
    pub cumulative: Band,
    /// For the core alone, each shock's share in the variance of the forecast error.
    pub decomposition: Band,
    /// The resamples in which a system was not identified, or the shocks had no covariance. They are left out.
    pub failed: usize,
    /// The resamples asked for.
    pub resamples: usize,
}

/// Sixteen draws of some paths, laid out like [`Responses`].
struct Paths {
    cells: Vec<Lanes>,
    /// The lanes that hold a draw that was fitted.
    fitted: Vec<usize>,
}

impl Paths {
    /// As [`Dynamics::cumulative`].
    fn accumulate(&mut self, periods: usize) {
        for path in self.cells.chunks_exact_mut(periods) {
            for t in 1..periods {
                path[t] = path[t] + path[t - 1];
            }
        }
    }

    /// As [`Dynamics::decomposition`], for the core.
    fn decomposition(&self, variables: usize, periods: usize) -> Self {
        let of_core = variables * periods;
        let cores = self.cells.chunks_exact(self.cells.len() / variables).flat_map(|of_shock| &of_shock[..of_core]);
        let mut shares =
            Self { cells: cores.map(|&response| response * response).collect(), fitted: self.fitted.clone() };
        shares.accumulate(periods);
        for cell in 0..of_core {
            let of_shocks = || (0..variables).map(|shock| shock * of_core + cell);
            let variance = of_shocks().fold(Lanes::all(0.0), |sum, at| sum + shares.cells[at]);
            for at in of_shocks() {
                shares.cells[at] = shares.cells[at] / variance;
            }
        }
        shares
    }
}

fn band(estimate: Responses, draws: &[Paths]) -> Band {
    let mut band = Band { lower: estimate.clone(), upper: estimate.clone(), estimate };
    let mut values = Vec::new();
    for (at, (lower, upper)) in band.lower.iter_mut().zip(&mut band.upper).enumerate() {
        values.clear();
        for Paths { cells, fitted } in draws {
            if fitted.len() == LANES {
                values.extend_from_slice(&cells[at].0);
            } else {
                values.extend(fitted.iter().map(|&lane| cells[at][lane]));
            }
        }
        [*lower, *upper] = central_95(&values);
    }
    band
}

impl Model {
    /// The responses with their bands, which allow for what [`Options::errors`](crate::Options::errors) says.
    pub fn bands(&self, fit: &Fit, horizon: usize, resamples: usize, seed: u64) -> Bands {
        progress::counted_stage("resampling", resamples);
        let batch = |first: usize| {
            let draws = first..resamples.min(first + BATCH);
            let mut paths = Vec::new();
            for (estimates, first) in self.draw(fit, draws.clone(), seed).iter().zip(draws.clone().step_by(LANES)) {
                let fitted = estimates.fitted().filter(|lane| first + lane < resamples).collect();
                paths.push(Paths { cells: responses(self, estimates, horizon), fitted });
            }
            progress::done(draws.len());
            paths
        };
        let mut draws: Vec<_> = (0..resamples).into_par_iter().step_by(BATCH).flat_map_iter(batch).collect();
        let failed = resamples - draws.iter().map(|paths| paths.fitted.len()).sum::<usize>();
        let responses = band(fit.responses(horizon), &draws);
        let shares: Vec<_> = draws.iter().map(|paths| paths.decomposition(self.names.len(), horizon + 1)).collect();
        let of_core = responses.estimate.slice(s![.., ..1, .., ..]).to_owned();
        let decomposition = band(Dynamics::decomposition(&of_core), &shares);
        for paths in &mut draws {
            paths.accumulate(horizon + 1);
        }
        let cumulative = band(Dynamics::cumulative(&responses.estimate), &draws);
        Bands { responses, cumulative, decomposition, failed, resamples }
    }
}
