//! The spatial stochastic frontier on a user's panel.

mod details;
mod diagnose;
mod estimate;
mod firms;
mod options;
mod scores;

pub use details::{Frontier, FrontierDetails};
pub use options::{FrontierOptions, Inefficiency, Jacobian};

use crate::fit::{AfterBar, Dummies, Estimation, Model, Needs, Prepared};
use crate::standard_errors::StandardErrors;
use crate::{Data, Neighbours, Warnings};
use anyhow::{Result, ensure};
use estimate::FrontierEstimate;
use spillovers_inference::Errors;

impl Estimation for FrontierOptions {
    type Details = FrontierDetails;

    const FILES: &str = "efficiency.csv efficiency.svg efficiency_map.svg";

    fn needs(&self) -> Result<Needs> {
        ensure!(
            self.time.is_some() || self.no_fixed_effects,
            "fixed effects need a panel; name its column of periods with --time, or fit a cross-section with --no-fixed-effects"
        );
        Ok(Needs {
            weights: false,
            keeps_rows_without_outcome: false,
            takes_offset: false,
            dummies: Dummies::Lagged,
            after_bar: AfterBar::Determinants { has_unit_effects: !self.no_fixed_effects },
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
    ) -> Result<Box<dyn Model<FrontierDetails>>> {
        Ok(Box::new(FrontierEstimate::new(prepared, self, warnings)?))
    }
}

/// Fits a stochastic frontier, given as in `log(y) ~ log(l) + log(k) | age`, where the terms after `|` scale inefficiency.
/// Without weights it is not spatial.
pub fn frontier(
    data: &Data,
    formula: &str,
    neighbours: &Neighbours,
    options: &FrontierOptions,
) -> crate::Result<Frontier> {
    crate::fit::fit(data, formula, neighbours, options)
}
