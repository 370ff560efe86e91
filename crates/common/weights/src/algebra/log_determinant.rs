//! ln |I - ρW|, as a smooth function of ρ.

use super::multiplier::LARGE;
use crate::kernels::factors::factorise;
use crate::kernels::frontal::Frontal;
use crate::kernels::fronts::Fronts;
use crate::matrix::Blocks;
use crate::{Result, Weights};
use rayon::prelude::*;
use spillovers_numerics::chebyshev::NODES;
use spillovers_numerics::kernels::lanes::Lanes;

/// From a factor of so many numbers on, each ρ is factorised by fronts on its own, which is faster than all at once and takes far
/// less memory.
const MANY_VALUES: usize = 500_000;

/// The two sparse factorisations. `cargo xtask bench --only kernels` sets them against each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Factorisation {
    /// Column by column, for sixteen values of ρ at once.
    InLanes,
    /// By dense fronts, for one ρ at a time.
    ByFronts,
}

impl Factorisation {
    fn suiting(w: &Weights) -> Self {
        let is_small = |plan: Option<&Fronts>| plan.is_some_and(|plan| plan.size() / plan.sides() < MANY_VALUES);
        if w.len() < LARGE || w.fronts().is_ok_and(is_small) { Self::InLanes } else { Self::ByFronts }
    }

    /// ln |I - ρW| at sixteen values of ρ; `None` where a dense factorisation is faster.
    pub fn log_determinants(self, w: &Weights, rhos: [f64; NODES]) -> Result<Option<[f64; NODES]>> {
        Ok(match self {
            Self::ByFronts => w.fronts()?.map(|plan| {
                let mut values = rhos;
                values.par_iter_mut().for_each(|rho| *rho = Frontal::ln_determinant(plan, *rho));
                values
            }),
            Self::InLanes => w.elimination()?.map(|plan| factorise(plan, Lanes(rhos), w.reversible).ln_determinants()),
        })
    }

    /// The diagonal of (I - ρW)⁻¹, likewise.
    pub fn diagonal(self, w: &Weights, rho: f64) -> Result<Option<Vec<f64>>> {
        Ok(match self {
            Self::ByFronts => w.fronts()?.map(|plan| Frontal::new(plan, rho).inverse_diagonal()),
            Self::InLanes => w.elimination()?.map(|plan| factorise(plan, rho, false).inverse_diagonal(plan)),
        })
    }
}

fn of_block(w: &Weights, rhos: [f64; NODES]) -> [f64; NODES] {
    match Factorisation::suiting(w).log_determinants(w, rhos) {
        Ok(sparse) => sparse.unwrap_or_else(|| rhos.map(|rho| w.dense_log_determinant(rho))),
        Err(_) => [f64::NAN; NODES],
    }
}

/// The exact log-determinant of all periods at sixteen values of ρ.
pub(crate) fn log_determinants(blocks: &Blocks, rhos: [f64; NODES]) -> [f64; NODES] {
    let mut sums = [0.0; NODES];
    for (w, periods) in &blocks.distinct {
        for (sum, value) in sums.iter_mut().zip(of_block(w, rhos)) {
            *sum += *periods as f64 * value;
        }
    }
    sums
}
