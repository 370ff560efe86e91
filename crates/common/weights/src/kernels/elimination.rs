//! The part of a sparse factorisation of I - ρW that does not depend on ρ.

use super::pattern::{Lists, pattern};
use super::rows::Rows;
use crate::{MAX_LINKS, Result};
use std::ops::Range;

/// The most columns in a panel, so that one stays in the cache.
const PANEL_WIDTH: usize = 32;

/// The order of elimination and the pattern of the factors, which is that of the Cholesky factor of W + Wᵀ.
#[derive(Debug, Clone)]
pub(crate) struct Elimination {
    pub(crate) order: Vec<usize>,
    /// Each column's rows below the diagonal, in ascending order.
    pub(crate) columns: Lists,
    /// For each place in the pattern, the weights below and above the diagonal.
    pub(crate) weights: Vec<[f64; 2]>,
    /// Where each panel starts, and where the last ends.
    panel_starts: Vec<usize>,
}

impl Elimination {
    pub(crate) fn plan(w: Rows, order: Vec<usize>) -> Result<Option<Self>> {
        let n = w.len();
        let (columns, weights) = pattern(w, &order)?;
        let work: f64 = (0..n).map(|j| (columns.get(j).len() as f64).powi(2)).sum();
        if n * n <= MAX_LINKS && work > (n as f64).powi(3) / 10.0 {
            return Ok(None);
        }
        let mut panel_starts = vec![0];
        for j in 1..=n {
            let before = columns.get(j - 1);
            let continues = before.first() == Some(&(j as u32)) && before.len() == columns.get(j).len() + 1;
            if !continues || j - panel_starts[panel_starts.len() - 1] == PANEL_WIDTH {
                panel_starts.push(j);
            }
        }
        Ok(Some(Self { order, columns, weights, panel_starts }))
    }

    /// Runs of columns in which each has the rows of the one before, less the first.
    pub(crate) fn panels(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.panel_starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The places of some of a column's rows, which must be in ascending order.
    #[inline(always)]
    pub(crate) fn places(&self, column: usize, rows: &[u32]) -> impl Iterator<Item = usize> {
        const STRIDE: usize = 8;
        let (items, mut next, end) =
            (&self.columns.items, self.columns.starts[column], self.columns.starts[column + 1]);
        rows.iter().map(move |&row| {
            // The row is usually near, so short strides beat a bisection of the whole column.
            while items[next] != row {
                next += if next + STRIDE < end && items[next + STRIDE] <= row { STRIDE } else { 1 };
            }
            next += 1;
            next - 1
        })
    }
}
