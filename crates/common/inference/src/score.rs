//! The score test of one parameter. It needs no estimate of that parameter, so it holds its size even where the data hardly
//! identify it.

use crate::scpc::Located;
use crate::{Errors, Kind, Linearisation, Projection, SmallSample};
use ndarray::Array2;
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::distribution::{positive_normal_quantile, two_sided_p};
use spillovers_numerics::kernels::{add_scaled, dot, product};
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
    let weighted = product(g, &projection.weights);
    let mut loadings = vec![g.to_vec()];
    for column in located.times_waves(g) {
        let mut rest = projection.residuals(&column)?;
        add_scaled(&mut rest, -dot(&weighted, &column) / dot(&weighted, g), g);
        loadings.push(rest);
    }
    let variance: f64 = loadings[1..].iter().map(|loading| dot(loading, residuals).powi(2)).sum();
    let t = dot(g, residuals) / variance.sqrt();
    let p_value = located.nulls(&loadings, &projection.weights).p_value(t).clamp(1e-15, 1.0);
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
        sum / scores.meat(&Errors::new(errors.kind.clone(), SmallSample::None)).matrix[[0, 0]].sqrt()
    };
    Ok(Score { z: if z.is_finite() { z } else { 0.0 }, effective_groups })
}
