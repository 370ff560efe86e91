//! The score test of one parameter. It needs no estimate of that parameter, so it holds its size even where the data hardly
//! identify it.

use crate::scpc::Located;
use crate::{Errors, Kind, Linearisation, Projection, SmallSample};
use ndarray::Array2;
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::distribution::{positive_normal_quantile, two_sided_p};
use spillovers_numerics::kernels::{dot, product};
use spillovers_numerics::matrix::from_columns;

/// The outcome of a score test.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The statistic, on the scale of a standard normal one. It is zero if the data cannot tell.
    pub z: f64,
    /// How many equal groups would hold as much information about the parameter as the actual ones do.
    pub effective_groups: f64,
}

impl Score {
    /// The two-sided p-value.
    pub fn p_value(&self) -> f64 {
        two_sided_p(self.z)
    }
}

/// The statistic under SCPC. Its variance comes from residuals that are also fitted on the tested direction g.
fn by_scpc(located: &Located, projection: &Projection, g: &[f64], residuals: &[f64]) -> Result<f64, Stalled> {
    let widened = projection.with_column(g);
    let scores = product(g, &product(&widened.residuals(&projection.per_weight(residuals))?, &projection.weights));
    let t = dot(g, residuals) / located.variance(&scores).sqrt();
    let p_value = located.nulls(&[(&widened, g.to_vec())])?.p_value(t).clamp(1e-15, 1.0);
    Ok(t.signum() * positive_normal_quantile(0.0, 1.0, 1.0 - p_value))
}

/// Tests a parameter at the value at which a regression was fitted. `slope` is the derivative of its index in that parameter.
pub fn score_of(slope: &[f64], projection: Projection, residuals: Vec<f64>, errors: &Errors) -> Result<Score, Stalled> {
    let g = projection.residuals(slope)?;
    let information = product(&product(&g, &g), &projection.weights);
    let effective_groups = errors.effective_groups(&information);
    let z = if let Kind::Scpc(located) = &errors.kind {
        by_scpc(located, &projection, &g, &residuals)?
    } else {
        let sum = dot(&g, &residuals);
        let scores = Linearisation::of_moments(Array2::eye(1), from_columns(g.len(), [&g]), projection, residuals);
        sum / scores.meat(&Errors::new(errors.kind.clone(), SmallSample::None))[[0, 0]].sqrt()
    };
    Ok(Score { z: if z.is_finite() { z } else { 0.0 }, effective_groups })
}
