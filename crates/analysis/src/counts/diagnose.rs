//! The tests that go with a published estimator of counts: those of the model's assumptions.

use crate::fit::Prepared;
use crate::standard_errors::StandardErrors;
use crate::{Diagnostic, Warnings};
use anyhow::Result;
use spillovers_counts_model::{self as model, Fit, Sample, Surface};

/// With more lags than this to test, the score test has no power left.
const MOST_LAGS: usize = 30;

impl Prepared {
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
                "this estimator takes logs of counts that are zero, which biases it; use --estimator gls",
            );
        }
        let dependence = Diagnostic::residual_dependence(&self.pearson_residuals(fit), &self.space.w);
        if *errors != StandardErrors::Scpc {
            let remedy = "rho may stand for what is missing, and its test may mislead; --estimator gls allows for that";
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
