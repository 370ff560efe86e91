//! Inverses by way of Cholesky's factor.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, MatMut, MatRef, Par};
use ndarray::Array2;

/// L⁻¹, for a lower triangular L.
pub fn invert_lower(lower: &Array2<f64>) -> Array2<f64> {
    let n = lower.nrows();
    let mut inverse = Mat::zeros(n, n);
    invert_lower_triangular(inverse.as_mut(), Mat::from_fn(n, n, |i, j| lower[[i, j]]).as_ref(), Par::Seq);
    Array2::from_shape_fn((n, n), |(i, j)| inverse[(i, j)])
}

/// The factor L of a large matrix A = LLᵀ.
#[derive(Debug)]
pub struct Cholesky {
    values: Vec<f64>,
    size: usize,
}

impl Cholesky {
    /// From the upper triangle of A, in the same memory; `None` unless A is positive definite.
    pub fn new(matrix: Array2<f64>) -> Option<Self> {
        let size = matrix.nrows();
        // Read by columns, it is the lower triangle.
        let (mut values, _) = matrix.into_shape_with_order(size * size).ok()?.into_raw_vec_and_offset();
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let lower = MatMut::from_column_major_slice_mut(&mut values, size, size);
        cholesky_in_place(lower, Default::default(), Par::Seq, MemStack::new(&mut scratch), Default::default()).ok()?;
        Some(Self { values, size })
    }

    fn lower(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.size, self.size)
    }

    /// ln |A|.
    pub fn ln_determinant(&self) -> f64 {
        self.lower().diagonal().column_vector().iter().map(|root| 2.0 * libm::log(*root)).sum()
    }

    /// Solves A x = b for each column b.
    pub fn solve(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut x = Mat::from_fn(self.size, columns.len(), |i, j| columns[j][i]);
        solve_lower_triangular_in_place(self.lower(), x.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.lower().transpose(), x.as_mut(), Par::Seq);
        (0..columns.len()).map(|j| x.col_as_slice(j).to_vec()).collect()
    }

    /// The diagonal of A⁻¹ = L⁻ᵀL⁻¹. The columns of L⁻¹ are found in panels, which spares a second matrix.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        const PANEL: usize = 256;
        let mut diagonal = Vec::with_capacity(self.size);
        for first in (0..self.size).step_by(PANEL) {
            let mut panel = Mat::<f64>::identity(self.size - first, PANEL.min(self.size - first));
            solve_lower_triangular_in_place(self.lower().get(first.., first..), panel.as_mut(), Par::Seq);
            diagonal.extend(panel.col_iter().map(|column| column.squared_norm_l2()));
        }
        diagonal
    }
}
