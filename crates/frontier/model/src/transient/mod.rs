//! Transient inefficiency: uᵢₜ is drawn afresh in each period, half normal with scale σᵤ exp(zᵢₜδ).
//!
//! Each firm's effect is integrated out under a flat weight, which gives the within likelihood of Chen, Schmidt and Wang (2014).
//! From the nodes of that `integral` come the `derivatives`, which `newton` uses to find the maximum, and the `scores`.

mod derivatives;
mod integral;
mod newton;
mod scores;

use crate::Model;
use crate::likelihood::{Derivatives, Likelihood, Maximum};
use ndarray::Array2;
use spillovers_numerics::Warning;
use spillovers_numerics::kernels::dot;

/// The search stays where σᵥ is at least this share of σᵤ.
const LEAST_NOISE: f64 = 0.005;

#[derive(Debug)]
pub(crate) struct Transient;

impl Likelihood for Transient {
    /// They share the residuals' variance out in two ways. With determinants, two more read δ off a linear regression.
    fn starts(&self, model: &Model) -> Vec<Vec<f64>> {
        let linear = model.linear();
        let start = |(sigma_u, spread): (f64, f64)| {
            let mut start = model.start(&linear, linear.delta(model, spread), sigma_u * model.scale, 0.0);
            // A half normal's variance is 0.363 σ²ᵤ.
            start.pop();
            start.push(model.scale * model.scale * (1.0 - 0.363 * sigma_u * sigma_u));
            start
        };
        let count = if model.z.is_empty() { 2 } else { 4 };
        [(1.3, 0.0), (0.7, 0.0), (1.0, 0.6), (1.0, -0.6)].into_iter().take(count).map(start).collect()
    }

    fn maxima(&self, model: &Model, starts: &[Vec<f64>]) -> Vec<Maximum> {
        newton::maxima(model, starts)
    }

    fn derivatives(&self, model: &Model, theta: &[f64]) -> Derivatives {
        derivatives::in_variances(model, theta)
    }

    fn scores(&self, model: &Model, theta: &[f64]) -> Array2<f64> {
        derivatives::scores(model, theta)
    }

    fn inefficiency(&self, model: &Model, theta: &[f64]) -> Vec<f64> {
        scores::by_row(model, theta, scores::inefficiency)
    }

    fn efficiency(&self, model: &Model, theta: &[f64]) -> Vec<f64> {
        scores::by_row(model, theta, scores::efficiency)
    }

    fn quantiles(&self, model: &Model, theta: &[f64], p: f64) -> Vec<f64> {
        scores::by_row(model, theta, |integral, t| scores::quantile(integral, t, p))
    }

    fn inefficiency_gradient(&self, model: &Model, theta: &[f64]) -> Option<Vec<f64>> {
        (!model.specification.pooled).then(|| derivatives::of_inefficiency(model, theta))
    }

    /// Each row's own inefficiency takes up part of its noise, so what is left is less than σ²ᵥ.
    fn noise_variance(&self, model: &Model, _: &[f64], noise: &[f64]) -> f64 {
        dot(noise, noise) / model.degrees_of_freedom()
    }

    fn flaw(&self, model: &Model, theta: &[f64]) -> Option<Warning> {
        let errors = model.distribution(theta);
        (errors.sigma2_v.sqrt() < 4.0 * LEAST_NOISE * errors.sigma2_u.sqrt()).then(crate::flaws::deterministic)
    }
}
