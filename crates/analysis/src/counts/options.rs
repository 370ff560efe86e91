use crate::SmallSample;
use crate::inference::ErrorFlags;
use serde::{Deserialize, Serialize};
use spillovers_counts_model as model;
use spillovers_numerics::DEFAULT_SEED;

/// How to estimate a model of counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Two steps, both Poisson
    #[default]
    Ml,
    /// Two steps, the first by least squares
    Ols,
    /// A Poisson first step, then least squares on the logs
    Loglinear,
    /// Poisson regression without a spatial lag
    Aspatial,
    /// Poisson pseudo-likelihood of the reduced form
    OneStep,
    /// Efficient GMM on the reduced form
    Gmm,
}

impl Estimator {
    pub(super) fn of_model(self) -> model::Estimator {
        match self {
            Self::Ml => model::Estimator::Ml,
            Self::Ols => model::Estimator::Ols,
            Self::Loglinear => model::Estimator::LogLinear,
            Self::Aspatial => model::Estimator::Aspatial,
            Self::OneStep => model::Estimator::OneStep,
            Self::Gmm => model::Estimator::Gmm,
        }
    }
}

/// When to work out something that takes time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum When {
    /// Up to 50,000 rows, 60 regressors and 2 million links
    #[default]
    Auto,
    /// At any size
    Always,
    /// Not at all
    Never,
}

/// The options of [`counts`](crate::counts()).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct CountsOptions {
    /// How to estimate
    #[cfg_attr(feature = "clap", arg(long, default_value = "ml"))]
    pub estimator: Estimator,
    /// The column of periods, for a panel
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN"))]
    pub time: Option<String>,
    /// Add the regressors' spatial lags
    #[cfg_attr(feature = "clap", arg(long))]
    pub durbin: bool,
    /// Cluster the standard errors by one column, or by two
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL[,COL]"))]
    pub cluster: Option<String>,
    /// Let the errors of units within this distance be correlated; kilometres if places are in degrees
    #[cfg_attr(feature = "clap", arg(long, value_name = "DISTANCE"))]
    pub conley: Option<f64>,
    /// Errors that allow for spatial correlation and need no cutoff (conditional SCPC)
    #[cfg_attr(feature = "clap", arg(long))]
    pub scpc: bool,
    /// When to work out the confidence set for rho
    #[cfg_attr(feature = "clap", arg(long, default_value = "auto"))]
    pub rho_set: When,
    /// Count the rows that are alone in a level of an absorbed effect
    #[cfg_attr(feature = "clap", arg(long))]
    pub keep_singletons: bool,
    /// Leave out the weights' row sums, as earlier releases did; with islands, the fit then depends on the regressors' units
    #[cfg_attr(feature = "clap", arg(long))]
    pub no_row_sums: bool,
    /// How the errors allow for a small sample [default: jackknife]
    #[cfg_attr(feature = "clap", arg(long))]
    pub small_sample: Option<SmallSample>,
    /// Take standard errors from this many bootstrap draws
    #[cfg_attr(feature = "clap", arg(long, value_name = "B"))]
    pub bootstrap: Option<usize>,
    /// Test that these terms, or whole factors, are zero; repeat the flag for each
    #[cfg_attr(feature = "clap", arg(long, value_name = "TERM"))]
    pub test: Vec<String>,
    /// Predict the counts under the changed regressors in this table, which has the id, any period, and the new values
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub predict: Option<std::path::PathBuf>,
    /// Add the direct, indirect and total effects to the table of models
    #[cfg_attr(feature = "clap", arg(long))]
    pub effects: Option<crate::EffectScale>,
    /// Show rate ratios in the table of models, in place of the regressors' coefficients
    #[cfg_attr(feature = "clap", arg(long))]
    pub rate_ratios: bool,
    /// Keys the random numbers of resampling
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = DEFAULT_SEED))]
    pub seed: u64,
}

impl Default for CountsOptions {
    fn default() -> Self {
        Self {
            estimator: Estimator::Ml,
            time: None,
            predict: None,
            durbin: false,
            cluster: None,
            conley: None,
            scpc: false,
            rho_set: When::Auto,
            keep_singletons: false,
            no_row_sums: false,
            small_sample: None,
            bootstrap: None,
            test: Vec::new(),
            effects: None,
            rate_ratios: false,
            seed: DEFAULT_SEED,
        }
    }
}

impl CountsOptions {
    /// The defaults, with this estimator.
    pub fn new(estimator: Estimator) -> Self {
        Self { estimator, ..Self::default() }
    }

    pub(super) fn error_flags(&self) -> ErrorFlags<'_> {
        ErrorFlags {
            cluster: self.cluster.as_deref(),
            conley: self.conley,
            scpc: self.scpc,
            small_sample: self.small_sample,
        }
    }

    pub(super) fn setting(&self) -> crate::regression::Setting<'_> {
        crate::regression::Setting {
            time: self.time.as_deref(),
            durbin: self.durbin,
            needs_weights: self.estimator != Estimator::Aspatial,
            keeps_rows_without_outcome: true,
            errors: self.error_flags(),
            predict: self.predict.as_deref(),
        }
    }

    pub(super) fn warn_of_ignored(&self, has_effects: bool, warnings: &mut crate::Warnings) {
        let is_resampled = self.bootstrap.is_some();
        warnings.ignored_if(
            !is_resampled,
            [("--seed", self.seed != DEFAULT_SEED)],
            "only --bootstrap draws random numbers",
        );
        warnings.ignored_if(
            is_resampled,
            [("--small-sample", self.small_sample.is_some())],
            "--bootstrap sets the errors",
        );
        warnings.ignored_if(
            self.estimator == Estimator::Aspatial,
            [("--rho-set", self.rho_set != When::Auto)],
            "the model has no rho",
        );
        warnings.ignored_if(!has_effects, [("--keep-singletons", self.keep_singletons)], "no effects are absorbed");
    }

    pub(super) fn check_predictions(&self) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.estimator != Estimator::Loglinear,
            "--predict needs expected counts; use --estimator one-step"
        );
        Ok(())
    }

    pub(super) fn check(&self) -> anyhow::Result<()> {
        self.error_flags().check()?;
        if let Some(draws) = self.bootstrap {
            anyhow::ensure!((2..=100_000).contains(&draws), "--bootstrap is {draws}; give 2 to 100,000 draws");
        }
        Ok(())
    }
}
