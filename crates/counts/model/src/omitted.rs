//! A score test of terms that a fit leaves out.

use crate::sandwich::Step;
use crate::{ChiSquared, Estimator, Sample, Surface};
use spillovers_numerics::Basis;
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::kernels::{difference, product};

/// Tests whether further regressors belong in Xβ, without fitting them. The scores are made orthogonal to those of β and ρ,
/// so the estimates' own error does not matter, and their variance allows for the sample's dependence.
///
/// `None` for the log-linear model, if the terms add nothing, or if their scores have no covariance.
pub fn omitted_terms(surface: &Surface, sample: &Sample, terms: &[Vec<f64>]) -> Option<ChiSquared> {
    let Surface { w, multiplier, .. } = surface;
    if surface.estimator == Estimator::LogLinear {
        return None;
    }
    // A two-step estimate can be far from the reduced form's best β at its ρ.
    let mut design = Basis::of_columns(&surface.slopes[..surface.terms.len()]);
    let best = sample.outcome().fit(&design, None).ok()?;
    let mut omitted = terms.to_vec();
    if surface.rho.is_some() {
        omitted.push(w.lag(&best.index));
    }
    let mut omitted = multiplier.apply_columns(&omitted);
    design.extend(&omitted.split_off(terms.len()));
    let mut extended = design.clone();
    extended.extend(&omitted);
    let step = Step::without_errors(&design, best.mean.clone());
    let residuals = difference(&sample.y, &best.mean);
    let mut sums = Vec::new();
    let mut scores = Vec::new();
    for column in &extended.columns()[design.columns().len()..] {
        let new_part = difference(column, &step.influence_on(&product(column, &step.weights)));
        scores.push(product(&new_part, &residuals));
        sums.push(scores[sums.len()].iter().sum::<f64>());
    }
    if scores.is_empty() {
        return None;
    }
    let solved = solve_positive(&sample.dependence.meat(&scores, surface.slopes.len()), sums.clone())?;
    Some(ChiSquared { statistic: solved.iter().zip(&sums).map(|(a, b)| a * b).sum(), degrees: sums.len() })
}
