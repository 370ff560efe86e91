//! One eigendecomposition of a dense W, which serves every ρ.
//!
//! If W is a symmetric matrix with scaled rows, then W = D⁻¹SD, where sᵢⱼ = √(wᵢⱼ wⱼᵢ) and D is diagonal. With S = QΛQᵀ, any
//! function of W is D⁻¹Q f(Λ) QᵀD.

use crate::Weights;
use ndarray::{Array1, Array2, ArrayView2};
use spillovers_numerics::dense::{multiply, symmetric_eigen};
use spillovers_numerics::matrix::columns;

/// With more units than this, a decomposition takes minutes and gigabytes.
pub(crate) const MOST_DECOMPOSED: usize = 5000;
/// With fewer, a factorisation costs nothing.
const UNITS: std::ops::RangeInclusive<usize> = 100..=MOST_DECOMPOSED;

#[derive(Debug)]
pub(crate) struct Spectrum {
    /// Λ, from the largest down, and Q.
    pub values: Vec<f64>,
    vectors: Array2<f64>,
    /// The diagonal of D.
    scales: Array1<f64>,
}

/// The diagonal of D, from (dⱼ / dᵢ)² = wᵢⱼ / wⱼᵢ along the links.
fn scales(w: &Weights) -> Array1<f64> {
    let mut scales = Array1::<f64>::zeros(w.len());
    for first in 0..w.len() {
        if scales[first] > 0.0 {
            continue;
        }
        scales[first] = 1.0;
        let mut waiting = vec![first];
        while let Some(i) = waiting.pop() {
            for (j, weight) in w.row(i) {
                if scales[j] == 0.0 {
                    scales[j] = scales[i] * (weight / w.get(j, i)).sqrt();
                    waiting.push(j);
                }
            }
        }
    }
    scales
}

impl Weights {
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

impl Spectrum {
    /// `None` unless it exists, and pays for itself.
    pub fn new(w: &Weights) -> Option<Self> {
        if !w.is_dense() || !UNITS.contains(&w.len()) {
            return None;
        }
        let (values, vectors) = symmetric_eigen(&w.symmetric_twin()?)?;
        let scales = scales(w);
        // Scales that are far apart would cost the smaller ones their digits.
        scales.iter().all(|scale| (1e-4..1e4).contains(scale)).then_some(Self { values, vectors, scales })
    }

    /// f(W), or its transpose, times each column.
    pub fn apply(&self, f: impl Fn(f64) -> f64, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let scales = if transposed { self.scales.recip() } else { self.scales.clone() };
        let flat = columns.concat();
        let rows = ArrayView2::from_shape((columns.len(), scales.len()), &flat).expect("one value for each unit");
        let parts = multiply((&rows * &scales).view(), self.vectors.view());
        let parts = parts * Array1::from_iter(self.values.iter().map(|&value| f(value)));
        (multiply(parts.view(), self.vectors.t()) / scales).rows().into_iter().map(|row| row.to_vec()).collect()
    }

    /// The diagonal of f(W).
    pub fn diagonal(&self, f: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.values.len()];
        for (vector, &value) in columns(&self.vectors).zip(&self.values) {
            let image = f(value);
            diagonal.iter_mut().zip(vector.iter()).for_each(|(sum, part)| *sum += part * part * image);
        }
        diagonal
    }
}
