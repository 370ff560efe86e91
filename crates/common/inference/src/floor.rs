//! Two-way and Conley errors subtract one sum from another, so a variance can come out negative, or next to zero. Neither is a
//! sign of precision. The covariance is then raised to the simpler ones that it was meant to widen.

use ndarray::Array2;
use spillovers_numerics::dense::{cholesky, invert_lower, map_eigenvalues, multiply, symmetric_eigenvalues};

/// A variance has collapsed if it is below this share of that of the independent parts.
const COLLAPSED: f64 = 0.1;

/// Coordinates in which the covariance of the independent parts is I, so that nothing depends on how a model is written.
struct Whitening {
    lower: Array2<f64>,
    inverse: Array2<f64>,
}

fn between(outer: &Array2<f64>, inner: &Array2<f64>) -> Array2<f64> {
    multiply(multiply(outer.view(), inner.view()).view(), outer.t())
}

impl Whitening {
    fn new(independent: &Array2<f64>) -> Option<Self> {
        let lower = cholesky(&(independent + &Array2::from_diag(&(1e-9 * &independent.diag()))))?;
        Some(Self { inverse: invert_lower(&lower), lower })
    }
}

/// Whether a variance has collapsed, or some combination of the estimates has a negative one.
pub(crate) fn has_collapsed(covariance: &Array2<f64>, independent: &Array2<f64>) -> bool {
    let roots = Whitening::new(independent).and_then(|own| symmetric_eigenvalues(&between(&own.inverse, covariance)));
    covariance.diag().iter().zip(independent.diag()).any(|(own, plain)| *own < COLLAPSED * plain)
        || roots.is_some_and(|roots| roots[0] < -1e-6)
}

/// A covariance that is in no direction below any of the `floors`, of which the first is that of the independent parts.
fn raised(mut covariance: Array2<f64>, floors: &[Array2<f64>]) -> Array2<f64> {
    let Some(Whitening { lower, inverse }) = Whitening::new(&floors[0]) else { return floors[0].clone() };
    for floor in floors {
        if let Some(lacking) = map_eigenvalues(&between(&inverse, &(floor - &covariance)), |root| root.max(0.0)) {
            covariance += &between(&lower, &lacking);
        }
    }
    covariance
}

/// The raised covariance, in which each variance that has not collapsed keeps its value. A slope's error then does not depend
/// on whether fixed effects are absorbed or written as dummies.
pub(crate) fn mended(covariance: &Array2<f64>, floors: &[Array2<f64>]) -> Array2<f64> {
    let raised = raised(covariance.clone(), floors);
    let mut scales = Vec::new();
    for k in 0..raised.nrows() {
        let own = covariance[[k, k]];
        let is_sound = own > 0.0 && own >= COLLAPSED * floors[0][[k, k]];
        scales.push(if is_sound { (own / raised[[k, k]]).sqrt() } else { 1.0 });
    }
    Array2::from_shape_fn(raised.dim(), |(i, j)| scales[i] * raised[[i, j]] * scales[j])
}

/// The smallest covariance that is in no direction below either of two. Either may be singular.
pub(crate) fn upper_bound(first: &Array2<f64>, second: &Array2<f64>) -> Array2<f64> {
    let sum = first + second;
    let Some(Whitening { lower, inverse }) = Whitening::new(&sum) else { return sum };
    // Where their sum is I, they share their eigenvectors, and their eigenvalues add up to 1.
    let lacking = map_eigenvalues(&between(&inverse, &(second - first)), |root| root.max(0.0));
    lacking.map_or(sum, |lacking| first + &between(&lower, &lacking))
}
