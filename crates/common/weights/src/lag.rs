//! Products with W.

use crate::Weights;

impl Weights {
    /// The product by whole rows, if W or its blocks are large and dense.
    fn dense_lag(&self, x: &[f64], transposed: bool) -> Option<Vec<f64>> {
        match &self.cache.blocks {
            Some(blocks) if blocks.are_dense() => blocks.lag(&[x.to_vec()], transposed).pop(),
            _ => self.is_large_and_dense().then(|| self.lag_together(&[x], transposed).remove(0)),
        }
    }

    /// The spatial lag W x.
    pub fn lag(&self, x: &[f64]) -> Vec<f64> {
        assert_eq!(x.len(), self.len(), "one value for each unit");
        if let Some(lag) = self.dense_lag(x, false) {
            return lag;
        }
        (0..self.len()).map(|i| self.row(i).fold(0.0, |sum, (j, weight)| sum + weight * x[j])).collect()
    }

    /// Wᵀ x.
    pub fn lag_transposed(&self, x: &[f64]) -> Vec<f64> {
        if let Some(lag) = self.dense_lag(x, true) {
            return lag;
        }
        let mut lag = vec![0.0; self.len()];
        for (i, x) in x.iter().enumerate() {
            self.row(i).for_each(|(j, weight)| lag[j] += weight * x);
        }
        lag
    }
}
