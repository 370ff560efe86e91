//! The fit of every system, with any correction of its bias.

use crate::bias::{Correction, MOST_PERIODS, MOST_STATES, STABLE_EDGE};
use crate::regression::Regression;
use crate::{Dynamics, Error, Model, Responses, Result, Series, System};
use ndarray::Array2;
use spillovers_numerics::Warning;
use spillovers_numerics::dense::cholesky;

/// A fitted VAR.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The core's system, then each ring's.
    pub systems: Vec<System>,
    /// All of them as one VAR.
    pub dynamics: Dynamics,
    /// The Cholesky factor of the core's residual covariance: column k is a shock of one standard deviation to variable k.
    pub shocks: Array2<f64>,
    /// The whole system's largest root.
    pub largest_root: f64,
    /// What a reader of the estimates should know.
    pub warnings: Vec<Warning>,
    /// Under a correction of the bias, the systems as least squares gave them.
    pub(crate) uncorrected: Option<Vec<System>>,
}

impl Fit {
    /// Whether responses die out.
    pub fn is_stable(&self) -> bool {
        self.largest_root < 1.0
    }

    /// The responses to the orthogonalised shocks.
    pub fn responses(&self, horizon: usize) -> Responses {
        self.dynamics.responses(&self.shocks, horizon)
    }
}

impl Model {
    /// Each core variable's coefficient on its own first lag after the correction of its bias, given a least-squares fit.
    /// `None` if that fit is not stable, or the panel is too large.
    pub fn corrected_own_lags(&self, fit: &Fit) -> Option<Vec<f64>> {
        let correction = Correction::new(self)?;
        let start = correction.start(&fit.systems);
        Some(correction.solve(&start.coefficients.clone(), start)?.coefficients[0].diag().to_vec())
    }

    /// Corrects the systems, and returns the covariance of the core's shocks.
    fn correct(&self, systems: &mut [System], warnings: &mut Vec<Warning>) -> Result<Array2<f64>> {
        let correction = Correction::new(self).ok_or_else(|| {
            Error::Invalid(format!("--correct-bias takes at most {MOST_PERIODS} periods, past which the bias is negligible, and {MOST_STATES} lagged variables in all rings together; leave it out"))
        })?;
        let start = correction.start(systems);
        let Some(corrected) = correction.solve(&start.coefficients.clone(), start) else {
            let message = "no bias was corrected, because least squares is already at or past the edge of the stable region; use growth rates";
            warnings.push(Warning::new("correction-at-edge", message));
            return Ok(systems[0].residual_covariance.clone());
        };
        if corrected.is_at_edge {
            let message = format!(
                "the correction reached the edge of the stable region (a root of {STABLE_EDGE}) and was cut short there: the data look like a unit root, and the standard errors are too small; rely on the bands, or use growth rates"
            );
            warnings.push(Warning::new("correction-at-edge", message));
        }
        correction.apply(systems, &corrected);
        Ok(corrected.shocks.slice(ndarray::s![..self.names.len(), ..self.names.len()]).to_owned())
    }

    fn instability(&self, root: f64) -> Warning {
        let remedy = match (self.options.jackknife, self.detrended.iter().all(|&is_detrended| is_detrended)) {
            (true, _) => "the jackknife often overshoots; use --correct-bias in its place",
            (false, true) => "use growth rates",
            (false, false) => "add the variables that trend to --detrend, or use growth rates",
        };
        Warning::new(
            "unstable",
            format!("the system is unstable: its largest root is {root:.3}, so responses explode; {remedy}"),
        )
    }

    /// The residuals of the core's equations. Each has one row for each core, and one column for each period after the
    /// first `lags`.
    pub fn residuals(&self, fit: &Fit) -> Vec<Series> {
        self.systems[0].residual_series(&fit.systems[0])
    }

    /// Fits every equation by least squares with region and period effects.
    pub fn fit(&self) -> Result<Fit> {
        let names = [&self.names[..], &self.controls].concat();
        let fit = |system: &Regression| system.fit(&names, self.options.errors);
        let mut systems = self.systems.iter().map(fit).collect::<Result<Vec<_>>>()?;
        let mut warnings = self.warnings.clone();
        let uncorrected = self.options.correct_bias.then(|| systems.clone());
        let covariance = if self.options.correct_bias {
            self.correct(&mut systems, &mut warnings)?
        } else {
            systems[0].residual_covariance.clone()
        };
        let shocks = cholesky(&covariance)
            .ok_or_else(|| Error::Invalid("the residuals are collinear; leave out a variable".into()))?;
        let dynamics = self.dynamics(&systems.iter().map(System::estimates).collect::<Vec<_>>());
        let largest_root = dynamics.largest_root();
        if largest_root >= 1.0 || largest_root.is_nan() {
            warnings.push(self.instability(largest_root));
        }
        Ok(Fit { systems, dynamics, shocks, largest_root, warnings, uncorrected })
    }
}
