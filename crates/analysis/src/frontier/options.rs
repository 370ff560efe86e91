use crate::SmallSample;
use crate::inference::ErrorFlags;
use serde::{Deserialize, Serialize};
use spillovers_frontier_model::{self as model, Specification};
use spillovers_numerics::DEFAULT_SEED;

/// How ln |I - ρW| enters the likelihood under fixed effects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Jacobian {
    /// Scaled for the period that each firm loses to its fixed effect
    #[default]
    Corrected,
    /// Whole, as in the paper, which biases rho towards zero
    Paper,
}

/// How inefficiency moves over time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Inefficiency {
    /// One draw for each firm, scaled by the determinants, as in the paper
    #[default]
    Scaled,
    /// A new half-normal draw in each period
    Transient,
}

/// The options of [`frontier`](crate::frontier()).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct FrontierOptions {
    /// The column of periods
    #[cfg_attr(feature = "clap", arg(long, value_name = "COLUMN"))]
    pub time: Option<String>,
    /// How inefficiency moves over time
    #[cfg_attr(feature = "clap", arg(long, default_value = "scaled"))]
    pub inefficiency: Inefficiency,
    /// A cost frontier instead of a production frontier
    #[cfg_attr(feature = "clap", arg(long))]
    pub cost: bool,
    /// Fix mu at 0
    #[cfg_attr(feature = "clap", arg(long))]
    pub half_normal: bool,
    /// Add the regressors' spatial lags
    #[cfg_attr(feature = "clap", arg(long))]
    pub durbin: bool,
    /// Leave out the firms' fixed effects
    #[cfg_attr(feature = "clap", arg(long))]
    pub no_fixed_effects: bool,
    /// Take each determinant less its firm's mean, as the author's programs do
    #[cfg_attr(feature = "clap", arg(long, alias = "center-determinants"))]
    pub centre_determinants: bool,
    /// Which Jacobian
    #[cfg_attr(feature = "clap", arg(long, default_value = "corrected"))]
    pub jacobian: Jacobian,
    /// Cluster the standard errors by firm
    #[cfg_attr(feature = "clap", arg(long))]
    pub robust: bool,
    /// Cluster the standard errors by one column, or by two, that no firm changes
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL[,COL]"))]
    pub cluster: Option<String>,
    /// Let the errors of units within this distance be correlated; kilometres if places are in degrees
    #[cfg_attr(feature = "clap", arg(long, value_name = "DISTANCE"))]
    pub conley: Option<f64>,
    /// How the errors allow for a small sample
    #[cfg_attr(feature = "clap", arg(long))]
    pub small_sample: Option<SmallSample>,
    /// Test that these terms, or whole factors, are zero; repeat the flag for each
    #[cfg_attr(feature = "clap", arg(long, value_name = "TERM"))]
    pub test: Vec<String>,
    /// Add the direct, indirect and total effects to the table of models
    #[cfg_attr(feature = "clap", arg(long))]
    pub effects: Option<crate::EffectScale>,
    /// Keys the random numbers of resampling
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = DEFAULT_SEED))]
    pub seed: u64,
}

impl Default for FrontierOptions {
    fn default() -> Self {
        Self {
            time: None,
            inefficiency: Inefficiency::Scaled,
            cost: false,
            half_normal: false,
            durbin: false,
            no_fixed_effects: false,
            centre_determinants: false,
            jacobian: Jacobian::Corrected,
            robust: false,
            cluster: None,
            conley: None,
            small_sample: None,
            test: Vec::new(),
            effects: None,
            seed: DEFAULT_SEED,
        }
    }
}

impl FrontierOptions {
    /// The defaults, for a panel with this column of periods.
    pub fn new(time: impl Into<String>) -> Self {
        Self { time: Some(time.into()), ..Self::default() }
    }

    pub(super) fn error_flags(&self) -> ErrorFlags<'_> {
        ErrorFlags {
            cluster: self.cluster.as_deref(),
            conley: self.conley,
            scpc: false,
            small_sample: self.small_sample,
        }
    }

    pub(super) fn specification(&self) -> Specification {
        let mut specification = Specification::default();
        specification.transient = self.inefficiency == Inefficiency::Transient;
        specification.row_sums = true;
        specification.cost = self.cost;
        specification.half_normal = self.half_normal;
        specification.durbin = self.durbin;
        specification.pooled = self.no_fixed_effects;
        specification.centre_determinants = self.centre_determinants;
        specification.jacobian = match self.jacobian {
            Jacobian::Corrected => model::Jacobian::Corrected,
            Jacobian::Paper => model::Jacobian::Paper,
        };
        specification
    }
}
