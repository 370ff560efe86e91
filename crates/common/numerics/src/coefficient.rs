use crate::distribution::two_sided_p;

/// An estimate with its standard error.
#[derive(Debug, Clone, PartialEq)]
pub struct Coefficient {
    /// The regressor as written, or a parameter such as `rho`.
    pub term: String,
    /// The point estimate.
    pub estimate: f64,
    /// The standard error; NaN where there is none.
    pub std_error: f64,
}

impl Coefficient {
    /// Builds one from an estimate and its variance.
    pub fn with_variance(term: impl Into<String>, estimate: f64, variance: f64) -> Self {
        Self { term: term.into(), estimate, std_error: variance.sqrt() }
    }

    /// The estimate over its standard error.
    pub fn z(&self) -> f64 {
        self.estimate / self.std_error
    }

    /// The two-sided p-value against zero, from the normal distribution.
    pub fn p_value(&self) -> f64 {
        two_sided_p(self.z())
    }

    /// Whether the 95 % normal interval holds `truth`.
    pub fn covers(&self, truth: f64) -> bool {
        (self.estimate - truth).abs() <= crate::distribution::Z_95 * self.std_error
    }
}
