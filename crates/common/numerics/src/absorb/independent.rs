//! Which columns add something to the absorbed effects.

use super::{Absorbed, Demeaning, Stalled};
use crate::Basis;
use crate::basis::new_lengths;
use crate::kernels::{dot, product, sum_of_squares};
use crate::matrix::{self, from_columns};
use crate::threads::LONG;
use ndarray::Array2;

/// A column counts as absorbed if less than this share of its length is left.
const ABSORBED: f64 = 1e-7;

impl Absorbed {
    /// Which columns add something to the effects and to those before them, among the rows whose weight is 1 and not 0.
    pub fn independent(&self, weights: &[f64], columns: &[impl AsRef<[f64]>]) -> Result<Vec<bool>, Stalled> {
        if self.first_rows_show_independence(weights, columns) {
            return Ok(vec![true; columns.len()]);
        }
        Ok(self.under(weights).of_columns(columns)?.1)
    }

    /// Further rows can only add to what is left of a column, so in long data the first few nearly always settle the question.
    fn first_rows_show_independence(&self, weights: &[f64], columns: &[impl AsRef<[f64]>]) -> bool {
        if weights.len() < LONG || !self.trends.is_empty() {
            return false;
        }
        let first = &weights[..weights.len() / 16];
        let columns = columns.iter().map(AsRef::as_ref);
        let mut rests = from_columns(first.len(), columns.clone().map(|column| &column[..first.len()]));
        let is_left = |(length, column): (f64, &[f64])| length > ABSORBED * dot(column, column).sqrt();
        self.under(first).briefly().apply_to_columns(&mut rests).is_ok()
            && new_lengths(&rests, first).is_some_and(|lengths| lengths.into_iter().zip(columns).all(is_left))
    }
}

impl Demeaning<'_> {
    /// What the effects leave of some columns, and whether each is [`independent`](Absorbed::independent).
    pub fn of_columns(&self, columns: &[impl AsRef<[f64]>]) -> Result<(Array2<f64>, Vec<bool>), Stalled> {
        let mut rests = from_columns(self.weights.len(), columns);
        self.apply_to_columns(&mut rests)?;
        let least = |k: usize| ABSORBED * sum_of_squares(columns[k].as_ref(), self.weights).sqrt();
        let lengths = new_lengths(&rests, self.weights);
        if lengths.is_some_and(|lengths| (0..columns.len()).all(|k| lengths[k] > least(k))) {
            return Ok((rests, vec![true; columns.len()]));
        }
        let mut basis = Basis::default();
        let mut is_new = Vec::new();
        for (k, rest) in matrix::columns(&rests).enumerate() {
            let counted = product(&rest, self.weights);
            is_new.push(basis.residual_sum_of_squares(&counted).sqrt() > least(k) && basis.push(&counted));
        }
        Ok((rests, is_new))
    }
}
