//! Tests that several coefficients are zero.

use crate::{Errors, Linearisation, Projection, SmallSample};
use ndarray::{Array2, Axis};
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::distribution::chi_squared_p;
use spillovers_numerics::kernels::{dot, product};
use spillovers_numerics::matrix::{columns, transposed_times};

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

    /// bᵀV⁻¹b; NaN unless V is positive definite.
    pub fn of(values: &[f64], covariance: &Array2<f64>) -> Self {
        let solved = solve_positive(covariance, values.to_vec());
        Self { statistic: solved.map_or(f64::NAN, |solved| dot(&solved, values)), degrees: values.len() }
    }
}

/// The Wald test that the estimates at some positions are all zero.
pub fn wald(estimates: &[f64], covariance: &Array2<f64>, positions: &[usize]) -> ChiSquared {
    let tested: Vec<_> = positions.iter().map(|&k| estimates[k]).collect();
    ChiSquared::of(&tested, &covariance.select(Axis(0), positions).select(Axis(1), positions))
}

/// Tests whether further `terms` belong in a regression, without fitting them. Their scores are made orthogonal to the
/// regression's own, so the error in its estimates does not matter. `None` if the terms add nothing, or their scores have no
/// covariance.
pub fn score_test(
    projection: Projection,
    residuals: Vec<f64>,
    terms: &Array2<f64>,
    errors: &Errors,
) -> Result<Option<ChiSquared>, Stalled> {
    let size = |column: &[f64]| dot(&product(column, &projection.weights), column);
    let mut new_parts = Basis::default();
    for term in columns(terms) {
        let rest = projection.residuals(&term)?;
        if size(&rest) > 1e-16 * size(&term) {
            new_parts.push(&rest);
        }
    }
    // The few waves of SCPC leave a joint test no power.
    if new_parts.rank() == 0 || matches!(errors.kind, crate::Kind::Scpc(_)) {
        return Ok(None);
    }
    let sums = transposed_times(new_parts.q(), &residuals);
    // The residuals are those of the null hypothesis, which the tested terms have not shrunk, so they need no jackknife.
    let small_sample = if errors.are_independent() { SmallSample::None } else { SmallSample::Fixest };
    let parameters = projection.columns.ncols();
    let scores = Linearisation::of_moments(Array2::eye(sums.len()), new_parts.q().clone(), projection, residuals);
    let meat = scores.counting(parameters).meat(&Errors::new(errors.kind.clone(), small_sample));
    Ok(Some(ChiSquared::of(&sums, &meat)).filter(|test| !test.statistic.is_nan()))
}
