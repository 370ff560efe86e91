//! What every estimator takes and gives.

use crate::Sample;
use ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::distribution::chi_squared_p;
use spillovers_numerics::poisson::Outcome;
use spillovers_weights::Weights;

/// A test with a χ² distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ChiSquared {
    /// The statistic.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub degrees: usize,
}

impl ChiSquared {
    /// The upper-tail p-value.
    pub fn p_value(&self) -> f64 {
        chi_squared_p(self.statistic, self.degrees)
    }
}

/// What an estimator works on. A bootstrap draw changes `outcome` and `logs`, and nothing else.
pub(crate) struct Problem<'a> {
    pub sample: &'a Sample,
    pub w: &'a Weights,
    pub outcome: Outcome<'a>,
    pub instruments: &'a Basis,
    /// The floored logs of the outcome, for the estimators with a least-squares step.
    pub logs: &'a [f64],
}

/// A regression of the outcome on a basis.
pub(crate) struct Regression {
    pub coefficients: Vec<f64>,
    pub index: Vec<f64>,
}

pub(crate) struct Estimate {
    pub coefficients: Vec<f64>,
    pub index: Vec<f64>,
    pub covariance: Array2<f64>,
    pub converged: bool,
    pub overidentification: Option<ChiSquared>,
}

impl Estimate {
    pub fn new(Regression { coefficients, index }: Regression, covariance: Array2<f64>) -> Self {
        Self { coefficients, index, covariance, converged: true, overidentification: None }
    }
}
