//! Poisson pseudo-maximum likelihood on the reduced form, eq. (8), with β profiled out.

use crate::problem::{Estimate, Problem, Regression};
use crate::sandwich::Step;
use crate::two_step::{SecondStep, poisson};
use crate::{Error, Result};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{difference, dot, product};

/// The share of ρ's range that the search may use.
pub(crate) const EDGE: f64 = 0.9999;

/// The best β at one ρ.
struct Profile {
    fit: Regression,
    /// The index's derivatives in β.
    design: Basis,
    /// The index's derivative in ρ.
    slope: Vec<f64>,
    score: f64,
}

impl Problem<'_> {
    // ANCHOR: one_step
    fn profile(&self, rho: f64, start: Option<&[f64]>) -> Result<Profile> {
        let multiplier = self.w.multiplier(rho)?;
        // At this rho, log μ = A⁻¹Xβ is a Poisson regression on A⁻¹X.
        let design = Basis::spanning(&multiplier.apply_columns(self.sample.x.columns()));
        let fit = poisson(self.outcome, &design, start)?;
        // The derivative of log μ in rho is A⁻¹W log μ. The best rho makes it orthogonal to y - μ.
        let slope = multiplier.apply(&self.w.lag(&fit.index));
        let score = dot(&slope, &difference(self.outcome.y, &self.outcome.mean(&fit.index)));
        Ok(Profile { fit, design, slope, score })
    }
    // ANCHOR_END: one_step

    /// The expected curvature of the profile likelihood.
    fn information(&self, at: &Profile) -> f64 {
        let step = Step::poisson(&at.design, self.outcome, &at.fit.index, &self.sample.dependence);
        let weighted = product(&at.slope, &step.weights);
        dot(&weighted, &difference(&at.slope, &step.influence_on(&weighted)))
    }

    /// Finds the root of the profile score by secant steps inside a shrinking bracket, from the two-step estimate.
    pub(crate) fn one_step(&self) -> Result<Estimate> {
        let bound = self.w.rho_bound();
        let guess = self
            .after_poisson_step(SecondStep::Poisson)
            .map_or(0.0, |two_step| two_step.coefficients[self.sample.x.len()]);
        let (mut low, mut high) = (-EDGE * bound, EDGE * bound);
        let mut rho = guess.clamp(-0.9 * bound, 0.9 * bound);
        let mut at = self.profile(rho, None)?;
        let mut curvature = self.information(&at);
        let mut converged = false;
        for _ in 0..60 {
            let step = at.score / curvature;
            converged = step.abs() < 1e-9 * bound;
            *(if at.score > 0.0 { &mut low } else { &mut high }) = rho;
            if converged || high - low < 1e-9 * bound {
                break;
            }
            let next = Some(rho + step).filter(|next| (low..high).contains(next)).unwrap_or((low + high) / 2.0);
            let there = self.profile(next, Some(&at.fit.index))?;
            curvature = Some((at.score - there.score) / (next - rho))
                .filter(|secant| *secant > 0.0)
                .unwrap_or_else(|| self.information(&there));
            (rho, at) = (next, there);
        }
        let Profile { mut fit, mut design, slope, .. } = at;
        if !design.push(&slope) || design.columns().len() <= self.sample.x.len() {
            return Err(Error::Unidentified);
        }
        fit.coefficients.push(rho);
        let step = Step::poisson(&design, self.outcome, &fit.index, &self.sample.dependence);
        Ok(Estimate { converged, ..Estimate::new(fit, step.covariance(step.scores())) })
    }
}
