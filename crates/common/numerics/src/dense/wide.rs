//! Products of many long columns, by matrix products over blocks of rows that fit the cache.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};
use ndarray::Array2;
use rayon::prelude::*;
use std::ops::Range;

const BLOCK: usize = 256;
/// The rows are summed in this many parts. It is fixed, so that results do not depend on the thread count.
const PARTS: usize = 4;

/// Copies some rows of the columns into the top of `block`.
fn pack<'a>(columns: &[Vec<f64>], rows: Range<usize>, block: &'a mut Mat<f64>) -> MatRef<'a, f64> {
    for (j, column) in columns.iter().enumerate() {
        block.col_as_slice_mut(j)[..rows.len()].copy_from_slice(&column[rows.clone()]);
    }
    block.subrows(0, rows.len())
}

fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(BLOCK).map(move |start| start..rows.end.min(start + BLOCK))
}

/// Aᵀ diag(weights) B.
pub(super) fn cross(a: &[Vec<f64>], weights: &[f64], b: &[Vec<f64>]) -> Array2<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let is_symmetric = std::ptr::eq(a, b);
    let shape = if is_symmetric { TriangularLower } else { Rectangular };
    let part = |part: usize| {
        let mut sum = Mat::zeros(a.len(), b.len());
        let (mut left, mut right) = (Mat::zeros(BLOCK, a.len()), Mat::zeros(BLOCK, b.len()));
        for rows in blocks(part * weights.len() / PARTS..(part + 1) * weights.len() / PARTS) {
            for (j, column) in a.iter().enumerate() {
                crate::kernels::multiply_into(left.col_as_slice_mut(j), &column[rows.clone()], &weights[rows.clone()]);
            }
            let (left, right) = (left.subrows(0, rows.len()).transpose(), pack(b, rows, &mut right));
            matmul(&mut sum, shape, Accum::Add, left, Rectangular, right, Rectangular, 1.0, Par::Seq);
        }
        sum
    };
    let parts: Vec<Mat<f64>> = (0..PARTS).into_par_iter().map(part).collect();
    let sum = |i: usize, j: usize| parts.iter().map(|part| part[(i, j)]).sum();
    Array2::from_shape_fn((a.len(), b.len()), |(i, j)| if is_symmetric && i < j { sum(j, i) } else { sum(i, j) })
}

/// A U, for an upper triangular U.
pub fn times_upper(columns: &[Vec<f64>], upper: &Array2<f64>) -> Vec<Vec<f64>> {
    use BlockStructure::{Rectangular, TriangularUpper};
    let (n, k) = (columns.first().map_or(0, Vec::len), columns.len());
    let upper = Mat::from_fn(k, k, |i, j| upper[[i, j]]);
    let mut product: Vec<_> = (0..k).map(|_| Vec::with_capacity(n)).collect();
    let (mut block, mut result) = (Mat::zeros(BLOCK, k), Mat::zeros(BLOCK, k));
    for rows in blocks(0..n) {
        let count = rows.len();
        let (target, block) = (result.subrows_mut(0, count), pack(columns, rows, &mut block));
        matmul(target, Rectangular, Accum::Replace, block, Rectangular, &upper, TriangularUpper, 1.0, Par::Seq);
        for (j, column) in product.iter_mut().enumerate() {
            column.extend_from_slice(&result.col_as_slice(j)[..count]);
        }
    }
    product
}
