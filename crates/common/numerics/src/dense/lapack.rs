use ndarray::{Array1, Array2, ArrayView2, OwnedRepr};
use ndarray_linalg::{Cholesky, Determinant, EigVals, EigValsh, Factorize, LUFactorized, Solve, UPLO};

/// The back end's name.
pub const NAME: &str = "lapack";

#[allow(unsafe_code)]
unsafe extern "C" {
    safe fn openblas_set_num_threads(count: std::ffi::c_int);
}

/// Keeps OpenBLAS to the calling thread. Its parallel LU puts half a megabyte on the stack at each level of recursion,
/// which overflows a Rust thread's two, and its parallel sums would make results depend on the number of cores.
fn one_thread() {
    static SET: std::sync::Once = std::sync::Once::new();
    SET.call_once(|| openblas_set_num_threads(1));
}

/// The matrix product A B.
pub fn multiply(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    one_thread();
    a.dot(&b)
}

/// The lower Cholesky factor; `None` unless the matrix is positive definite.
pub fn cholesky(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    one_thread();
    let lower = matrix.as_standard_layout().cholesky(UPLO::Lower).ok()?;
    lower.iter().all(|value| value.is_finite()).then_some(lower)
}

/// The eigenvalues of a symmetric matrix, in ascending order.
pub fn symmetric_eigenvalues(matrix: &Array2<f64>) -> Option<Vec<f64>> {
    one_thread();
    Some(matrix.eigvalsh(UPLO::Lower).ok()?.to_vec())
}

/// The largest modulus among the eigenvalues.
pub fn spectral_radius(matrix: &Array2<f64>) -> Option<f64> {
    one_thread();
    Some(matrix.eigvals().ok()?.iter().map(|root| root.norm()).fold(0.0, f64::max))
}

/// An LU factorisation with row pivoting.
pub struct Lu(LUFactorized<OwnedRepr<f64>>);

impl Lu {
    /// Factorises a square matrix; `None` if it is singular.
    pub fn new(matrix: &Array2<f64>) -> Option<Self> {
        one_thread();
        matrix.factorize().ok().map(Self)
    }

    /// ln |det A|.
    pub fn ln_abs_det(&self) -> f64 {
        self.0.sln_det().map_or(f64::NAN, |(_, ln_abs)| ln_abs)
    }

    /// Solves A x = b, or Aᵀ x = b, for each column b.
    pub fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let solve = |column: &Vec<f64>| {
            let b = Array1::from(column.clone());
            let x = if transposed { self.0.solve_t_into(b) } else { self.0.solve_into(b) };
            x.expect("the factors are not singular").to_vec()
        };
        columns.iter().map(solve).collect()
    }
}
