//! A count model's answers after its fit.

use super::Estimator;
use super::{Counts, CountsOptions, conclude, estimate};
use crate::ChiSquaredTest;
use crate::Report;
use crate::inference::wald_test;
use crate::nested::{Nesting, Outline};
use crate::regression::NOT_TO_BE_USED;
use crate::{AfterFit, Covariance, Error, FixedEffects, OtherErrors, RowScores, Scenario, Warnings};
use anyhow::{Result, ensure};
use spillovers_counts_model::{Fit, Sample, Surface};
use spillovers_inference::Errors;
use spillovers_table::Table;

impl Counts {
    /// The sample is as large as the data, so it is not kept, but made again.
    fn sample(&self, errors: Errors) -> Result<Sample> {
        self.layout().prepared.sample(&self.workings.options, errors, &mut Warnings::default())
    }

    /// The options, the errors and the fit, if other errors had been asked for at first.
    fn under(&self, other: &OtherErrors, warnings: &mut Warnings) -> Result<(CountsOptions, Errors, Fit)> {
        ensure!(!other.robust, "a count model's errors are always robust; leave out --robust");
        let prepared = &self.layout().prepared;
        let OtherErrors { cluster, conley, scpc, small_sample, bootstrap, .. } = other.clone();
        let options = CountsOptions { cluster, conley, scpc, small_sample, bootstrap, ..self.workings.options.clone() };
        options.check()?;
        options.warn_of_ignored(prepared.formula.has_determinants(), warnings);
        let errors = prepared.errors(prepared.kind_of_other_errors(other, warnings)?, &options)?;
        let fit = match bootstrap {
            Some(_) => estimate(&self.sample(errors.clone())?, prepared, &options)?,
            None => self.workings.fit.clone().with_errors(&errors)?,
        };
        Ok((options, errors, fit))
    }

    /// Runs something on the reduced form at the estimate.
    fn on_surface<T>(&self, work: impl FnOnce(&Surface, &Sample) -> Result<T>) -> Result<T> {
        ensure!(self.converged, NOT_TO_BE_USED);
        let sample = self.sample(Errors::default())?;
        work(&Surface::new(&self.workings.fit, &sample, self.layout().prepared.w())?, &sample)
    }
}

impl AfterFit for Counts {
    fn with_errors(&self, errors: &OtherErrors) -> crate::Result<Self> {
        Error::catch(|warnings| {
            warnings.clone_from(&self.workings.estimated.warnings);
            let (options, errors, fit) = self.under(errors, warnings)?;
            conclude(self.workings.estimated.clone(), self.sample(errors)?, fit, &options, warnings)
        })
    }

    fn covariance_under(&self, errors: &OtherErrors) -> crate::Result<(Covariance, Warnings)> {
        Error::catch(|warnings| {
            let (_, _, fit) = self.under(errors, warnings)?;
            warnings.extend(fit.coded_warnings.clone());
            crate::diagnostic::warn_of_few_groups(fit.t_degrees.filter(|_| !errors.scpc), warnings);
            Ok((
                Covariance::new(fit.coefficients.iter().map(|row| row.term.clone()), &fit.covariance),
                warnings.clone(),
            ))
        })
    }

    fn predict(&self, changes: &Table) -> crate::Result<Scenario> {
        Error::catch(|warnings| {
            self.workings.options.check_predictions()?;
            let changes = self.layout().prepared.changes(changes.clone(), false, warnings)?;
            self.on_surface(|surface, sample| {
                super::scenario(self.layout(), &changes, &self.workings.fit, surface, sample, warnings)
            })
        })
    }

    fn fixed_effects(&self) -> crate::Result<FixedEffects> {
        Error::catch(|_| {
            self.on_surface(|surface, sample| self.layout().fixed_effects(&surface.absorbed_part(sample).values))
        })
    }

    fn robust_covariance(&self, small_sample: spillovers_inference::SmallSample) -> crate::Result<Covariance> {
        crate::regression::robust_covariance(self.workings.fit.linearisation(), &self.coefficients, small_sample)
    }

    fn scores(&self, jackknifed: bool) -> RowScores {
        self.layout().scores(self.workings.fit.linearisation(), &self.coefficients, jackknifed)
    }
}

impl Nesting for Counts {
    fn outline(&self) -> Result<Outline> {
        let estimator = (self.estimator != Estimator::Aspatial).then(|| format!("{:?}", self.estimator));
        let family = self.likelihood_of().unwrap_or_default();
        Ok(self.layout().outline(&family, estimator, &self.coefficients, self.log_likelihood))
    }

    fn wald(&self, terms: &[String], warnings: &mut Warnings) -> ChiSquaredTest {
        let fit = &self.workings.fit;
        wald_test(terms, &fit.coefficients, &fit.covariance, (&fit.tails, fit.t_degrees), warnings)
    }
}
