//! A cheap way to tell whether two fits hold the same column.

use serde::{Deserialize, Serialize};
use spillovers_numerics::kernels::dot;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A column in two numbers: its sum under weights that belong to the rows, and the scale of that sum. Equal columns have equal
/// sums in any order of the rows, and other columns do not.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Print([f64; 2]);

impl PartialEq for Print {
    fn eq(&self, other: &Self) -> bool {
        (self.0[0] - other.0[0]).abs() <= 1e-9 * self.0[1]
    }
}

/// An arbitrary weight for each row of a fit, which follows from its unit and its period.
pub(crate) struct Probe(pub Vec<f64>);

impl Probe {
    pub fn new(keys: impl Iterator<Item = impl Hash>) -> Self {
        let weight = |key| {
            let mut hasher = DefaultHasher::new();
            Hash::hash(&key, &mut hasher);
            hasher.finish() as f64 / u64::MAX as f64 - 0.5
        };
        Self(keys.map(weight).collect())
    }

    /// A missing value counts as zero.
    pub fn print(&self, column: &[f64]) -> Print {
        let known: Vec<_> = column.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
        Print([dot(&self.0, &known), dot(&known, &known).sqrt()])
    }
}
