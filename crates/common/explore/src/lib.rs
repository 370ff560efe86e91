//! Spatial autocorrelation, before any model.
//!
//! [`moran`] tests a variable globally, [`bivariate_moran`] sets one variable against another's spatial lag,
//! [`local_moran`] finds clusters, and [`correlogram`] shows how correlation fades with distance.
//! [`residual_dependence`] tests what a model has left.
//!
//! Islands count in n and have a spatial lag of zero.

mod global;
mod local;
mod residuals;

pub use global::{Band, Moran, bivariate_moran, correlogram, moran, standardised, standardised_rates};
pub use local::{Cluster, LocalMoran, local_moran, local_moran_until_settled, with_false_discovery_control};
pub use residuals::residual_dependence;

/// Why autocorrelation is undefined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The variable does not vary.
    #[error("it is constant, so it has no autocorrelation; leave it out")]
    Constant,
    /// The values do not fit the weights.
    #[error("it needs one finite value for each unit of the weights")]
    Values,
    /// There is nothing to correlate.
    #[error("it needs at least 4 units and one link between them; widen the weights")]
    TooFew,
}

/// The deviations from the mean, after checking the input.
fn deviations(x: &[f64], w: &spillovers_weights::Weights) -> Result<Vec<f64>, Error> {
    if x.len() != w.len() || x.iter().any(|value| !value.is_finite()) {
        Err(Error::Values)
    } else if x.len() < 4 || w.links() == 0 {
        Err(Error::TooFew)
    } else if spillovers_numerics::summary::is_constant(x) {
        Err(Error::Constant)
    } else {
        Ok(standardised(x))
    }
}
