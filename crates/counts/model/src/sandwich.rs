//! Robust covariances.

use ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::dense::{invert_positive, row_forms, weighted_cross};
use spillovers_numerics::dependence::Dependence;
use spillovers_numerics::kernels::{combine, difference, product};
use spillovers_numerics::poisson::Outcome;

/// One regression, linearised at its estimate.
pub(crate) struct Step<'a> {
    pub basis: &'a Basis,
    /// The derivative of each mean in its index.
    pub weights: Vec<f64>,
    dependence: &'a Dependence,
    /// For independent units they are divided by 1 - leverage, as in HC3: the largest counts weigh most, and their plain
    /// residuals are too small.
    pub residuals: Vec<f64>,
    /// The inverse of the information, in the basis; NaN if it has none.
    bread: Array2<f64>,
}

impl<'a> Step<'a> {
    pub fn poisson(basis: &'a Basis, outcome: Outcome, index: &[f64], dependence: &'a Dependence) -> Self {
        let mean = outcome.mean(index);
        Self::new(basis, difference(outcome.y, &mean), mean, dependence)
    }

    pub fn least_squares(basis: &'a Basis, y: &[f64], dependence: &'a Dependence) -> Self {
        Self::new(basis, difference(y, &basis.project(y)), vec![1.0; y.len()], dependence)
    }

    /// For its information and influence alone.
    pub fn without_errors(basis: &'a Basis, weights: Vec<f64>) -> Self {
        let q = basis.columns();
        let bread = invert_positive(&weighted_cross(q, &weights, q))
            .unwrap_or_else(|| Array2::from_elem((q.len(), q.len()), f64::NAN));
        Self { basis, weights, dependence: &Dependence::None, residuals: Vec::new(), bread }
    }

    fn new(basis: &'a Basis, mut residuals: Vec<f64>, weights: Vec<f64>, dependence: &'a Dependence) -> Self {
        let Self { weights, bread, .. } = Self::without_errors(basis, weights);
        if *dependence == Dependence::None {
            let leverages = row_forms(basis.columns(), &bread);
            for ((residual, leverage), weight) in residuals.iter_mut().zip(leverages).zip(&weights) {
                *residual /= (1.0 - leverage * weight).max(1e-4);
            }
        }
        Self { basis, weights, dependence, residuals, bread }
    }

    /// Each unit's score, as one column for each parameter.
    pub fn scores(&self) -> Vec<Vec<f64>> {
        self.basis.columns().iter().map(|column| product(column, &self.residuals)).collect()
    }

    /// The derivative of vᵀindex in each unit's outcome.
    pub fn influence_on(&self, v: &[f64]) -> Vec<f64> {
        let direction = self.bread.dot(&ndarray::Array1::from(self.basis.coordinates(v)));
        combine(v.len(), self.basis.columns(), &direction.to_vec())
    }

    /// The covariance of the original coefficients, given each unit's score.
    pub fn covariance(&self, scores: Vec<Vec<f64>>) -> Array2<f64> {
        sandwich(self.basis, &self.bread, &scores, self.dependence)
    }
}

pub(crate) fn sandwich(
    basis: &Basis,
    bread: &Array2<f64>,
    scores: &[Vec<f64>],
    dependence: &Dependence,
) -> Array2<f64> {
    let meat = dependence.meat(scores, scores.len());
    dependence.repaired(basis.covariance_to_original(&bread.dot(&meat).dot(bread)))
}
