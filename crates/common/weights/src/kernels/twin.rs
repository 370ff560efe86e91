//! The symmetric twin of W.
//!
//! If W is a symmetric matrix with scaled rows, then W = D⁻¹SD, where sᵢⱼ = √(wᵢⱼ wⱼᵢ) and D is diagonal. Working with S takes
//! about half the multiplications and half the memory.

use crate::Weights;
use ndarray::Array2;
use spillovers_numerics::dense::Cholesky;
use spillovers_numerics::kernels::product;
use std::collections::VecDeque;

impl Weights {
    /// The diagonal of D, if W is a symmetric matrix with scaled rows. It follows from (dⱼ / dᵢ)² = wᵢⱼ / wⱼᵢ along the links.
    pub(crate) fn twin_scales(&self) -> Option<Vec<f64>> {
        let mut scales = self.reversible.then(|| vec![0.0; self.len()])?;
        let mut waiting = VecDeque::new();
        for first in 0..self.len() {
            if scales[first] == 0.0 {
                scales[first] = 1.0;
                waiting.push_back(first);
            }
            while let Some(i) = waiting.pop_front() {
                for (j, weight) in self.row(i) {
                    if scales[j] == 0.0 {
                        scales[j] = Some(scales[i] * (weight / self.get(j, i)).sqrt())
                            .filter(|scale| (1e-100..1e100).contains(scale))?;
                        waiting.push_back(j);
                    }
                }
            }
        }
        Some(scales)
    }

    /// S, if W is a symmetric matrix with scaled rows.
    pub(crate) fn symmetric_twin(&self) -> Option<Array2<f64>> {
        const TILE: usize = 64;
        let (n, mut twin) = (self.len(), self.reversible.then(|| self.to_dense())?);
        for (top, left) in (0..n).step_by(TILE).flat_map(|top| (top..n).step_by(TILE).map(move |left| (top, left))) {
            for i in top..n.min(top + TILE) {
                for j in left.max(i + 1)..n.min(left + TILE) {
                    twin[[i, j]] = (twin[[i, j]] * twin[[j, i]]).sqrt();
                    twin[[j, i]] = twin[[i, j]];
                }
            }
        }
        Some(twin)
    }
}

/// I - ρW for a dense W, as the Cholesky factor of I - ρS.
pub(crate) struct TwinFactor {
    pub factor: Cholesky,
    scales: Vec<f64>,
    inverses: Vec<f64>,
}

impl TwinFactor {
    /// `None` if W has no twin.
    pub fn new(w: &Weights, rho: f64) -> Option<Self> {
        let scales = w.twin_scales()?;
        let inverses: Vec<_> = scales.iter().map(|scale| scale.recip()).collect();
        let mut filter = Array2::eye(w.len());
        for (i, mut row) in filter.rows_mut().into_iter().enumerate() {
            for (j, weight) in w.row(i).filter(|&(j, _)| j > i) {
                row[j] = -rho * weight * scales[i] * inverses[j];
            }
        }
        Some(Self { factor: Cholesky::new(filter)?, scales, inverses })
    }

    /// Solves (I - ρW) x = b, or the transposed system, for each column b.
    pub fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let [before, after] = if transposed { [&self.inverses, &self.scales] } else { [&self.scales, &self.inverses] };
        let scaled: Vec<_> = columns.iter().map(|column| product(column, before)).collect();
        self.factor.solve(&scaled).iter().map(|column| product(column, after)).collect()
    }
}
