use crate::FitOptions;
use crate::fit::holds_options;
use serde::{Deserialize, Serialize};
use spillovers_linear::Model;

/// Which spatial terms a linear model has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LinearModel {
    /// A lag of the outcome, rho
    #[default]
    Sar,
    /// A lag of the error, lambda
    Sem,
    /// Both
    Sac,
    /// Neither
    Ols,
}

impl LinearModel {
    pub(super) fn of_model(self) -> Model {
        match self {
            Self::Sar => Model::Lag,
            Self::Sem => Model::Error,
            Self::Sac => Model::Both,
            Self::Ols => Model::Plain,
        }
    }
}

/// How to estimate a linear model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum LinearEstimator {
    /// Maximum likelihood
    #[default]
    #[serde(rename = "ml")]
    Ml,
    /// Kelejian and Prucha's instruments and moments, robust to heteroskedasticity
    #[value(name = "2sls")]
    #[serde(rename = "2sls")]
    TwoStage,
}

/// The options of [`linear`](crate::linear()). Those in [`FitOptions`] can be set as if they were its own.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[non_exhaustive]
pub struct LinearOptions {
    /// The spatial terms
    #[arg(long, value_enum, default_value_t)]
    pub model: LinearModel,
    /// How to estimate
    #[arg(long, value_enum, default_value_t)]
    pub estimator: LinearEstimator,
    /// What every fit takes.
    #[command(flatten)]
    #[serde(flatten)]
    pub shared: FitOptions,
}

holds_options!(LinearOptions, shared: FitOptions);

impl LinearOptions {
    /// The defaults, with this model.
    pub fn new(model: LinearModel) -> Self {
        Self { model, ..Self::default() }
    }
}
