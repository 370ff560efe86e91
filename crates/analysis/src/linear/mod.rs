//! The linear spatial models on a user's table.

mod details;
mod diagnose;
mod gls;
mod options;
mod published;

pub use details::{Linear, LinearDetails};
pub use options::{LinearEstimator, LinearModel, LinearOptions};

use crate::fit::{AfterBar, Dummies, Estimation, Model, Needs, Prepared};
use crate::standard_errors::StandardErrors;
use crate::{Data, Neighbours, Warnings};
use anyhow::{Result, ensure};
use published::PublishedEstimate;
use spillovers_formula::Formula;
use spillovers_inference::Errors;

impl Estimation for LinearOptions {
    type Details = LinearDetails;

    const FILES: &str = "fitted.svg rho_set.csv";

    fn resolve(&mut self, formula: &Formula, warnings: &mut Warnings) -> Result<()> {
        if self.estimator == LinearEstimator::Gls && self.model != LinearModel::Sar {
            warnings.ignored_if(
                true,
                [("--estimator gls", true)],
                "it fits only the lag model, so this one is fitted by --estimator ml",
            );
            self.estimator = LinearEstimator::Ml;
        }
        if self.estimator == LinearEstimator::Gls {
            ensure!(!self.as_published, "gls has not been published; leave out --as-published, or use --estimator ml");
            self.lag_by_default(formula);
        }
        Ok(())
    }

    fn needs(&self) -> Result<Needs> {
        Ok(Needs {
            weights: self.model != LinearModel::Ols,
            keeps_rows_without_outcome: false,
            takes_offset: false,
            after_bar: AfterBar::AbsorbedEffects,
            dummies: Dummies::of(self.estimator == LinearEstimator::Gls, self.as_published),
        })
    }

    fn default_errors(&self, _: &str) -> StandardErrors {
        if self.as_published { StandardErrors::Classical } else { StandardErrors::Spatial }
    }

    fn estimate(
        &self,
        prepared: Prepared,
        _: &Errors,
        warnings: &mut Warnings,
    ) -> Result<Box<dyn Model<LinearDetails>>> {
        if self.estimator == LinearEstimator::Gls {
            return Ok(Box::new(gls::estimate(prepared, warnings)?));
        }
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
