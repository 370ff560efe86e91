//! Dense linear algebra. The back end is faer, or the system's LAPACK under the feature `lapack`.

#[cfg_attr(not(feature = "lapack"), path = "faer.rs")]
#[cfg_attr(feature = "lapack", path = "lapack.rs")]
mod backend;
mod eigen;
mod inverse;
mod leading;

pub use backend::{Lu, NAME as BACKEND, multiply, spectral_radius, symmetric_eigenvalues};
pub use eigen::{map_eigenvalues, symmetric_eigen, with_roots_capped, without_negative_part};
pub use inverse::{Cholesky, invert_lower};
pub use leading::{largest_modulus, leading_eigenvectors};

use crate::kernels::wide::WIDE;
use ndarray::{Array2, ArrayView1};

/// Keeps faer to the calling thread unless a call says otherwise. Its own default would make results depend on the number of cores.
fn one_thread_by_default() {
    static SET: std::sync::Once = std::sync::Once::new();
    SET.call_once(|| ::faer::set_global_parallelism(::faer::Par::Seq));
}

/// The lower Cholesky factor; `None` unless the matrix is positive definite.
///
/// Up to eight rows it gives the same bits on every processor and back end. A search along a flat ridge magnifies the last
/// bit of its scaling, and the simulations' tables would otherwise depend on the machine.
pub fn cholesky(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let n = matrix.nrows();
    if n > 8 {
        return backend::cholesky(matrix);
    }
    let mut lower = Array2::zeros((n, n));
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let rest = matrix[[i, j]] - (0..j).map(|k| lower[[i, k]] * lower[[j, k]]).sum::<f64>();
        lower[[i, j]] =
            if j < i { rest / lower[[j, j]] } else { (rest > 0.0 && rest.is_finite()).then(|| rest.sqrt())? };
    }
    Some(lower)
}

/// Solves L Lᵀ x = b in place, given the lower Cholesky factor.
pub fn solve_cholesky(lower: &Array2<f64>, b: &mut [f64]) {
    let (n, lower) = (b.len(), lower.as_standard_layout());
    let lower = lower.as_slice().expect("it has the standard layout");
    for (i, row) in lower.chunks_exact(n.max(1)).enumerate() {
        b[i] = (b[i] - row[..i].iter().zip(&*b).map(|(factor, known)| factor * known).sum::<f64>()) / row[i];
    }
    for i in (0..n).rev() {
        b[i] = (b[i] - (i + 1..n).map(|j| lower[j * n + i] * b[j]).sum::<f64>()) / lower[i * n + i];
    }
}

/// Solves A x = b; `None` unless A is positive definite.
pub fn solve_positive(matrix: &Array2<f64>, mut b: Vec<f64>) -> Option<Vec<f64>> {
    solve_cholesky(&cholesky(matrix)?, &mut b);
    b.iter().all(|value| value.is_finite()).then_some(b)
}

/// A⁻¹; `None` unless A is positive definite.
pub fn invert_positive(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let lower = cholesky(matrix)?;
    if matrix.nrows() >= WIDE {
        let root = invert_lower(&lower);
        return Some(multiply(root.t(), root.view()));
    }
    let mut inverse = Array2::eye(matrix.nrows());
    for mut row in inverse.rows_mut() {
        solve_cholesky(&lower, row.as_slice_mut()?);
    }
    Some(inverse)
}

/// gᵀ V g. Among many coefficients, an effect depends on few, so only those are looked at.
pub fn quadratic_form(covariance: &Array2<f64>, gradient: &[f64]) -> f64 {
    let moved = (0..gradient.len()).filter(|&k| gradient[k] != 0.0);
    if gradient.len() >= WIDE && 4 * moved.clone().count() < gradient.len() {
        let moved = Vec::from_iter(moved);
        let in_row = |i: usize| moved.iter().map(|&j| covariance[[i, j]] * gradient[j]).sum::<f64>();
        return moved.iter().fold(0.0, |sum, &i| sum + gradient[i] * in_row(i));
    }
    let gradient = ArrayView1::from(gradient);
    gradient.dot(&covariance.dot(&gradient))
}
