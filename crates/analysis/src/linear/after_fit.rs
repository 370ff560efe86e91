//! A linear model's answers after its fit.

use super::{Estimated, Linear, LinearOptions, conclude, diagnose};
use crate::ChiSquaredTest;
use crate::inference::wald_test;
use crate::nested::{Nesting, Outline};
use crate::regression::NOT_TO_BE_USED;
use crate::{AfterFit, Covariance, Error, FixedEffects, OtherErrors, RowScores, Scenario, Warnings};
use anyhow::{Result, ensure};
use spillovers_inference::{Errors, Kind};
use spillovers_table::Table;

impl Linear {
    /// The options and the errors, if other errors had been asked for at first.
    fn under(&self, other: &OtherErrors, warnings: &mut Warnings) -> Result<(LinearOptions, Errors)> {
        ensure!(other.bootstrap.is_none(), "a linear model has no bootstrap; use --robust");
        let OtherErrors { robust, cluster, conley, scpc, small_sample, .. } = other.clone();
        let options = LinearOptions { robust, cluster, conley, scpc, small_sample, ..self.workings.options.clone() };
        let errors = options.errors(self.layout().prepared.kind_of_other_errors(other, warnings)?, warnings);
        Ok((options, errors.in_periods(self.layout().prepared.periods())))
    }
}

impl AfterFit for Linear {
    fn with_errors(&self, errors: &OtherErrors) -> crate::Result<Self> {
        Error::catch(|warnings| {
            warnings.clone_from(&self.workings.estimated.warnings);
            let (options, errors) = self.under(errors, warnings)?;
            conclude(self.workings.estimated.clone(), &errors, &options, warnings)
        })
    }

    fn covariance_under(&self, errors: &OtherErrors) -> crate::Result<(Covariance, Warnings)> {
        let Estimated { fit, w, .. } = &*self.workings.estimated;
        Error::catch(|warnings| {
            let (options, errors) = self.under(errors, warnings)?;
            let covariance = fit.covariance(w.as_ref(), &errors)?;
            diagnose::warn_of_errors(fit, &errors, covariance.degrees, &options, warnings);
            Ok((Covariance::new(fit.terms.clone(), &covariance.matrix), warnings.clone()))
        })
    }

    fn predict(&self, changes: &Table) -> crate::Result<Scenario> {
        Error::catch(|warnings| {
            ensure!(self.converged, NOT_TO_BE_USED);
            let changes = self.layout().prepared.changes(changes.clone(), false, warnings)?;
            self.workings.estimated.scenario(&changes, &self.workings.covariance, warnings)
        })
    }

    fn fixed_effects(&self) -> crate::Result<FixedEffects> {
        let Estimated { layout, sample, w, fit, .. } = &*self.workings.estimated;
        Error::catch(|_| {
            ensure!(self.converged, NOT_TO_BE_USED);
            layout.fixed_effects(&fit.absorbed_part(sample, w.as_ref())?.values)
        })
    }

    fn robust_covariance(&self, small_sample: spillovers_inference::SmallSample) -> crate::Result<Covariance> {
        let Estimated { w, fit, .. } = &*self.workings.estimated;
        crate::regression::robust_covariance(
            &fit.linearisation(w.as_ref(), &Kind::Robust),
            &self.coefficients,
            small_sample,
        )
    }

    fn scores(&self, jackknifed: bool) -> RowScores {
        let Estimated { layout, w, fit, .. } = &*self.workings.estimated;
        layout.scores(&fit.linearisation(w.as_ref(), &Kind::Robust), &self.coefficients, jackknifed)
    }
}

impl Nesting for Linear {
    fn outline(&self) -> Result<Outline> {
        let estimator = (self.model != super::LinearModel::Ols).then(|| format!("{:?}", self.estimator));
        let slopes = &self.coefficients[..self.coefficients.len() - usize::from(self.log_likelihood.is_finite())];
        Ok(self.layout().outline("linear", estimator, slopes, self.log_likelihood))
    }

    fn wald(&self, terms: &[String], warnings: &mut Warnings) -> ChiSquaredTest {
        let (fit, covariance) = (&self.workings.estimated.fit, &self.workings.covariance);
        let coefficients = covariance.coefficients(fit.terms.iter().map(String::as_str), &fit.estimates);
        wald_test(terms, &coefficients, &covariance.matrix, (&covariance.tails, covariance.degrees), warnings)
    }
}
