//! One eigendecomposition of a dense W, which serves every ρ.
//!
//! It needs the [symmetric twin](super::twin) S = DWD⁻¹. With S = QΛQᵀ, any function of W is D⁻¹Q f(Λ) QᵀD.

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

impl Spectrum {
    /// `None` unless it exists, and pays for itself.
    pub fn new(w: &Weights) -> Option<Self> {
        if !w.is_dense() || !UNITS.contains(&w.len()) {
            return None;
        }
        let (values, vectors) = symmetric_eigen(&w.symmetric_twin()?)?;
        let scales = Array1::from(w.twin_scales()?);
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
