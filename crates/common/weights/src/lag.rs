//! Products with W.

use crate::Weights;

impl Weights {
    /// The spatial lag W x.
    pub fn lag(&self, x: &[f64]) -> Vec<f64> {
        assert_eq!(x.len(), self.len(), "one value for each unit");
        (0..self.len()).map(|i| self.row(i).fold(0.0, |sum, (j, weight)| sum + weight * x[j])).collect()
    }

    /// Wᵀ x.
    pub fn lag_transposed(&self, x: &[f64]) -> Vec<f64> {
        let mut lag = vec![0.0; self.len()];
        for (i, x) in x.iter().enumerate() {
            self.row(i).for_each(|(j, weight)| lag[j] += weight * x);
        }
        lag
    }
}
