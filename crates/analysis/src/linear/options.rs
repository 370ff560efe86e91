use crate::inference::ErrorFlags;
use crate::regression::Setting;
use crate::{EffectScale, SmallSample, Warnings};
use serde::{Deserialize, Serialize};
use spillovers_inference::{Errors, Kind};
use spillovers_linear::Model;

/// Which spatial terms a linear model has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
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
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum LinearEstimator {
    /// Maximum likelihood
    #[default]
    #[serde(rename = "ml")]
    Ml,
    /// Kelejian and Prucha's instruments and moments, robust to heteroskedasticity
    #[cfg_attr(feature = "clap", value(name = "2sls"))]
    #[serde(rename = "2sls")]
    TwoStage,
}

/// The options of [`linear`](crate::linear()).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct LinearOptions {
    /// The spatial terms
    #[cfg_attr(feature = "clap", arg(long, default_value = "sar"))]
    pub model: LinearModel,
    /// How to estimate
    #[cfg_attr(feature = "clap", arg(long, default_value = "ml"))]
    pub estimator: LinearEstimator,
    /// The column of periods, for a panel
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN"))]
    pub time: Option<String>,
    /// Add the regressors' spatial lags
    #[cfg_attr(feature = "clap", arg(long))]
    pub durbin: bool,
    /// Standard errors that let each row have a variance of its own
    #[cfg_attr(feature = "clap", arg(long))]
    pub robust: bool,
    /// Cluster the standard errors by one column, or by two
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL[,COL]"))]
    pub cluster: Option<String>,
    /// Let the errors of units within this distance be correlated; kilometres if places are in degrees
    #[cfg_attr(feature = "clap", arg(long, value_name = "DISTANCE"))]
    pub conley: Option<f64>,
    /// Errors that allow for spatial correlation and need no cutoff (conditional SCPC)
    #[cfg_attr(feature = "clap", arg(long))]
    pub scpc: bool,
    /// How robust, clustered and Conley errors allow for a small sample [default: jackknife]
    #[cfg_attr(feature = "clap", arg(long))]
    pub small_sample: Option<SmallSample>,
    /// Test that these terms, or whole factors, are zero; repeat the flag for each
    #[cfg_attr(feature = "clap", arg(long, value_name = "TERM"))]
    pub test: Vec<String>,
    /// Predict the outcome under the changed regressors in this table, which has the id, any period, and the new values
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub predict: Option<std::path::PathBuf>,
    /// Add the direct, indirect and total effects to the table of models
    #[cfg_attr(feature = "clap", arg(long))]
    pub effects: Option<EffectScale>,
}

impl LinearOptions {
    /// The defaults, with this model.
    pub fn new(model: LinearModel) -> Self {
        Self { model, ..Self::default() }
    }

    pub(super) fn error_flags(&self) -> ErrorFlags<'_> {
        let Self { conley, scpc, small_sample, .. } = *self;
        ErrorFlags { cluster: self.cluster.as_deref(), conley, scpc, small_sample }
    }

    /// Whether the errors are a sandwich even if no flag groups the rows.
    pub(super) fn is_robust(&self) -> bool {
        self.robust || self.small_sample.is_some()
    }

    /// The errors, given the `kind` that a flag has chosen, if any.
    pub(super) fn errors(&self, kind: Option<Kind>, warnings: &mut Warnings) -> Errors {
        warnings.ignored_if(kind.is_some(), [("--robust", self.robust)], "the other errors are robust already");
        let kind = kind.unwrap_or(if self.is_robust() { Kind::Robust } else { Kind::Classical });
        Errors::new(kind, self.error_flags().small_sample_or(spillovers_inference::SmallSample::Jackknife))
    }

    pub(super) fn setting(&self) -> Setting<'_> {
        Setting {
            time: self.time.as_deref(),
            durbin: self.durbin,
            needs_weights: self.model != LinearModel::Ols,
            keeps_rows_without_outcome: false,
            errors: self.error_flags(),
            predict: self.predict.as_deref(),
        }
    }
}
