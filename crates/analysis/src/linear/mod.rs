//! The linear spatial models on a user's table.

mod details;
mod diagnose;
mod options;
mod published;

pub use details::{Linear, LinearDetails};
pub use options::{LinearEstimator, LinearModel, LinearOptions};

use crate::fit::{AfterBar, Estimation, Model, Needs, Prepared};
use crate::standard_errors::StandardErrors;
use crate::{Data, Neighbours, Warnings};
use anyhow::Result;
use published::PublishedEstimate;
use spillovers_inference::Errors;

impl Estimation for LinearOptions {
    type Details = LinearDetails;

    const FILES: &str = "fitted.svg";

    fn needs(&self) -> Result<Needs> {
        Ok(Needs {
            weights: self.model != LinearModel::Ols,
            keeps_rows_without_outcome: false,
            takes_offset: false,
            after_bar: AfterBar::AbsorbedEffects,
        })
    }

    fn default_errors(&self, _: &str) -> StandardErrors {
        StandardErrors::Classical
    }

    fn estimate(
        &self,
        prepared: Prepared,
        _: &Errors,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Model<LinearDetails>>> {
        let is_two_stage = self.estimator == LinearEstimator::TwoStage;
        warnings.ignored_if(
            self.model == LinearModel::Ols,
            [("--estimator", is_two_stage)],
            "the model has no spatial term",
        );
        Ok(Box::new(PublishedEstimate::new(prepared, self)?))
    }
}

/// Fits a linear spatial model, given as in `log(price) ~ rooms + W(crime)`. Terms after a `|` are absorbed effects.
pub fn linear(data: &Data, formula: &str, neighbours: &Neighbours, options: &LinearOptions) -> crate::Result<Linear> {
    crate::fit::fit(data, formula, neighbours, options)
}
