/// How to estimate the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// Two steps, both Poisson: the paper's proposal.
    Ml,
    /// Two steps, the first by OLS on W log max(y, 1).
    Ols,
    /// A Poisson first step, then OLS of log max(y, 0.5).
    LogLinear,
    /// Poisson regression with ρ = 0.
    Aspatial,
    /// Poisson pseudo-maximum likelihood on the reduced form.
    OneStep,
    /// Efficient GMM on the reduced form.
    Gmm,
}

impl Estimator {
    /// All of them.
    pub const ALL: &[Self] = &[Self::Ml, Self::Ols, Self::LogLinear, Self::Aspatial, Self::OneStep, Self::Gmm];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ml => "ml",
            Self::Ols => "ols",
            Self::LogLinear => "loglinear",
            Self::Aspatial => "aspatial",
            Self::OneStep => "one-step",
            Self::Gmm => "gmm",
        }
    }
}
