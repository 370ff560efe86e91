use crate::regression::Regression;
use crate::{Dynamics, Error, Errors, Lagged, Panel, RINGS, Result};
use ndarray::Array2;
use spillovers_numerics::Warning;

/// The most regressors in one equation, and the most numbers that one system's statistics may hold.
const MAX_REGRESSORS: usize = 300;
const MAX_STATISTICS: usize = 40_000_000;
/// Each draw of a corrected fit finds the roots of a matrix with so many rows, at most.
const MAX_STATES: usize = 200;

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
    /// The positions of the regions that serve as cores. Rings still draw on all regions.
    pub cores: Option<Vec<usize>>,
    /// What the standard errors and bands allow for. Only [`Errors::Period`] holds its size.
    pub errors: Errors,
    /// Removes the bias that region effects and detrending cause in a short panel. It needs [`Errors::Period`].
    pub correction: Option<Drawing>,
}

/// The random draws behind a corrected fit's errors and bands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Drawing {
    /// How many there are.
    pub count: usize,
    /// It keys their random numbers.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { structure: Structure::Rings, lags: 1, cores: None, errors: Errors::Classical, correction: None }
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
    pub(crate) warnings: Vec<Warning>,
}

impl Model {
    /// Checks the options against the panel. A row is used if the variables and all their lags are known.
    pub fn new(panel: &Panel, options: &Options) -> Result<Self> {
        let (all, variables, periods, lags) =
            (panel.rings.ids().len(), panel.names.len(), panel.series[0][0].ncols(), options.lags);
        let regions = options.cores.clone().unwrap_or_else(|| (0..all).collect());
        let fewest = lags.saturating_add(2);
        let problem = if lags == 0 || lags.saturating_mul(3 * variables) > MAX_REGRESSORS {
            Some(format!("--lags must be at least 1, and 3 × variables × lags at most {MAX_REGRESSORS}"))
        } else if options.correction.is_some() && options.errors != Errors::Period {
            Some("--correct-bias goes with --errors period".into())
        } else if options.correction.is_some() && RINGS * variables * lags > MAX_STATES {
            Some(format!(
                "the bias is corrected for at most {} variables × lags; use fewer, or --no-correct-bias",
                MAX_STATES / RINGS
            ))
        } else if regions.len() < 2 || regions.iter().any(|&region| region >= all) {
            Some("at least two known regions must serve as cores".into())
        } else if periods < fewest {
            Some(format!(
                "too few periods: there are {periods}, and these options need {fewest}; add periods or lower --lags"
            ))
        } else {
            let width = (3 * lags + 1) * variables;
            let too_large = regions.len() * (periods * width + width * (width + 1) / 2) > MAX_STATISTICS;
            too_large.then(|| "the panel is past the limit of 40 million statistics for one system; use fewer lags or variables, or choose --cores".into())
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
        let detrended_afresh: Vec<_> = panel.detrended.iter().map(|&is| is && options.correction.is_some()).collect();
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
                &detrended_afresh,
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

    /// Stacks the first systems, given each one's coefficients as regressors by equations.
    pub(crate) fn dynamics(&self, coefficients: &[Array2<f64>]) -> Dynamics {
        let mut dynamics = Dynamics::zeros(coefficients.len(), self.names.len(), self.lags);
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
}
