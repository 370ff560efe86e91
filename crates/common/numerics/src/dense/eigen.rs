//! All eigenvalues and eigenvectors of a matrix.

use super::{Lu, multiply, one_thread_by_default};
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Mat, MatMut, Par};
use ndarray::{Array2, ShapeBuilder};

/// From so many rows on, the work is shared out. The number of its parts is fixed, so that the result does not depend on that of
/// the threads.
const MANY_ROWS: usize = 1000;
const PARTS: usize = 4;

/// The eigenvalues of a symmetric matrix and its eigenvectors, as columns, from the largest eigenvalue down.
pub fn symmetric_eigen(matrix: &Array2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    let size = matrix.nrows();
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    let par = if size >= MANY_ROWS { Par::rayon(PARTS) } else { Par::Seq };
    let mut scratch =
        MemBuffer::new(self_adjoint_evd_scratch::<f64>(size, ComputeEigenvectors::Yes, par, Default::default()));
    let mut values = Diag::zeros(size);
    let mut vectors = vec![0.0; size * size];
    self_adjoint_evd(
        faer::MatRef::from_row_major_slice(matrix.as_standard_layout().as_slice()?, size, size),
        values.as_mut(),
        Some(MatMut::from_column_major_slice_mut(&mut vectors, size, size)),
        par,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .ok()?;
    // faer's order is from the lowest up. Reversing the whole list turns the columns round, and each column's rows too.
    vectors.reverse();
    vectors.chunks_exact_mut(size.max(1)).for_each(<[f64]>::reverse);
    let values = values.column_vector().iter().rev().copied().collect();
    Some((values, Array2::from_shape_vec((size, size).f(), vectors).ok()?))
}

/// A symmetric matrix with a function applied to each of its eigenvalues.
pub fn map_eigenvalues(matrix: &Array2<f64>, function: impl Fn(f64) -> f64) -> Option<Array2<f64>> {
    let (values, vectors) = symmetric_eigen(matrix)?;
    let scaled = &vectors * &ndarray::Array1::from_iter(values.into_iter().map(function));
    Some(multiply(scaled.view(), vectors.t()))
}

/// A square matrix with each eigenvalue outside the unit circle moved onto it, along its own ray.
pub fn with_roots_capped(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let size = matrix.nrows();
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    // No root is larger than the 64th root of the length of the 64th power, which is far cheaper than the roots.
    let power = (0..6).fold(matrix.clone(), |power, _| multiply(power.view(), power.view()));
    if power.iter().map(|value| value * value).sum::<f64>() < 0.5 {
        return Some(matrix.clone());
    }
    one_thread_by_default();
    let eigen = Mat::from_fn(size, size, |i, j| matrix[[i, j]]).eigen().ok()?;
    let roots = eigen.S().column_vector();
    let shares: ndarray::Array1<_> = roots.iter().map(|root| root.re.hypot(root.im).max(1.0).recip()).collect();
    if shares.iter().all(|&share| share == 1.0) {
        return Some(matrix.clone());
    }
    // A pair of complex eigenvectors spans the same plane as their real and imaginary parts.
    let vectors = Array2::from_shape_fn((size, size), |(i, k)| {
        if roots[k].im < 0.0 { eigen.U()[(i, k)].im } else { eigen.U()[(i, k)].re }
    });
    let scaled = multiply(matrix.view(), (&vectors * &shares).view());
    let rows: Vec<_> = scaled.rows().into_iter().map(|row| row.to_vec()).collect();
    Some(crate::matrix::from_columns(size, Lu::new(&vectors)?.solve(&rows, true)).reversed_axes())
}

/// A symmetric matrix with its negative eigenvalues set to zero. They are taken at a unit diagonal, so that the result does
/// not depend on the variables' units.
pub fn without_negative_part(matrix: Array2<f64>) -> Array2<f64> {
    let scale = matrix.diag().mapv(|variance| variance.abs().sqrt().max(1e-150));
    let scales = Array2::from_shape_fn(matrix.dim(), |(i, j)| scale[i] * scale[j]);
    match map_eigenvalues(&(&matrix / &scales), |value| value.min(0.0)) {
        Some(negative) => matrix - negative * scales,
        None => matrix,
    }
}
