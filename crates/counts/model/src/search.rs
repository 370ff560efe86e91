//! The search for the ρ at which a profile likelihood peaks.

use crate::Result;

/// The share of ρ's range that the search may use.
pub(crate) const EDGE: f64 = 0.9999;

/// A likelihood with everything but ρ profiled out.
pub(crate) trait Profiled {
    /// The best fit at one ρ.
    type Fit;

    /// `near` is the fit at another ρ, to start from.
    fn at(&self, rho: f64, near: Option<&Self::Fit>) -> Result<Self::Fit>;

    /// The likelihood's slope in ρ.
    fn score(fit: &Self::Fit) -> f64;

    /// Its expected curvature.
    fn information(&self, fit: &Self::Fit) -> f64;
}

/// Where a search ended.
pub(crate) struct Peak<Fit> {
    pub rho: f64,
    pub fit: Fit,
    pub converged: bool,
}

/// Finds the root of the score by secant steps inside a shrinking bracket.
pub(crate) fn peak<P: Profiled>(profile: &P, guess: f64, bound: f64) -> Result<Peak<P::Fit>> {
    let (mut low, mut high) = (-EDGE * bound, EDGE * bound);
    let mut rho = guess.clamp(-0.9 * bound, 0.9 * bound);
    let mut fit = profile.at(rho, None)?;
    let mut curvature = profile.information(&fit);
    let mut converged = false;
    for _ in 0..60 {
        let score = P::score(&fit);
        let step = score / curvature;
        converged = step.abs() < 1e-9 * bound;
        *(if score > 0.0 { &mut low } else { &mut high }) = rho;
        if converged || high - low < 1e-9 * bound {
            // A bracket that has closed away from both edges holds the root.
            converged |= low > -EDGE * bound && high < EDGE * bound;
            break;
        }
        let next = Some(rho + step).filter(|next| (low..high).contains(next)).unwrap_or((low + high) / 2.0);
        let there = profile.at(next, Some(&fit))?;
        curvature = Some((score - P::score(&there)) / (next - rho))
            .filter(|secant| *secant > 0.0)
            .unwrap_or_else(|| profile.information(&there));
        (rho, fit) = (next, there);
    }
    Ok(Peak { rho, fit, converged })
}
