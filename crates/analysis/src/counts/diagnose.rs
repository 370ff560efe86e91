//! The tests that go with a fit of counts: those that the user asks for, and those of the model's assumptions.

use super::{CountsOptions, Estimator};
use crate::inference::{tested_terms, wald_test};
use crate::regression::Prepared;
use crate::{ChiSquaredTest, Diagnostic, Warnings};
use anyhow::Result;
use spillovers_counts_model::{self as model, Fit, Sample, Surface};

/// With more lags than this to test, the score test has no power left.
const MOST_LAGS: usize = 30;

/// The fit without the terms that are to be tested.
#[derive(Debug)]
pub(super) struct Restricted {
    terms: Vec<String>,
    pub likelihood_ratio: ChiSquaredTest,
    warnings: Vec<String>,
}

impl Restricted {
    /// The Wald test of the same terms. It also says how far the two tests can be trusted.
    pub fn wald(&self, fit: &Fit, options: &CountsOptions, warnings: &mut Warnings) -> ChiSquaredTest {
        let wald = wald_test(&self.terms, &fit.coefficients, &fit.covariance, (&fit.tails, fit.t_degrees), warnings);
        if options.scpc && self.terms.len() > 1 {
            warnings.add(
                "scpc-joint",
                "--scpc is made for one coefficient at a time, and its joint test rejects too often",
            );
        }
        for warning in &self.warnings {
            warnings.add("restricted-fit", format!("in the restricted fit, {warning}"));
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
        wald
    }
}

impl Prepared {
    /// The fit without the terms that some names stand for, if there are any.
    pub(super) fn restricted(&self, sample: &Sample, fit: &Fit, names: &[String]) -> Result<Option<Restricted>> {
        if names.is_empty() {
            return Ok(None);
        }
        let all: Vec<_> = sample.regressors().names().iter().map(String::as_str).collect();
        let terms = tested_terms(names, &all, &self.formula, &self.table)?;
        let without = sample.without(&terms)?;
        let restricted = match model::fit(&without, self.w(), fit.estimator) {
            // Without any regressor that varies, there is no rho in the restricted fit.
            Err(model::Error::Unidentified) => model::fit(&without, self.w(), model::Estimator::Aspatial)?,
            restricted => restricted?,
        };
        let likelihood_ratio = model::likelihood_ratio(fit, &restricted).into();
        Ok(Some(Restricted { terms, likelihood_ratio, warnings: restricted.warnings }))
    }

    /// Each unit's, by period; zero where it is not in the likelihood.
    fn pearson_residuals(&self, fit: &Fit) -> Vec<f64> {
        let index = self.panel.as_ref().map(|(index, _)| index);
        let periods = index.map_or(1, |index| index.periods.len());
        let mut residuals = vec![0.0; periods * self.space.w.len()];
        for (row, unit) in self.units().into_iter().enumerate().filter(|&(row, _)| fit.fitted[row] > 0.0) {
            let mean = fit.fitted[row];
            residuals[unit * periods + index.map_or(0, |index| index.period[row])] =
                (self.design.outcome[row] - mean) / mean.sqrt();
        }
        residuals
    }

    pub(super) fn diagnose(
        &self,
        fit: &Fit,
        sample: &Sample,
        surface: Option<&Surface>,
        options: &CountsOptions,
        warnings: &mut Warnings,
    ) -> Result<Vec<Diagnostic>> {
        let w = self.w();
        crate::diagnostic::warn_of_few_groups(fit.t_degrees.filter(|_| !options.scpc), warnings);
        if w.links() == 0 {
            return Ok(Vec::new());
        }
        if !self.lags.is_empty() && !w.islands().is_empty() && options.no_row_sums {
            let message = "an island's spatial lags are zero, which may lie far outside the regressors' range and distort the fit; use --islands drop";
            warnings.add("island-lags", message);
        }
        if matches!(options.estimator, Estimator::Ols | Estimator::Loglinear)
            && self.design.outcome.iter().any(|&y| y < 1.0)
        {
            warnings.add(
                "floored-logs",
                "this estimator takes logs of counts that are zero, which biases it; use --estimator one-step",
            );
        }
        let dependence = Diagnostic::residual_dependence(&self.pearson_residuals(fit), &self.space.w);
        if !options.scpc {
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
