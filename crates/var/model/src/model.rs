use crate::bias::{Correction, MOST_PERIODS, MOST_STATES, STABLE_EDGE};
use crate::regression::Regression;
use crate::{Dynamics, Error, Errors, Lagged, Panel, RINGS, Responses, Result, Series, System};
use ndarray::Array2;
use spillovers_numerics::Warning;
use spillovers_numerics::dense::cholesky;

/// The most regressors in one equation, and the most numbers that one system's statistics may hold.
const MAX_REGRESSORS: usize = 300;
const MAX_STATISTICS: usize = 60_000_000;

/// Which VAR.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Structure {
    /// The paper's: one system for the core and for each ring, eqs. (9) to (13).
    #[default]
    Rings,
    /// Eq. (5): the core on its own lags and its neighbours' mean, which the responses then ignore.
    SpatialLag,
    /// Eq. (4): the core on its own lags.
    Plain,
}

/// How to fit. The default is the paper's choice: rings, one lag, least squares, classical errors, all regions.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Which VAR.
    pub structure: Structure,
    /// The lag order.
    pub lags: usize,
    /// Corrects the coefficients by the half-panel jackknife (Dhaene and Jochmans 2015). Standard errors stay those of least squares.
    pub jackknife: bool,
    /// The positions of the regions that serve as cores. Rings still draw on all regions.
    pub cores: Option<Vec<usize>>,
    /// What the standard errors and bands allow for. Only [`Errors::Period`] holds its size.
    pub errors: Errors,
    /// Removes the bias that region effects and detrending cause in a short panel. It needs [`Errors::Period`].
    pub correct_bias: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            structure: Structure::Rings,
            lags: 1,
            jackknife: false,
            cores: None,
            errors: Errors::Classical,
            correct_bias: false,
        }
    }
}

/// A panel reduced to what fitting and resampling need.
#[derive(Debug)]
pub struct Model {
    pub(crate) systems: Vec<Regression>,
    pub(crate) regions: usize,
    pub(crate) names: Vec<String>,
    pub(crate) controls: Vec<String>,
    pub(crate) lags: usize,
    pub(crate) detrended: Vec<bool>,
    pub(crate) options: Options,
    warnings: Vec<Warning>,
}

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
    pub warnings: Vec<String>,
    /// The same with their codes.
    pub coded_warnings: Vec<Warning>,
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
    /// Checks the options against the panel. A row is used if the variables and all their lags are known.
    pub fn new(panel: &Panel, options: &Options) -> Result<Self> {
        let (all, variables, periods, lags) =
            (panel.rings.ids().len(), panel.names.len(), panel.series[0][0].ncols(), options.lags);
        let regions = options.cores.clone().unwrap_or_else(|| (0..all).collect());
        let fewest = lags.saturating_add(if options.jackknife { 6 } else { 2 });
        let problem = if lags == 0 || lags.saturating_mul(3 * variables) > MAX_REGRESSORS {
            Some(format!("--lags must be at least 1, and 3 × variables × lags at most {MAX_REGRESSORS}"))
        } else if options.correct_bias && (options.jackknife || options.errors != Errors::Period) {
            Some("--correct-bias goes with --errors period, and in the place of --jackknife".into())
        } else if regions.len() < 2 || regions.iter().any(|&region| region >= all) {
            Some("at least two known regions must serve as cores".into())
        } else if periods < fewest {
            Some(format!(
                "too few periods: there are {periods}, and these options need {fewest}; add periods or lower --lags"
            ))
        } else {
            let width = (3 * lags + 1) * variables;
            let too_large = regions.len() * (periods * width + width * (width + 1) / 2) > MAX_STATISTICS;
            too_large.then(|| "the panel is past the limit of 60 million statistics for one system; use fewer lags or variables, or choose --cores".into())
        };
        problem.map_or(Ok(()), |problem| Err(Error::Invalid(problem)))?;

        let (explained, used) = match options.structure {
            Structure::Rings => (RINGS, RINGS),
            Structure::SpatialLag => (1, 2),
            Structure::Plain => (1, 1),
        };
        let warnings =
            (1..used).filter_map(|ring| panel.rings.check(ring, &regions).transpose()).collect::<Result<_>>()?;
        let averaged = (options.structure == Structure::SpatialLag).then(|| {
            [panel.series[0].clone(), panel.core().iter().map(|series| panel.rings.mean(1, series)).collect()]
        });
        let prepare = |ring: usize| {
            let adjoining = ring.saturating_sub(1)..used.min(ring + 2);
            let of_lag = |lag| {
                adjoining
                    .clone()
                    .flat_map(move |ring| (0..variables).map(move |variable| Lagged { ring, variable, lag }))
            };
            let controls = (0..panel.controls.len()).map(|k| Lagged { ring, variable: variables + k, lag: 0 });
            Regression::new(
                averaged.as_ref().map_or(&panel.series, |both| both),
                &regions,
                ring,
                ((1..=lags).flat_map(of_lag).chain(controls).collect(), variables),
                &panel.detrended,
                options.jackknife,
            )
        };
        Ok(Self {
            systems: (0..explained).map(prepare).collect::<Result<_>>()?,
            regions: regions.len(),
            names: panel.names.clone(),
            controls: panel.controls.clone(),
            lags,
            detrended: panel.detrended[..variables].to_vec(),
            options: options.clone(),
            warnings,
        })
    }

    /// Stacks the systems, given each one's coefficients as regressors by equations.
    pub(crate) fn dynamics(&self, coefficients: &[Array2<f64>]) -> Dynamics {
        let mut dynamics = Dynamics::zeros(self.systems.len(), self.names.len(), self.lags);
        for (system, coefficients) in self.systems.iter().zip(coefficients) {
            for ((j, equation), &value) in coefficients.indexed_iter() {
                // A control does not respond to a shock, so it has no part in the dynamics.
                if system.regressors[j].lag > 0 {
                    dynamics.set(system.ring, equation, system.regressors[j], value);
                }
            }
        }
        dynamics
    }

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
        Ok(Fit {
            systems,
            dynamics,
            shocks,
            largest_root,
            warnings: Warning::messages(&warnings),
            coded_warnings: warnings,
            uncorrected,
        })
    }
}
