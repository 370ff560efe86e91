//! Inverses by way of Cholesky's factor.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, MatMut, MatRef, Par};
use ndarray::Array2;

/// L⁻¹, for a lower triangular L.
pub fn invert_lower(lower: &Array2<f64>) -> Array2<f64> {
    let n = lower.nrows();
    let mut inverse = Mat::zeros(n, n);
    invert_lower_triangular(inverse.as_mut(), Mat::from_fn(n, n, |i, j| lower[[i, j]]).as_ref(), Par::Seq);
    Array2::from_shape_fn((n, n), |(i, j)| inverse[(i, j)])
}

/// The diagonal of A⁻¹, given the upper triangle of A; `None` unless A is positive definite.
pub fn inverse_diagonal(mut matrix: Array2<f64>) -> Option<Vec<f64>> {
    let n = matrix.nrows();
    // Read by columns, it is the lower triangle.
    let values = matrix.as_slice_mut()?;
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    let lower = MatMut::from_column_major_slice_mut(values, n, n);
    cholesky_in_place(lower, Default::default(), Par::Seq, MemStack::new(&mut scratch), Default::default()).ok()?;
    // A⁻¹ = L⁻ᵀL⁻¹. The columns of L⁻¹ are found in panels, which spares a second matrix.
    const PANEL: usize = 256;
    let lower = MatRef::from_column_major_slice(values, n, n);
    let mut diagonal = Vec::with_capacity(n);
    for first in (0..n).step_by(PANEL) {
        let mut panel = Mat::<f64>::identity(n - first, PANEL.min(n - first));
        solve_lower_triangular_in_place(lower.get(first.., first..), panel.as_mut(), Par::Seq);
        diagonal.extend(panel.col_iter().map(|column| column.squared_norm_l2()));
    }
    Some(diagonal)
}
