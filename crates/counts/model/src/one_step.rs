//! Poisson pseudo-maximum likelihood on the reduced form, eq. (8), with β profiled out.

use crate::problem::{Estimate, Problem, Regression};
use crate::sandwich::Step;
use crate::search::{Peak, Profiled, peak};
use crate::two_step::{SecondStep, poisson};
use crate::{Error, Result};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{difference, dot, product};
use spillovers_weights::Spreading;

/// The best β at one ρ.
pub(crate) struct Profile {
    fit: Regression,
    /// The index's derivatives in β.
    design: Basis,
    /// The index's derivative in ρ.
    slope: Vec<f64>,
    score: f64,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    x: Spreading<'a>,
}

impl Search<'_> {
    // ANCHOR: one_step
    fn profile(&self, rho: f64, start: Option<&[f64]>) -> Result<Profile> {
        let outcome = self.problem.outcome;
        // At this rho, log μ = A⁻¹Xβ is a Poisson regression on A⁻¹X.
        let spread = self.x.at(rho)?;
        let design = Basis::of_columns(&spread.columns);
        let fit = poisson(outcome, &design, start)?;
        // The derivative of log μ in rho is A⁻¹W log μ. The best rho makes it orthogonal to y - μ.
        let slope = spread.slope(&fit.coefficients, &fit.index);
        let score = dot(&slope, &difference(outcome.y, &outcome.mean(&fit.index)));
        Ok(Profile { fit, design, slope, score })
    }
    // ANCHOR_END: one_step
}

impl Problem<'_> {
    /// The peak of the profile likelihood, sought from the two-step estimate.
    pub(crate) fn one_step(&self) -> Result<Estimate> {
        let start = self.two_steps(SecondStep::Poisson).ok().map(|steps| steps.second);
        let guess = start.map_or(0.0, |start| start.coefficients[self.sample.x.len()]);
        let Peak { rho, fit: Profile { mut fit, mut design, slope, .. }, converged } =
            peak(&Search { problem: self, x: self.w.spreading(self.sample.x.columns()) }, guess, self.w.rho_bound())?;
        if !design.push(&slope) || design.columns().len() <= self.sample.x.len() {
            return Err(Error::Unidentified);
        }
        fit.coefficients.push(rho);
        let step = Step::poisson(&design, self.outcome, &fit.index, &self.sample.dependence);
        Ok(Estimate { converged, ..Estimate::new(fit, step.covariance(step.scores())) })
    }
}

impl Profiled for Search<'_> {
    type Fit = Profile;

    fn at(&self, rho: f64, near: Option<&Profile>) -> Result<Profile> {
        self.profile(rho, near.map(|near| &near.fit.index[..]))
    }

    fn score(at: &Profile) -> f64 {
        at.score
    }

    fn information(&self, at: &Profile) -> f64 {
        let step = Step::without_errors(&at.design, self.problem.outcome.mean(&at.fit.index));
        let weighted = product(&at.slope, &step.weights);
        dot(&weighted, &difference(&at.slope, &step.influence_on(&weighted)))
    }
}
