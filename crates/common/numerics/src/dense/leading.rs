//! A few eigenvalues of a large matrix, by faer's versions of Arnoldi's and Lanczos's methods.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::matrix_free::LinOp;
use faer::matrix_free::eigen::{
    PartialEigenParams, partial_eigen, partial_eigen_scratch, partial_self_adjoint_eigen,
    partial_self_adjoint_eigen_scratch,
};
use faer::{Col, Mat, MatMut, MatRef, Par, c64};
use ndarray::Array2;
use rand::Rng;

/// Up to so many rows, all eigenvalues are found at once.
const FEW_ROWS: usize = 300;

/// A positive column that no eigenvector is orthogonal to.
fn start(rows: usize) -> Col<f64> {
    super::one_thread_by_default();
    let mut rng = crate::stream(0, "eigenvalues", 0);
    let column = Col::from_fn(rows, |_| 1.0 + rng.random::<f64>());
    &column / column.norm_l2()
}

/// A square matrix that is known by what it does to a column.
struct Operator<'a> {
    rows: usize,
    times: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
}

impl std::fmt::Debug for Operator<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "a matrix of {} rows", self.rows)
    }
}

impl LinOp<f64> for Operator<'_> {
    fn apply_scratch(&self, _: usize, _: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn nrows(&self) -> usize {
        self.rows
    }

    fn ncols(&self) -> usize {
        self.rows
    }

    fn apply(&self, images: MatMut<f64>, columns: MatRef<f64>, _: Par, _: &mut MemStack) {
        for (mut image, column) in images.col_iter_mut().zip(columns.col_iter()) {
            image.copy_from(faer::ColRef::from_slice(&(self.times)(&column.iter().copied().collect::<Vec<_>>())));
        }
    }

    fn conj_apply(&self, images: MatMut<f64>, columns: MatRef<f64>, par: Par, stack: &mut MemStack) {
        self.apply(images, columns, par, stack);
    }
}

/// The largest modulus among the eigenvalues of a matrix, given what it does to a column.
pub fn largest_modulus(rows: usize, times: impl Fn(&[f64]) -> Vec<f64> + Sync, tolerance: f64) -> f64 {
    if rows <= FEW_ROWS {
        let columns = crate::matrix::columns(&Array2::eye(rows)).map(|unit| times(&unit)).collect::<Vec<_>>();
        return super::spectral_radius(&crate::matrix::from_columns(rows, columns)).unwrap_or(f64::NAN);
    }
    let matrix = &Operator { rows, times: &times };
    let options = PartialEigenParams::default();
    let mut vector = Mat::<c64>::zeros(matrix.nrows(), 1);
    let mut value = [c64::new(0.0, 0.0)];
    let mut scratch = MemBuffer::new(partial_eigen_scratch(matrix, 1, Par::Seq, options));
    let start = start(matrix.nrows());
    partial_eigen(
        vector.as_mut(),
        &mut value,
        matrix,
        start.as_ref(),
        tolerance,
        Par::Seq,
        MemStack::new(&mut scratch),
        options,
    );
    value[0].re.hypot(value[0].im)
}

/// The eigenvectors of the `count` largest eigenvalues of a symmetric matrix that has no negative one, from the largest down.
pub fn leading_eigenvectors(matrix: &Array2<f64>, count: usize) -> Option<Array2<f64>> {
    let rows = matrix.nrows();
    if rows <= FEW_ROWS {
        return Some(super::symmetric_eigen(matrix)?.1.slice_move(ndarray::s![.., ..count]));
    }
    let matrix = MatRef::from_column_major_slice(matrix.as_slice_memory_order()?, rows, rows);
    let options = PartialEigenParams::default();
    let mut vectors = Mat::zeros(rows, count);
    let mut values = vec![0.0; count];
    let mut scratch = MemBuffer::new(partial_self_adjoint_eigen_scratch(&matrix, count, Par::Seq, options));
    let stack = MemStack::new(&mut scratch);
    let found = partial_self_adjoint_eigen(
        vectors.as_mut(),
        &mut values,
        &matrix,
        start(rows).as_ref(),
        1e-8,
        Par::Seq,
        stack,
        options,
    );
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    (found.n_converged_eigen >= count).then(|| Array2::from_shape_fn((rows, count), |(i, k)| vectors[(i, order[k])]))
}
