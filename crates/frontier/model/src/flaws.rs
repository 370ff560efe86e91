//! Maxima that are no estimates.

use crate::Model;
use crate::parameters::Distribution;
use ndarray::s;
use spillovers_numerics::distribution::LN_TWO_PI;
use spillovers_numerics::kernels::add_scaled;
use spillovers_numerics::{Basis, Warning};

pub(crate) fn deterministic() -> Warning {
    Warning::new("boundary", "sigma2_v is at its boundary of 0: the frontier is deterministic")
}

impl Model {
    /// The log-likelihood with no inefficiency, at the same ρ.
    fn without_inefficiency(&self, theta: &[f64]) -> f64 {
        let mut y = self.y.clone();
        if let Some((k, _)) = self.rho() {
            add_scaled(&mut y, -theta[k], &self.x.column(k).to_vec());
        }
        let squares = Basis::of(&self.x.slice(s![.., ..self.regressors()]).to_owned()).residual_sum_of_squares(&y);
        let free = self.degrees_of_freedom();
        self.jacobian(theta).value - free / 2.0 * (LN_TWO_PI + libm::log(squares / free) + 1.0)
    }

    /// Twice the gain in log-likelihood over the model without inefficiency.
    pub(crate) fn gain_over_linear(&self, theta: &[f64], log_likelihood: f64) -> f64 {
        2.0 * (log_likelihood - self.without_inefficiency(theta))
    }

    /// The ways in which a maximum can be no estimate.
    pub(crate) fn flaws(&self, theta: &[f64], log_likelihood: f64) -> Vec<Warning> {
        let Distribution { mu, sigma2_u, sigma2_v } = self.distribution(theta);
        let mut flaws = Vec::new();
        let (sigma_u, sigma_v) = (sigma2_u.sqrt(), sigma2_v.sqrt());
        let ratio = mu / sigma_u;
        let gain = self.gain_over_linear(theta, log_likelihood);
        // The linear model is a limit of this one, so no maximum lies below it.
        if gain < -0.1 || gain.is_nan() {
            let message = "the search failed: it ended below the likelihood of a linear model; leave out determinants that are nearly collinear with the regressors, or rescale extreme ones";
            return vec![Warning::new("search-failed", message)];
        }
        // 2.71 is the 5 % point for one variance on its boundary; δ makes the true one larger, so this flags clear cases only.
        if gain < 2.71 {
            flaws.push(Warning::new("no-inefficiency", "the residuals give no sign of inefficiency: the fit is no better than a linear model, so sigma2_u, delta and the efficiency scores mean nothing; check --cost and the determinants"));
        } else if let Some(flaw) = self.likelihood().flaw(self, theta) {
            flaws.push(flaw);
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
        if sigma_v < 1e-3 * self.scale && !flaws.contains(&deterministic()) {
            flaws.push(deterministic());
        }
        if self.rho().is_some_and(|(k, spatial)| theta[k].abs() > 0.999 * spatial.bound()) {
            flaws
                .push(Warning::new("boundary", "rho is at the boundary of its admissible interval; try other weights"));
        }
        flaws
    }
}
