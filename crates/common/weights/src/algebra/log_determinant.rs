//! ln |I - ρW|, as a smooth function of ρ.

use crate::kernels::factors::factorise;
use crate::kernels::frontal::Frontal;
use crate::matrix::Blocks;
use crate::{Result, Weights};
use spillovers_numerics::chebyshev::{NODES, Piecewise};
use spillovers_numerics::dense::{Lu, symmetric_eigenvalues};
use spillovers_numerics::kernels::lanes::Lanes;
use std::sync::OnceLock;

/// From this many units on, each ρ is factorised by fronts on its own, which is faster than all at once and takes far less memory.
const MANY_UNITS: usize = 60_000;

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
        if w.len() >= MANY_UNITS { Self::ByFronts } else { Self::InLanes }
    }

    /// ln |I - ρW| at sixteen values of ρ; `None` where a dense factorisation is faster.
    pub fn log_determinants(self, w: &Weights, rhos: [f64; NODES]) -> Result<Option<[f64; NODES]>> {
        Ok(match self {
            Self::ByFronts => w.fronts()?.map(|plan| rhos.map(|rho| Frontal::ln_determinant(plan, rho))),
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

/// A piecewise Chebyshev interpolant in atanh ρ, where the function has no singularity within π/4 of the real line. A piece
/// costs 16 exact determinants and is computed when first needed; the relative error is below 1e-8.
#[derive(Debug)]
pub(crate) struct LogDeterminant {
    /// Those of each dense block.
    eigenvalues: Vec<OnceLock<Option<Vec<f64>>>>,
    interpolant: Piecewise,
}

impl LogDeterminant {
    /// For ρ in (-`bound`, `bound`).
    pub fn new(blocks: &Blocks, bound: f64) -> Self {
        Self { eigenvalues: vec![OnceLock::new(); blocks.distinct.len()], interpolant: Piecewise::new(bound) }
    }

    /// Fails if the factors of a block would not fit in memory.
    pub fn check(blocks: &Blocks) -> Result<()> {
        for (w, _) in &blocks.distinct {
            match Factorisation::suiting(w) {
                Factorisation::ByFronts => w.fronts().map(drop)?,
                Factorisation::InLanes => w.elimination().map(drop)?,
            }
        }
        Ok(())
    }

    /// The log-determinant and its first two derivatives in ρ; NaN within 2e-7 of the ends of the range.
    pub fn at(&self, blocks: &Blocks, rho: f64) -> [f64; 3] {
        self.interpolant.at(rho, |rhos| {
            let mut sums = [0.0; NODES];
            for (number, (w, periods)) in blocks.distinct.iter().enumerate() {
                for (sum, value) in sums.iter_mut().zip(self.exact(number, w, rhos)) {
                    *sum += *periods as f64 * value;
                }
            }
            sums
        })
    }

    fn exact(&self, block: usize, w: &Weights, rhos: [f64; NODES]) -> [f64; NODES] {
        match Factorisation::suiting(w).log_determinants(w, rhos) {
            Ok(Some(values)) => return values,
            Ok(None) => {}
            Err(_) => return [f64::NAN; NODES],
        }
        let eigenvalues = self.eigenvalues[block].get_or_init(|| {
            let matrix = w.reversible.then(|| w.to_dense())?;
            symmetric_eigenvalues(&(&matrix * &matrix.t()).sqrt())
        });
        let one = |rho: f64| match eigenvalues {
            Some(eigenvalues) => eigenvalues.iter().map(|value| libm::log1p(-rho * value)).sum(),
            None => Lu::new(&w.dense_filter(rho)).map_or(f64::NAN, |lu| lu.ln_abs_det()),
        };
        rhos.map(one)
    }
}
