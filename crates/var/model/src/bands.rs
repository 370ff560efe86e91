use crate::{Dynamics, Fit, Model, Responses};
use ndarray::Array2;
use rand::Rng;
use rayon::prelude::*;
use spillovers_numerics::stream;
use spillovers_numerics::summary::quantiles;

/// Resamples that share one pass over the statistics. It is fixed, so that results do not depend on the thread count.
const BATCH: usize = 25;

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
    /// The resamples in which a system was not identified. They are left out.
    pub failed: usize,
    /// The resamples asked for.
    pub resamples: usize,
}

fn band(estimate: Responses, draws: &[Responses]) -> Band {
    let ends = ndarray::Array4::from_shape_fn(estimate.dim(), |at| {
        quantiles(&draws.iter().map(|draw| draw[at]).collect::<Vec<_>>(), [0.025, 0.975])
    });
    Band { estimate, lower: ends.map(|ends| ends[0]), upper: ends.map(|ends| ends[1]) }
}

impl Model {
    /// Draws regions with replacement, each with its rings and all its periods, and refits. The shocks are held fixed.
    pub fn bands(&self, fit: &Fit, horizon: usize, resamples: usize, seed: u64) -> Bands {
        let batch = |draws: &[usize]| {
            let mut counts = Array2::zeros((draws.len(), self.regions));
            for (&draw, mut counts) in draws.iter().zip(counts.rows_mut()) {
                let mut rng = stream(seed, "var resample", draw);
                (0..self.regions).for_each(|_| counts[rng.random_range(0..self.regions)] += 1.0);
            }
            let systems: Vec<_> = self.systems.iter().map(|system| system.coefficients(counts.view())).collect();
            let responses = |k: usize| {
                let found = systems.iter().map(|system| system[k].as_ref()).collect::<Option<Vec<_>>>()?;
                Some(self.dynamics(|ring, equation, j| found[ring][[j, equation]]).responses(&fit.shocks, horizon))
            };
            (0..draws.len()).filter_map(responses).collect::<Vec<_>>()
        };
        let mut draws: Vec<_> = (0..resamples).collect::<Vec<_>>().par_chunks(BATCH).flat_map_iter(batch).collect();
        let responses = band(fit.responses(horizon), &draws);
        draws.iter_mut().for_each(|draw| *draw = Dynamics::cumulative(draw));
        Bands {
            cumulative: band(Dynamics::cumulative(&responses.estimate), &draws),
            responses,
            failed: resamples - draws.len(),
            resamples,
        }
    }
}
