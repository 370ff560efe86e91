//! The tests that go with a fit of counts: those that the user asks for, and those of the model's assumptions.

use crate::fit::{Estimates, Prepared};
use crate::standard_errors::StandardErrors;
use crate::{ChiSquaredTest, Diagnostic, Warning, Warnings};
use anyhow::Result;
use spillovers_counts_model::{self as model, Fit, Sample, Surface};

/// With more lags than this to test, the score test has no power left.
const MOST_LAGS: usize = 30;

/// The fit without the terms that are to be tested.
#[derive(Debug)]
pub(super) struct Restricted {
    likelihood_ratio: ChiSquaredTest,
    warnings: Vec<Warning>,
}

impl Restricted {
    /// The likelihood-ratio test, with a warning if it cannot be trusted.
    pub fn test(&self, fit: &Fit, warnings: &mut Warnings) -> ChiSquaredTest {
        for warning in &self.warnings {
            warnings.add("restricted-fit", format!("in the restricted fit, {}", warning.message));
        }
        let is_likelihood = matches!(fit.estimator, model::Estimator::OneStep | model::Estimator::Aspatial);
        if fit.dispersion > 1.2 {
            warnings.add(
                "overdispersed",
                "the counts are overdispersed, so the LR test rejects too often; use the Wald test",
            );
        } else if fit.t_degrees.is_some() || !is_likelihood {
            warnings
                .add("lr-invalid", "the LR test needs independent counts and --estimator one-step; use the Wald test");
        }
        self.likelihood_ratio
    }
}

impl Prepared {
    /// The fit without the slopes in `--test`, if there are any.
    pub(super) fn restricted(&self, sample: &Sample, fit: &Fit, estimates: &Estimates) -> Result<Option<Restricted>> {
        let tested = self.tested(estimates)?;
        if tested.is_empty() || estimates.rho().is_some_and(|rho| tested.contains(&rho)) {
            return Ok(None);
        }
        let terms: Vec<_> = tested.iter().map(|&k| sample.regressors().names()[k].clone()).collect();
        let without = sample.without(&terms)?;
        let restricted = match model::fit(&without, self.w()?, fit.estimator) {
            // Without any regressor that varies, there is no rho in the restricted fit.
            Err(model::Error::Unidentified) => model::fit(&without, self.w()?, model::Estimator::Aspatial)?,
            restricted => restricted?,
        };
        let likelihood_ratio = model::likelihood_ratio(fit, &restricted).into();
        Ok(Some(Restricted { likelihood_ratio, warnings: restricted.warnings }))
    }

    /// Each unit's, by period; zero where it is not in the likelihood.
    fn pearson_residuals(&self, fit: &Fit) -> Vec<f64> {
        let residual = |(row, &mean): (usize, &f64)| (row, (self.design.outcome[row] - mean) / mean.sqrt());
        self.by_unit_and_period(fit.fitted.iter().enumerate().filter(|(_, mean)| **mean > 0.0).map(residual))
    }

    pub(super) fn diagnose(
        &self,
        fit: &Fit,
        sample: &Sample,
        surface: Option<&Surface>,
        errors: &StandardErrors,
        warnings: &mut Warnings,
    ) -> Result<Vec<Diagnostic>> {
        let w = self.w()?;

        if w.links() == 0 {
            return Ok(Vec::new());
        }
        if matches!(fit.estimator, model::Estimator::Ols | model::Estimator::LogLinear)
            && self.design.outcome.iter().any(|&y| y < 1.0)
        {
            warnings.add(
                "floored-logs",
                "this estimator takes logs of counts that are zero, which biases it; use --estimator one-step",
            );
        }
        let dependence = Diagnostic::residual_dependence(&self.pearson_residuals(fit), &self.space.w);
        if *errors != StandardErrors::Scpc {
            let remedy = "the standard errors may be too small, even with --cluster or --conley, and rho may stand for what is missing; use --scpc";
            dependence.warn("residual-dependence", "neighbours' residuals are correlated", remedy, warnings);
        }
        let mut tests = vec![dependence];
        if self.design.regressors.len() > 4 * MOST_LAGS {
            return Ok(tests);
        }
        let lags = self.missing_lags()?;
        if let Some(surface) = surface
            && lags.len() <= MOST_LAGS
            && let Some(score) =
                surface.omitted_terms(sample, &spillovers_numerics::matrix::from_columns(w.len(), lags.columns()))?
        {
            // A score statistic is bounded by the number of groups, so the F distribution would leave it no power.
            let test = Diagnostic::new("omitted spatial lags of the regressors", score.statistic, score.p_value());
            test.warn(
                "omitted-lags",
                "the neighbours' regressors seem to matter",
                "left out, they pass for rho; add --durbin, or W(x) for some of them",
                warnings,
            );
            tests.push(test);
        }
        Ok(tests)
    }
}
