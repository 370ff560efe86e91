//! Lags of many columns at once. Each must equal [`Weights::lag`].

use crate::Weights;
use multiversion::multiversion;
use ndarray::ArrayView2;
use rayon::prelude::*;
use spillovers_numerics::dense;
use spillovers_numerics::kernels::lanes::{LANES, Lanes, side_by_side};
use spillovers_numerics::kernels::{add_scaled, dot};

/// Sixteen columns of more rows than this do not fit in the cache.
const MOST_ROWS: usize = 5000;

/// Does one thing to each column: sixteen at once, unless they are few or long.
pub(crate) fn by_sixteens(
    columns: &[Vec<f64>],
    alone: impl Fn(&[f64]) -> Vec<f64> + Sync,
    together: impl Fn(&[Lanes]) -> Vec<Lanes>,
) -> Vec<Vec<f64>> {
    if columns.first().is_some_and(|column| column.len() > MOST_ROWS) {
        return columns.par_iter().map(|column| alone(column)).collect();
    }
    let mut results = Vec::with_capacity(columns.len());
    for columns in columns.chunks(LANES) {
        if columns.len() < 6 {
            results.extend(columns.iter().map(|column| alone(column)));
        } else {
            let rows = together(&side_by_side(columns));
            results.extend((0..columns.len()).map(|lane| rows.iter().map(|row| row[lane]).collect()));
        }
    }
    results
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn lag_all(w: &Weights, x: &[Lanes]) -> Vec<Lanes> {
    assert_eq!(x.len(), w.len(), "one value for each unit");
    let mut lags = Vec::with_capacity(w.len());
    for i in 0..w.len() {
        lags.push(w.lag_in_lanes(i, x));
    }
    lags
}

impl Weights {
    /// One unit's spatial lag of sixteen columns.
    #[doc(hidden)]
    #[inline(always)]
    pub fn lag_in_lanes(&self, i: usize, x: &[Lanes]) -> Lanes {
        let mut sum = Lanes::all(0.0);
        for (j, weight) in self.row(i) {
            sum = sum + weight * x[j];
        }
        sum
    }

    /// The spatial lag of many columns; one matrix product if W is dense.
    pub fn lag_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        match &self.cache.blocks {
            Some(blocks) if blocks.are_dense() => blocks.lag(columns, false),
            _ if self.is_dense() && columns.len() > 1 && self.len() <= 2000 => self.by_product(columns),
            _ => self.lag_each(columns, false),
        }
    }

    /// It needs a full copy of W, which for a large one is worth making only if the columns are many.
    fn by_product(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let flat = columns.concat();
        let stacked = ArrayView2::from_shape((columns.len(), self.len()), &flat).expect("one value for each unit");
        let lags = dense::multiply(stacked, self.cache.dense.get_or_init(|| self.to_dense()).t());
        lags.rows().into_iter().map(|lag| lag.to_vec()).collect()
    }

    /// W or Wᵀ times each column. For a small W it gives the same bits on every processor.
    pub(crate) fn lag_each(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        match (self.is_large_and_dense(), transposed) {
            (false, false) => by_sixteens(columns, |column| self.lag(column), |columns| lag_all(self, columns)),
            (false, true) => columns.iter().map(|column| self.lag_transposed(column)).collect(),
            (true, false) if self.len() <= 2000 || (columns.len() > 8 && self.len() <= 5000) => {
                self.by_product(columns)
            }
            (true, _) => self.lag_together(&Vec::from_iter(columns.iter().map(Vec::as_slice)), transposed),
        }
    }

    /// W or Wᵀ times each column, in one pass over the weights for every four. Units that have all others as neighbours are quickest.
    pub(crate) fn lag_together(&self, columns: &[&[f64]], transposed: bool) -> Vec<Vec<f64>> {
        if columns.len() > 4 {
            return columns.par_chunks(4).flat_map_iter(|some| self.lag_together(some, transposed)).collect();
        }
        let mut lags = vec![vec![0.0; self.len()]; columns.len()];
        let mut filled = vec![0.0; self.len()];
        for i in 0..self.len() {
            let mut row = &self.values[self.starts[i]..self.starts[i + 1]];
            if row.len() + 1 < self.len() {
                filled.fill(0.0);
                self.row(i).for_each(|(j, weight)| filled[j - usize::from(j > i)] = weight);
                row = &filled[..self.len() - 1];
            }
            let (before, after) = row.split_at(i);
            for (lag, x) in lags.iter_mut().zip(columns) {
                if transposed {
                    add_scaled(&mut lag[..i], x[i], before);
                    add_scaled(&mut lag[i + 1..], x[i], after);
                } else {
                    lag[i] = dot(before, &x[..i]) + dot(after, &x[i + 1..]);
                }
            }
        }
        lags
    }
}
