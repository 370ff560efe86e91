//! Sums over neighbourhoods. They must equal the same sums taken one column at a time.

use crate::matrix::{columns, from_columns};
use multiversion::multiversion;
use ndarray::Array2;
use std::borrow::Cow;

/// Up to N columns are laid out row by row, so that one cache line holds all values of a unit.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn together<const N: usize>(columns: &[Cow<[f64]>], nearby: &[Vec<u32>]) -> Vec<Vec<f64>> {
    let mut rows = vec![[0.0; N]; nearby.len()];
    for (i, row) in rows.iter_mut().enumerate() {
        for (value, column) in row.iter_mut().zip(columns) {
            *value = column[i];
        }
    }
    let mut sums = vec![vec![0.0; nearby.len()]; columns.len()];
    for (i, others) in nearby.iter().enumerate() {
        let mut sum = rows[i];
        for &other in others {
            for (sum, value) in sum.iter_mut().zip(&rows[other as usize]) {
                *sum += value;
            }
        }
        for (column, sum) in sums.iter_mut().zip(sum) {
            column[i] = sum;
        }
    }
    sums
}

/// In each column, each unit's value plus those of the units that are `nearby`.
pub fn sum_around(values: &Array2<f64>, nearby: &[Vec<u32>]) -> Array2<f64> {
    let of_some = |some: &[_]| match some.len() {
        1 => together::<1>(some, nearby),
        2..=4 => together::<4>(some, nearby),
        _ => together::<8>(some, nearby),
    };
    from_columns(values.nrows(), Vec::from_iter(columns(values)).chunks(8).flat_map(of_some))
}
