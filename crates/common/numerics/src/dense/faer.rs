use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use ndarray::{Array2, ArrayView2};

/// The back end's name.
pub const NAME: &str = "faer";

fn to_faer(matrix: &Array2<f64>) -> Mat<f64> {
    super::one_thread_by_default();
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

/// Lends a matrix to faer, without a copy if it is contiguous.
fn with_view<T>(matrix: ArrayView2<f64>, body: impl FnOnce(MatRef<f64>) -> T) -> T {
    super::one_thread_by_default();
    let (rows, columns) = matrix.dim();
    match (matrix.as_slice(), matrix.t().as_slice()) {
        (Some(values), _) => body(MatRef::from_row_major_slice(values, rows, columns)),
        (_, Some(values)) => body(MatRef::from_column_major_slice(values, rows, columns)),
        _ => body(to_faer(&matrix.to_owned()).as_ref()),
    }
}

/// The matrix product A B.
pub fn multiply(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    let values = product.as_slice_mut().expect("a new array is contiguous");
    let target = MatMut::from_row_major_slice_mut(values, a.nrows(), b.ncols());
    with_view(a, |a| with_view(b, |b| faer::linalg::matmul::matmul(target, Accum::Replace, a, b, 1.0, Par::Seq)));
    product
}

/// The lower Cholesky factor; `None` unless the matrix is positive definite.
pub fn cholesky(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let factor = with_view(matrix.view(), |matrix| matrix.llt(Side::Lower).ok())?;
    Some(Array2::from_shape_fn(matrix.dim(), |(i, j)| if j <= i { factor.L()[(i, j)] } else { 0.0 }))
}

/// The eigenvalues of a symmetric matrix, in ascending order.
pub fn symmetric_eigenvalues(matrix: &Array2<f64>) -> Option<Vec<f64>> {
    to_faer(matrix).self_adjoint_eigenvalues(Side::Lower).ok()
}

/// A matrix with the same eigenvalues, in which each row is about as long as its column (Osborne 1960). Without that step, which
/// LAPACK takes itself, variables in very different units cost the eigenvalues all their digits.
fn balanced(matrix: &Array2<f64>) -> Mat<f64> {
    let mut matrix = matrix.clone();
    let diagonal = matrix.diag().to_owned();
    matrix.diag_mut().fill(0.0);
    for _ in 0..50 {
        let mut is_settled = true;
        for i in 0..matrix.nrows() {
            let [row, column] =
                [matrix.row(i), matrix.column(i)].map(|line| line.fold(0.0, |sum, value| sum + value.abs()));
            // Powers of two change no digit.
            let twos = (0.5 * libm::log2(row / column)).trunc();
            if twos.is_finite() && twos != 0.0 {
                let factor = libm::exp2(twos);
                matrix.row_mut(i).mapv_inplace(|value| value / factor);
                matrix.column_mut(i).mapv_inplace(|value| value * factor);
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    matrix.diag_mut().assign(&diagonal);
    to_faer(&matrix)
}

/// The largest modulus among the eigenvalues.
pub fn spectral_radius(matrix: &Array2<f64>) -> Option<f64> {
    Some(balanced(matrix).eigenvalues().ok()?.iter().map(|root| root.re.hypot(root.im)).fold(0.0, f64::max))
}

/// An LU factorisation with row pivoting.
pub struct Lu(PartialPivLu<f64>);

impl Lu {
    /// Factorises a square matrix; `None` if it is singular.
    pub fn new(matrix: &Array2<f64>) -> Option<Self> {
        Some(Self(with_view(matrix.view(), |matrix| matrix.partial_piv_lu()))).filter(|lu| lu.ln_abs_det().is_finite())
    }

    /// ln |det A|.
    pub fn ln_abs_det(&self) -> f64 {
        self.0.U().diagonal().column_vector().iter().map(|pivot| libm::log(pivot.abs())).sum()
    }

    /// Solves A x = b, or Aᵀ x = b, for each column b.
    pub fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let mut x = Mat::from_fn(self.0.U().nrows(), columns.len(), |i, j| columns[j][i]);
        if transposed {
            self.0.solve_transpose_in_place(&mut x)
        } else {
            self.0.solve_in_place(&mut x)
        }
        (0..columns.len()).map(|j| x.col_as_slice(j).to_vec()).collect()
    }
}
