//! Products of long columns, over blocks of rows that fit the cache. They must equal ndarray's `dot`.

use super::{add_scaled, dot, multiply_into};
use crate::matrix;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};
use ndarray::{Array2, Axis, ShapeBuilder};
use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

/// From this many columns on, a matrix product is faster than one dot product for each pair.
pub(crate) const WIDE: usize = 48;
const BLOCK: usize = 256;
/// So many rows of a few columns stay in the cache.
const ROWS: usize = 8192;
/// The rows are summed in this many parts. It is fixed, so that results do not depend on the thread count.
const PARTS: usize = 4;

/// Whether it is faster to take all columns at once than one by one: they are many, or too long for the cache.
pub(crate) fn suits(rows: usize, columns: usize) -> bool {
    columns >= WIDE || (columns > 1 && rows >= 8 * ROWS)
}

/// Copies some rows of the columns into the top of `block`.
fn pack<'a>(columns: &[Cow<[f64]>], rows: Range<usize>, block: &'a mut Mat<f64>) -> MatRef<'a, f64> {
    for (j, column) in columns.iter().enumerate() {
        block.col_as_slice_mut(j)[..rows.len()].copy_from_slice(&column[rows.clone()]);
    }
    block.subrows(0, rows.len())
}

fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(BLOCK).map(move |start| start..rows.end.min(start + BLOCK))
}

/// Xᵀ diag(weights) X.
pub(crate) fn cross_product(x: &[Cow<[f64]>], weights: &[f64]) -> Array2<f64> {
    if x.len() >= WIDE {
        return cross_product_of_many(x, weights);
    }
    let of_rows = |start: usize| {
        let rows = start..weights.len().min(start + ROWS);
        let (mut cross, mut scaled) = (Array2::zeros((x.len(), x.len())), vec![0.0; rows.len()]);
        for i in 0..x.len() {
            multiply_into(&mut scaled, &x[i][rows.clone()], &weights[rows.clone()]);
            for j in i..x.len() {
                cross[[i, j]] = dot(&scaled, &x[j][rows.clone()]);
                cross[[j, i]] = cross[[i, j]];
            }
        }
        cross
    };
    if weights.len() <= ROWS {
        return of_rows(0);
    }
    let parts: Vec<_> = (0..weights.len()).into_par_iter().step_by(ROWS).with_min_len(8).map(of_rows).collect();
    parts.iter().fold(Array2::zeros((x.len(), x.len())), |sum, part| sum + part)
}

fn cross_product_of_many(x: &[Cow<[f64]>], weights: &[f64]) -> Array2<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let part = |part: usize| {
        let mut sum = Mat::zeros(x.len(), x.len());
        let (mut left, mut right) = (Mat::zeros(BLOCK, x.len()), Mat::zeros(BLOCK, x.len()));
        for rows in blocks(part * weights.len() / PARTS..(part + 1) * weights.len() / PARTS) {
            for (j, column) in x.iter().enumerate() {
                multiply_into(left.col_as_slice_mut(j), &column[rows.clone()], &weights[rows.clone()]);
            }
            let (left, right) = (left.subrows(0, rows.len()).transpose(), pack(x, rows, &mut right));
            matmul(&mut sum, TriangularLower, Accum::Add, left, Rectangular, right, Rectangular, 1.0, Par::Seq);
        }
        sum
    };
    let parts: Vec<Mat<f64>> = (0..PARTS).into_par_iter().map(part).collect();
    Array2::from_shape_fn((x.len(), x.len()), |(i, j)| parts.iter().map(|part| part[(i.max(j), i.min(j))]).sum())
}

/// X U, for an upper triangular U.
pub(crate) fn times_upper(x: &Array2<f64>, upper: &Array2<f64>) -> Array2<f64> {
    use BlockStructure::{Rectangular, TriangularUpper};
    let (n, k) = x.dim();
    let columns: Vec<_> = matrix::columns(x).collect();
    let mut product = Array2::zeros((n, k).f());
    if k < WIDE {
        let parts = Vec::from_iter(product.axis_chunks_iter_mut(Axis(0), ROWS).zip((0..n).step_by(ROWS)));
        parts.into_par_iter().with_min_len(8).for_each(|(mut part, start)| {
            for (j, sum) in part.columns_mut().into_iter().enumerate() {
                let sum = sum.into_slice().expect("it is stored by columns");
                (0..=j).for_each(|i| add_scaled(sum, upper[[i, j]], &columns[i][start..start + sum.len()]));
            }
        });
        return product;
    }
    let upper = Mat::from_fn(k, k, |i, j| upper[[i, j]]);
    let (mut block, mut result) = (Mat::zeros(BLOCK, k), Mat::zeros(BLOCK, k));
    for rows in blocks(0..n) {
        let (target, block) = (result.subrows_mut(0, rows.len()), pack(&columns, rows.clone(), &mut block));
        matmul(target, Rectangular, Accum::Replace, block, Rectangular, &upper, TriangularUpper, 1.0, Par::Seq);
        for (j, column) in matrix::columns_mut(&mut product).enumerate() {
            column[rows.clone()].copy_from_slice(&result.col_as_slice(j)[..rows.len()]);
        }
    }
    product
}
