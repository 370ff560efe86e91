//! The spatial autoregressive Poisson model on a user's table.

mod by_unit;
mod details;
mod diagnose;
mod identification;
mod options;
mod published;
mod sample;

pub use details::{CountDetails, Counts};
pub use identification::{EffectSet, Identification};
pub use options::{CountsOptions, Estimator, When};

use crate::fit::{AfterBar, Estimation, Model, Needs, Prepared};
use crate::standard_errors::StandardErrors;
use crate::{Data, Neighbours, Warnings};
use anyhow::Result;
use published::PublishedEstimate;
use spillovers_inference::Errors;

impl Estimation for CountsOptions {
    type Details = CountDetails;

    const FILES: &str = "effect_sets.* rho_set.csv rho_set.svg effects_#.svg fitted.svg";

    fn needs(&self) -> Result<Needs> {
        Ok(Needs {
            weights: self.estimator != Estimator::Aspatial,
            keeps_rows_without_outcome: true,
            takes_offset: true,
            after_bar: AfterBar::AbsorbedEffects,
        })
    }

    fn default_errors(&self, id: &str) -> StandardErrors {
        if self.time.is_some() { StandardErrors::Cluster(vec![id.into()]) } else { StandardErrors::Robust }
    }

    fn bootstrap(&self) -> Option<usize> {
        self.bootstrap
    }

    fn wants_table(&self) -> bool {
        self.rate_ratios || self.effects.is_some()
    }

    fn estimate(
        &self,
        prepared: Prepared,
        errors: &Errors,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Model<CountDetails>>> {
        self.warn_of_ignored(warnings);
        Ok(Box::new(PublishedEstimate::new(prepared, self, errors, warnings)?))
    }
}

/// Fits a spatial autoregressive Poisson model, given as in `patents ~ rd + log(pop) + offset(log(area))`. Terms after a `|`
/// are absorbed effects.
pub fn counts(data: &Data, formula: &str, neighbours: &Neighbours, options: &CountsOptions) -> crate::Result<Counts> {
    crate::fit::fit(data, formula, neighbours, options)
}
