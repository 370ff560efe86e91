//! Maxima that are no estimates.

use crate::transient::LEAST_NOISE;
use crate::{Model, Specification};
use spillovers_numerics::distribution::LN_TWO_PI;
use spillovers_numerics::kernels::{add_scaled, combine};
use spillovers_numerics::summary::{mean, sd};
use spillovers_numerics::{Basis, Warning};

impl Model {
    /// The log-likelihood with no inefficiency, at the same ρ.
    fn without_inefficiency(&self, theta: &[f64]) -> f64 {
        let (mut y, mut columns, mut jacobian) = (self.y.clone(), self.x.columns(), 0.0);
        if let Some((k, spatial)) = self.rho() {
            add_scaled(&mut y, -theta[k], &columns[k]);
            (columns, jacobian) = (&columns[..k], self.jacobian_share * spatial.log_determinant.at(theta[k])[0]);
        }
        let free = self.degrees_of_freedom();
        jacobian
            - free / 2.0 * (LN_TWO_PI + libm::log(Basis::spanning(columns).residual_sum_of_squares(&y) / free) + 1.0)
    }

    /// Twice the gain in log-likelihood over the model without inefficiency.
    pub(crate) fn gain_over_linear(&self, theta: &[f64], log_likelihood: f64) -> f64 {
        2.0 * (log_likelihood - self.without_inefficiency(theta))
    }

    /// The ways in which a maximum can be no estimate.
    pub(crate) fn flaws(&self, theta: &[f64], log_likelihood: f64) -> Vec<Warning> {
        let (k, [mu, sigma2_u, sigma2_v], mut flaws) = (self.x.len(), self.tail(theta), Vec::new());
        let (sigma_u, sigma_v) = (sigma2_u.sqrt(), sigma2_v.sqrt());
        let ratio = mu / sigma_u;
        let Specification { pooled, transient, .. } = self.specification;
        let spread = sd(&combine(self.y.len(), self.z.columns(), &theta[k..]));
        let gain = self.gain_over_linear(theta, log_likelihood);
        // The linear model is a limit of this one, so no maximum lies below it.
        if gain < -0.1 || gain.is_nan() {
            let message = "the search failed: it ended below the likelihood of a linear model; leave out determinants that are nearly collinear with the regressors, or rescale extreme ones";
            return vec![Warning::new("search-failed", message)];
        }
        // 2.71 is the 5 % point for one variance on its boundary; δ makes the true one larger, so this flags clear cases only.
        if gain < 2.71 {
            flaws.push(Warning::new("no-inefficiency", "the residuals give no sign of inefficiency: the fit is no better than a linear model, so sigma2_u, delta and the efficiency scores mean nothing; check --cost and the determinants"));
        } else if !pooled && !transient && spread < 0.05 && mean(&self.evaluated(theta).means) > 5.0 * sigma_v {
            flaws.push(Warning::new("ridge", "the likelihood climbs the ridge on which delta goes to 0 and inefficiency grows without bound: only their product is identified, and the efficiency scores mean nothing; try other determinants"));
        } else if ratio < -20.0 {
            flaws.push(Warning::new(
                "boundary",
                "mu is at a boundary: it runs to minus infinity, where inefficiency is exponential; try --half-normal",
            ));
        } else if ratio > 50.0 || sigma_u < 1e-4 * self.scale {
            flaws.push(Warning::new(
                "boundary",
                "sigma2_u is at its boundary of 0: all firms share one base inefficiency; try --half-normal",
            ));
        }
        if sigma_v < 1e-3 * self.scale || (transient && sigma_v < 4.0 * LEAST_NOISE * sigma_u) {
            flaws.push(Warning::new("boundary", "sigma2_v is at its boundary of 0: the frontier is deterministic"));
        }
        if self.rho().is_some_and(|(k, spatial)| theta[k].abs() > 0.999 * spatial.log_determinant.bound()) {
            flaws
                .push(Warning::new("boundary", "rho is at the boundary of its admissible interval; try other weights"));
        }
        flaws
    }
}
