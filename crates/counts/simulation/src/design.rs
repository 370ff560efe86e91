//! The data of one replication, section 4.1.

use rand::Rng;
use rand_distr::{Gamma, Poisson, StandardNormal};
use rayon::prelude::*;
use spillovers_counts_model::Sample;
use spillovers_numerics::kernels::exp_in_place;
use spillovers_numerics::{Regressors, Stream, stream};
use spillovers_weights::{Metric, Normalisation, Points, Weights};

/// Both β.
pub const BETA: f64 = 0.5;

/// The paper's three weight matrices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Matrix {
    /// Seven nearest neighbours.
    W1,
    /// Inverse distance, dense.
    W2,
    /// Four nearest neighbours.
    W3,
}

/// How samples are drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Design {
    /// The weights.
    pub matrix: Matrix,
    /// The number of units.
    pub n: usize,
    /// The standard deviation of X1.
    pub x1_sd: f64,
    /// A constant in the log mean, which is then estimated as an intercept. Lowering it makes more zeros.
    pub level: Option<f64>,
    /// The variance of a gamma factor on each mean; 0 gives Poisson counts.
    pub overdispersion: f64,
}

/// One replication.
pub struct Draw {
    /// The counts.
    pub y: Vec<f64>,
    /// The regressors.
    pub x: Regressors,
    /// The logarithms of the true means.
    pub log_means: Vec<f64>,
}

impl Design {
    /// The paper's design, reading N(1, 2) as a standard deviation of 2.
    pub fn paper(matrix: Matrix, n: usize) -> Self {
        Self { matrix, n, x1_sd: 2.0, level: None, overdispersion: 0.0 }
    }

    /// Row-standardised weights on the `number`-th draw of points in the unit disc.
    pub fn map(&self, seed: u64, number: usize) -> Weights {
        let mut rng = stream(seed, &format!("counts map {}", self.n), number);
        let points: Vec<[f64; 2]> = (0..self.n).map(|_| rng.sample(rand_distr::UnitDisc)).collect();
        let weights = Points::numbered(&points, Metric::Planar).and_then(|points| match self.matrix {
            Matrix::W1 => points.nearest(7),
            Matrix::W2 => points.inverse_distance(None),
            Matrix::W3 => points.nearest(4),
        });
        weights.expect("random points are distinct").normalised(Normalisation::Row)
    }

    fn count(&self, mean: f64, rng: &mut Stream) -> f64 {
        let spread =
            Gamma::new(self.overdispersion.recip(), self.overdispersion).ok().filter(|_| self.overdispersion > 0.0);
        let mean = mean * spread.map_or(1.0, |gamma| rng.sample(gamma));
        Poisson::new(mean).map_or(0.0, |poisson| rng.sample(poisson))
    }

    /// Some replications on one map, which share one factorisation.
    pub fn draw(&self, w: &Weights, rho: f64, seed: u64, replications: std::ops::Range<usize>) -> Vec<Draw> {
        let key = format!("counts {:?} {} {rho}", self.matrix, self.n);
        let regressors = |replication| {
            let mut rng = stream(seed, &key, replication);
            let x1: Vec<_> = (0..self.n).map(|_| 1.0 + self.x1_sd * rng.sample::<f64, _>(StandardNormal)).collect();
            let x2: Vec<_> = (0..self.n).map(|_| f64::from(rng.random::<bool>())).collect();
            let index: Vec<_> =
                x1.iter().zip(&x2).map(|(x1, x2)| self.level.unwrap_or(0.0) + BETA * x1 + BETA * x2).collect();
            let x = self.level.map_or_else(Regressors::new, |_| Regressors::intercept(self.n));
            ((rng, x.with("beta1", x1).with("beta2", x2)), index)
        };
        let (drawn, indices): (Vec<_>, Vec<_>) = replications.map(regressors).unzip();
        let spread = w.multiplier(rho).expect("the design's rho is admissible").apply_columns(&indices);
        let counts = |((mut rng, x), log_means): ((Stream, Regressors), Vec<f64>)| {
            let mut means = log_means.clone();
            exp_in_place(&mut means);
            Draw { y: means.into_iter().map(|mean| self.count(mean, &mut rng)).collect(), x, log_means }
        };
        drawn.into_iter().zip(spread).map(counts).collect()
    }

    /// Runs `estimate` on every map's samples at each ρ, with their true log means. The result is indexed by ρ, then map. A draw
    /// that makes no valid sample is missing from `estimate`'s input, and so counts as a failed fit.
    pub(crate) fn run<T: Send>(
        &self,
        rhos: &[f64],
        seed: u64,
        (maps, each): (usize, usize),
        estimate: impl Fn(&[Sample], &[Vec<f64>], &Weights) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let on_map = |map: usize| {
            let w = self.map(seed, map);
            let at = |&rho: &f64| {
                let drawn = self.draw(&w, rho, seed, map * each..(map + 1) * each);
                let valid = |draw: Draw| Some((Sample::new(draw.y, draw.x).ok()?, draw.log_means));
                let (samples, log_means): (Vec<_>, Vec<_>) = drawn.into_iter().filter_map(valid).unzip();
                estimate(&samples, &log_means, &w)
            };
            rhos.iter().map(at).collect::<Vec<_>>().into_iter()
        };
        let mut by_map: Vec<_> = (0..maps).into_par_iter().map(on_map).collect();
        rhos.iter().map(|_| by_map.iter_mut().filter_map(Iterator::next).collect()).collect()
    }
}
