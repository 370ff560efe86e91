//! Poisson pseudo-maximum likelihood on the reduced form, eq. (8), with β profiled out.

use crate::problem::{Estimate, Problem, Regression};
use crate::sandwich::Step;
use crate::search::{Peak, Profiled, peak};
use crate::two_step::{SecondStep, poisson};
use crate::{Error, Result};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{difference, dot, product};

/// The best β at one ρ.
pub(crate) struct Profile {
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

    /// The peak of the profile likelihood, sought from the two-step estimate.
    pub(crate) fn one_step(&self) -> Result<Estimate> {
        let guess = self
            .after_poisson_step(SecondStep::Poisson)
            .map_or(0.0, |two_step| two_step.coefficients[self.sample.x.len()]);
        let Peak { rho, fit: Profile { mut fit, mut design, slope, .. }, converged } =
            peak(self, guess, self.w.rho_bound())?;
        if !design.push(&slope) || design.columns().len() <= self.sample.x.len() {
            return Err(Error::Unidentified);
        }
        fit.coefficients.push(rho);
        let step = Step::poisson(&design, self.outcome, &fit.index, &self.sample.dependence);
        Ok(Estimate { converged, ..Estimate::new(fit, step.covariance(step.scores())) })
    }
}

impl Profiled for Problem<'_> {
    type Fit = Profile;

    fn at(&self, rho: f64, near: Option<&Profile>) -> Result<Profile> {
        self.profile(rho, near.map(|near| &near.fit.index[..]))
    }

    fn score(at: &Profile) -> f64 {
        at.score
    }

    fn information(&self, at: &Profile) -> f64 {
        let step = Step::poisson(&at.design, self.outcome, &at.fit.index, &self.sample.dependence);
        let weighted = product(&at.slope, &step.weights);
        dot(&weighted, &difference(&at.slope, &step.influence_on(&weighted)))
    }
}
