//! The arguments of each kind of analysis.

use super::delivery::{Caller, Delivered, Delivery, Input, Output, SideBySide};
use crate::fit::Estimation;
use crate::request::Asked;
use crate::{Error, ExploreOptions, Neighbours, Result, VarOptions};
use clap::Args;
use std::path::PathBuf;

const OF_FITS: &str = "model.tex coefficients.* diagnostics.* fitted.csv effects.* elasticities.csv event_study_#.svg";
const OF_VARS: &str = "model.tex coefficients.* diagnostics.* fitted.csv ring_#.* equations.csv responses.csv peaks.* summary.csv \
    moran.csv unit_roots.* granger.* common_shocks.* decomposition.* lag_orders.* around.csv responses_#.svg cumulative_#.svg \
    around_#.svg rings.svg";
const OF_EXPLORATIONS: &str = "moran.* clusters.* moran_#.svg map_#.svg neighbours.svg";

/// A model with a formula.
#[derive(Debug, Args)]
pub struct ModelCall<Options: Args> {
    /// As in R: "y ~ x + log(z)". After a | come absorbed effects, or a frontier's determinants; repeat the flag for models side by side
    #[arg(long, required = true)]
    formula: Vec<String>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

pub(super) fn fit<Options: Args + Estimation>(call: &ModelCall<Options>, caller: &Caller) -> Result<Delivered>
where
    crate::Fit<Options::Details>: Asked + 'static,
{
    let ModelCall { formula, options, table, input, output } = call;
    let delivery =
        Delivery::new(caller, input, output, &[OF_FITS, Options::FILES]).predicting(options.predict.is_some());
    let fit = |model: usize, neighbours: &Neighbours| -> Result<Box<dyn Asked>> {
        Ok(Box::new(crate::fit::fit(&delivery.data, &formula[model], neighbours, options)?))
    };
    delivery.of_models(formula.len(), table, options.wants_table(), fit)
}

/// A VAR.
#[derive(Debug, Args)]
pub struct VarCall {
    /// "name = expression"; repeat the flag in causal order, the most exogenous first
    #[arg(long, required = true)]
    variable: Vec<String>,
    #[command(flatten)]
    options: VarOptions,
    #[command(flatten)]
    table: SideBySide,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl VarCall {
    pub(super) fn run(&self, caller: &Caller) -> Result<Delivered> {
        let delivery = Delivery::new(caller, &self.input, &self.output, &[OF_VARS]);
        let fit = |_, neighbours: &Neighbours| -> Result<Box<dyn Asked>> {
            let mut fit = crate::var(&delivery.data, &self.variable, neighbours, &self.options)?;
            if caller.is_shell && self.options.around.is_some() && self.output.out.is_none() {
                fit.warnings.add("option-ignored", "--around is ignored: its maps and its table are written by --out");
            }
            Ok(Box::new(fit))
        };
        delivery.of_models(1, &self.table, false, fit)
    }
}

/// Tests of autocorrelation.
#[derive(Debug, Args)]
pub struct ExploreCall {
    /// A column or an expression; repeat the flag for each
    #[arg(long, required = true, value_name = "NAME")]
    variable: Vec<String>,
    #[command(flatten)]
    options: ExploreOptions,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl ExploreCall {
    pub(super) fn run(&self, caller: &Caller) -> Result<Delivered> {
        let delivery = Delivery::new(caller, &self.input, &self.output, &[OF_EXPLORATIONS]);
        delivery.of_one(|| {
            Ok(Box::new(crate::explore(&delivery.data, &self.variable, &delivery.neighbours, &self.options)?))
        })
    }
}

/// Weights as a result of their own.
#[derive(Debug, Args)]
pub struct WeightsCall {
    /// The file to write: .gal, .gwt or .csv
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

impl WeightsCall {
    pub(super) fn run(&self, caller: &Caller) -> Result<Delivered> {
        Error::catch(|_| {
            anyhow::ensure!(self.write.is_some() || !caller.is_shell, "name the file to write with --write FILE");
            let mut built = crate::weights(&self.input.data(caller), &self.input.neighbours(caller))?;
            if let Some(path) = &self.write {
                built.save(path)?;
            }
            Ok(Delivered::of(Box::new(built), false))
        })
    }
}
