//! A score test of terms that a fit leaves out.

use crate::sandwich::Step;
use crate::{ChiSquared, Estimator, Fit, Result, Sample};
use spillovers_numerics::Basis;
use spillovers_numerics::dense::solve_positive;
use spillovers_numerics::kernels::{difference, product};
use spillovers_weights::Weights;

/// Tests whether further regressors belong in Xβ, without fitting them. The scores are made orthogonal to those of β and ρ,
/// so the estimates' own error does not matter, and their variance allows for the sample's dependence.
///
/// `None` for the log-linear model, if the terms add nothing, or if their scores have no covariance.
pub fn omitted_terms(fit: &Fit, sample: &Sample, w: &Weights, terms: &[Vec<f64>]) -> Result<Option<ChiSquared>> {
    let mut included = sample.x.columns().to_vec();
    let mut omitted = terms.to_vec();
    let multiplier = fit.rho().map(|rho| w.multiplier(rho.estimate)).transpose()?;
    if let Some(multiplier) = &multiplier {
        included = multiplier.apply_columns(&included);
        omitted = multiplier.apply_columns(&omitted);
    }
    // A two-step estimate can be far from the reduced form's best β at its ρ.
    let Ok(best) = sample.outcome().fit(&Basis::spanning(&included), None) else { return Ok(None) };
    if let Some(multiplier) = &multiplier {
        included.push(multiplier.apply(&w.lag(&best.index)));
    }
    let design = Basis::spanning(&included);
    let mut extended = design.clone();
    for column in &omitted {
        extended.push(column);
    }
    let step = Step::poisson(&design, sample.outcome(), &best.index, &sample.dependence);
    let residuals = difference(&sample.y, &best.mean);
    let mut sums = Vec::new();
    let mut scores = Vec::new();
    for column in &extended.columns()[design.columns().len()..] {
        let new_part = difference(column, &step.influence_on(&product(column, &step.weights)));
        scores.push(product(&new_part, &residuals));
        sums.push(scores[sums.len()].iter().sum::<f64>());
    }
    if scores.is_empty() || fit.estimator == Estimator::LogLinear {
        return Ok(None);
    }
    let variance = sample.dependence.meat(&scores, included.len());
    let statistic =
        solve_positive(&variance, sums.clone()).map(|solved| solved.iter().zip(&sums).map(|(a, b)| a * b).sum());
    Ok(statistic.map(|statistic| ChiSquared { statistic, degrees: sums.len() }))
}
