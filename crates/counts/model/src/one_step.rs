//! Poisson pseudo-maximum likelihood on the reduced form, eq. (8), with β and any absorbed effects profiled out.

use crate::problem::{Estimate, Problem};
use crate::two_step::SecondStep;
use crate::{Error, Result};
use spillovers_numerics::kernels::{dot, product};
use spillovers_numerics::poisson::Fit;
use spillovers_numerics::{Basis, search};
use spillovers_weights::Spreading;

/// The share of ρ's range that a search may use.
pub(crate) const EDGE: f64 = 0.9999;

/// The best β at one ρ.
pub(crate) struct Profile {
    pub rho: f64,
    pub fit: Fit,
    /// The derivatives of log μ in β, which are A⁻¹X, and its derivative in ρ.
    pub design: Basis,
    pub slope: Vec<f64>,
    /// The log-likelihood's slope in ρ.
    score: f64,
}

impl Problem<'_> {
    /// At a given ρ, log μ = A⁻¹Xβ is a Poisson regression on A⁻¹X. `near` is the profile at another ρ, to start from.
    pub(crate) fn profile(&self, x: &Spreading, rho: f64, near: Option<&Profile>) -> Result<Profile> {
        let spread = x.at(rho)?;
        let design = Basis::of(&spread.matrix());
        let fit = self.poisson.fit(&design, near.map(|near| &near.fit.index[..]))?;
        // The derivative of log μ in ρ is A⁻¹W log μ. Taking the effects out of it keeps their rounding out of the score.
        let slope = spread.slope(&fit.coefficients, &design.times(&fit.coefficients));
        let slope = self.poisson.effects.residuals(&fit.mean, &slope)?;
        let score = dot(&slope, &self.residuals(&fit));
        Ok(Profile { rho, fit, design, slope, score })
    }

    /// The expected curvature of the profile likelihood.
    fn information(&self, at: &Profile) -> Result<f64> {
        let rest = self.projection(&at.design, &at.fit)?.residuals(&at.slope)?;
        Ok(dot(&product(&rest, &at.fit.mean), &rest))
    }

    /// Finds the root of the score, and says whether there is one. Newton's steps, which double each time, lead past it, and the
    /// search then closes in on it.
    fn maximum(&self, guess: f64) -> Result<(Profile, bool)> {
        let x = self.w.spreading(self.sample.x.columns());
        let bound = self.w.rho_bound();
        let mut at = self.profile(&x, guess.clamp(-0.9 * bound, 0.9 * bound), None)?;
        let mut step = 1.2 * at.score / self.information(&at)?;
        loop {
            if step.abs() < 1e-9 * bound || step.is_nan() {
                return Ok((at, !step.is_nan()));
            }
            let edge = EDGE * bound * step.signum();
            if (edge - at.rho).abs() < 1e-9 * bound {
                return Ok((at, false));
            }
            let rho = if (at.rho + step).abs() < EDGE * bound { at.rho + step } else { (at.rho + edge) / 2.0 };
            let before = [at.rho, at.score];
            at = self.profile(&x, rho, Some(&at))?;
            if before[1] * at.score <= 0.0 {
                return Ok((self.root_between(&x, before, at)?, true));
            }
            step *= 2.0;
        }
    }

    /// The profile at the root between an earlier point and the present one.
    fn root_between(&self, x: &Spreading, before: search::Known, mut nearest: Profile) -> Result<Profile> {
        let now = [nearest.rho, nearest.score];
        // Within this of zero, the score puts ρ within 1e-9 of the root, and another fit would add nothing.
        let negligible = 1e-9 * self.w.rho_bound() * ((now[1] - before[1]) / (now[0] - before[0])).abs();
        let score = |rho: f64| -> Result<f64> {
            nearest = self.profile(x, rho, Some(&nearest))?;
            Ok(if nearest.score.abs() < negligible { 0.0 } else { nearest.score })
        };
        let rho = search::root(score, before, now, 1e-9 * self.w.rho_bound())?;
        if rho == nearest.rho { Ok(nearest) } else { self.profile(x, rho, Some(&nearest)) }
    }

    /// The maximum of the profile likelihood. Without absorbed effects, the search starts from the two-step estimate.
    pub(crate) fn one_step(&self) -> Result<Estimate> {
        let k = self.sample.x.len();
        let start = self.sample.is_plain().then(|| self.two_steps(SecondStep::Poisson).ok()).flatten();
        let (at, converged) = self.maximum(start.map_or(0.0, |steps| steps.second.coefficients[k]))?;
        let Profile { rho, mut fit, mut design, slope, .. } = at;
        if !design.push(&slope) || design.rank() <= k {
            return Err(Error::Unidentified);
        }
        fit.coefficients.push(rho);
        let linearisation = self.linearised(&design, &fit)?;
        Ok(Estimate { converged, ..Estimate::new(fit, linearisation) })
    }
}
