//! The tests that go with a fit of counts: those that the user asks for, and those of the model's assumptions.

use super::prepare::Prepared;
use super::{CountsOptions, Estimator};
use crate::{ChiSquaredTest, Diagnostic, Warnings};
use anyhow::{Result, ensure};
use ndarray::Axis;
use spillovers_counts_model::{self as model, Fit, Sample};
use spillovers_numerics::dense::{invert_positive, quadratic_form};

/// ρ counts as weakly identified if its standard error passes this share of its range above zero.
const WEAK: f64 = 0.15;
/// With more lags than this to test, the score test has no power left.
const MOST_LAGS: usize = 30;

/// The two tests of some terms.
pub(super) struct TermTests {
    pub wald: ChiSquaredTest,
    pub likelihood_ratio: ChiSquaredTest,
}

impl Prepared {
    /// The coefficients that some names stand for. A name is that of a coefficient, or of a whole term.
    fn tested_columns(&self, fit: &Fit, names: &[String]) -> Result<Vec<String>> {
        let terms: Vec<_> = fit.coefficients[..fit.coefficients.len() - usize::from(fit.rho().is_some())]
            .iter()
            .map(|c| c.term.clone())
            .collect();
        let mut wanted = Vec::new();
        for name in names {
            let columns =
                if terms.contains(name) { vec![name.clone()] } else { self.formula.columns_of(name, &self.table)? };
            ensure!(!columns.is_empty(), "--test names `{name}`, but the terms are {}", terms.join(", "));
            wanted.extend(columns);
        }
        Ok(terms.into_iter().filter(|term| wanted.contains(term)).collect())
    }

    pub fn test_terms(&self, fit: &Fit, names: &[String], warnings: &mut Warnings) -> Result<TermTests> {
        let columns = self.tested_columns(fit, names)?;
        let positions: Vec<_> =
            (0..fit.coefficients.len()).filter(|&k| columns.contains(&fit.coefficients[k].term)).collect();
        let estimates: Vec<_> = positions.iter().map(|&k| fit.coefficients[k].estimate).collect();
        let precision = invert_positive(&fit.covariance.select(Axis(0), &positions).select(Axis(1), &positions));
        let t_degrees = self.dependence.degrees_of_freedom();
        let wald = ChiSquaredTest::new(
            precision.map_or(f64::NAN, |precision| quadratic_form(&precision, &estimates)),
            columns.len(),
            t_degrees,
        );
        if wald.p_value.is_nan() {
            warnings.add(
                "no-wald-test",
                "there are too few independent groups for a Wald test of so many terms; test fewer",
            );
        }
        let restricted = model::fit(&self.sample_without(&columns)?, &self.space.w, fit.estimator)?;
        for warning in &restricted.warnings {
            warnings.add("restricted-fit", format!("in the restricted fit, {warning}"));
        }
        let is_likelihood = matches!(fit.estimator, model::Estimator::OneStep | model::Estimator::Aspatial);
        if fit.dispersion > 1.2 {
            warnings.add(
                "overdispersed",
                "the counts are overdispersed, so the LR test rejects too often; use the Wald test",
            );
        } else if t_degrees.is_some() || !is_likelihood {
            warnings
                .add("lr-invalid", "the LR test needs independent counts and --estimator one-step; use the Wald test");
        }
        let ratio = model::likelihood_ratio(fit, &restricted);
        Ok(TermTests { wald, likelihood_ratio: ChiSquaredTest::new(ratio.statistic, ratio.degrees, None) })
    }

    pub fn diagnose(
        &self,
        fit: &Fit,
        sample: &Sample,
        options: &CountsOptions,
        warnings: &mut Warnings,
    ) -> Result<Vec<Diagnostic>> {
        let w = &self.space.w;
        let t_degrees = self.dependence.degrees_of_freedom();
        crate::diagnostic::warn_of_few_groups(t_degrees, warnings);
        if w.links() == 0 {
            return Ok(Vec::new());
        }
        if let Some(rho) = fit.rho().filter(|rho| rho.std_error > WEAK * w.rho_bound()) {
            let message = format!(
                "rho is weakly identified (its standard error is {:.2}), so its stars and those of the spill-ins are unreliable; add regressors that vary among neighbours",
                rho.std_error
            );
            warnings.add("weak-rho", message);
        }
        if matches!(options.estimator, Estimator::Ols | Estimator::Loglinear)
            && sample.counts().iter().any(|&y| y < 1.0)
        {
            warnings.add(
                "floored-logs",
                "this estimator takes logs of counts that are zero, which biases it; use --estimator one-step",
            );
        }
        let pearson: Vec<_> =
            sample.counts().iter().zip(&fit.fitted).map(|(y, mean)| vec![(y - mean) / mean.sqrt()]).collect();
        let dependence = Diagnostic::residual_dependence(&pearson, w);
        if t_degrees.is_none() {
            let remedy = "the standard errors are too small, and rho may stand for what is missing; use --conley DISTANCE or --cluster COLUMN";
            dependence.warn("residual-dependence", "neighbours' residuals are correlated", remedy, warnings);
        }
        let mut tests = vec![dependence];
        let lags = self.missing_lags();
        if fit.converged
            && lags.len() <= MOST_LAGS
            && let Some(score) = model::omitted_terms(fit, sample, w, lags.columns())?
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
