//! The equations of one ring, eqs. (9) to (13).

use crate::errors::Influence;
use crate::within::{Half, Partialled, Region, Within};
use crate::{Error, Errors, Result, Series};
use ndarray::{Array2, ArrayView2, Axis, s};
use spillovers_numerics::Coefficient;
use spillovers_numerics::dense::{cholesky, invert_positive, multiply, solve_columns};

/// A regressor: a lag of a variable in a ring.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lagged {
    /// The ring; 0 is the core.
    pub ring: usize,
    /// The variable's position in the causal order.
    pub variable: usize,
    /// How many periods back.
    pub lag: usize,
}

/// One fitted equation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Equation {
    /// One for each of the system's regressors, named after its variable, with the standard errors that were asked for.
    pub coefficients: Vec<Coefficient>,
    /// Their covariance.
    pub covariance: Array2<f64>,
    /// Their classical standard errors.
    pub classical_errors: Vec<f64>,
    /// Their standard errors clustered by region.
    pub clustered_errors: Vec<f64>,
    /// The within R² of the least-squares fit.
    pub r_squared: f64,
    /// The same, adjusted for the regressors and the fixed effects.
    pub adjusted_r_squared: f64,
    /// The F statistic of all regressors.
    pub f_statistic: f64,
}

/// The fitted equations of one ring, one for each variable.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct System {
    /// The ring whose variables are explained.
    pub ring: usize,
    /// The regressors that all its equations share.
    pub regressors: Vec<Lagged>,
    /// The equations, in causal order.
    pub equations: Vec<Equation>,
    /// The rows used.
    pub observations: usize,
    /// The regions used.
    pub regions: usize,
    /// The rows less the regressors and the fixed effects.
    pub degrees_of_freedom: usize,
    /// The residuals' covariance.
    pub residual_covariance: Array2<f64>,
    /// The degrees of freedom of its t tests; `None` where the normal distribution serves.
    pub t_degrees: Option<usize>,
    pub(crate) influence: Influence,
}

impl System {
    /// The coefficients, regressors by equations.
    pub(crate) fn estimates(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.regressors.len(), self.equations.len()), |(j, m)| {
            self.equations[m].coefficients[j].estimate
        })
    }

    /// Takes new estimates, with each period's influence on them.
    pub(crate) fn revise(&mut self, estimates: &Array2<f64>, influence: Vec<Array2<f64>>) {
        self.influence.coefficients = influence;
        for (m, equation) in self.equations.iter_mut().enumerate() {
            equation.covariance = self.influence.by_period(m);
            for (j, coefficient) in equation.coefficients.iter_mut().enumerate() {
                coefficient.estimate = estimates[[j, m]];
                coefficient.std_error = equation.covariance[[j, j]].sqrt();
            }
        }
    }
}

/// A system's data, reduced to sufficient statistics.
#[derive(Debug)]
pub(crate) struct Prepared {
    pub ring: usize,
    pub regressors: Vec<Lagged>,
    pub whole: Within,
    halves: Option<[Within; 2]>,
}

impl Prepared {
    pub fn new(
        series: &[Vec<Series>],
        regions: &[usize],
        ring: usize,
        regressors: Vec<Lagged>,
        detrended: &[bool],
        jackknife: bool,
    ) -> Self {
        let lags = regressors.iter().map(|regressor| regressor.lag).max().unwrap_or(0);
        let outcomes = (0..series[ring].len()).map(|variable| Lagged { ring, variable, lag: 0 });
        let columns: Vec<_> = regressors.iter().copied().chain(outcomes).collect();
        let periods = series[0][0].ncols().saturating_sub(lags);
        let value = |region: usize, k: usize| {
            let Lagged { ring, variable, lag } = columns[k];
            let start = (lags - lag).min(series[0][0].ncols());
            series[ring][variable].row(regions[region]).slice_axis_move(Axis(0), (start..start + periods).into())
        };
        let detrended: Vec<_> = columns.iter().map(|column| detrended[column.variable]).collect();
        let within = |half| Within::new(regions.len(), periods, &detrended, half, value);
        Self {
            ring,
            regressors,
            whole: within(Half::Both),
            halves: jackknife.then(|| [Half::First, Half::Second].map(within)),
        }
    }

    pub fn bread(&self, partialled: &Partialled) -> Option<Array2<f64>> {
        let k = self.regressors.len();
        invert_positive(&partialled.cross.slice(s![..k, ..k]).to_owned())
    }

    /// The coefficients, regressors by equations, for each row of region weights; `None` where they are not identified.
    pub fn coefficients(&self, weights: ArrayView2<f64>) -> Vec<Option<Array2<f64>>> {
        let k = self.regressors.len();
        let solve =
            |Partialled { cross, .. }: &Partialled| solve_columns(cross.slice(s![..k, ..k]), cross.slice(s![..k, k..]));
        let least_squares = |within: &Within| within.partial_out(weights).iter().map(solve).collect::<Vec<_>>();
        let Some([first, second]) = &self.halves else { return least_squares(&self.whole) };
        // ANCHOR: jackknife
        // Half the periods have twice the Nickell bias, so this combination has none of its leading term.
        let combine =
            |whole: Array2<f64>, first: Array2<f64>, second: Array2<f64>| 2.0 * whole - (first + second) / 2.0;
        // ANCHOR_END: jackknife
        let all = least_squares(&self.whole).into_iter().zip(least_squares(first)).zip(least_squares(second));
        all.map(|((whole, first), second)| Some(combine(whole?, first?, second?))).collect()
    }

    /// The least-squares residuals' sums of squares and products, for each row of region weights.
    pub fn residual_squares(&self, weights: ArrayView2<f64>) -> Vec<Option<Array2<f64>>> {
        let k = self.regressors.len();
        let one = |partialled: &Partialled| {
            let xy = partialled.cross.slice(s![..k, k..]);
            Some(
                &partialled.cross.slice(s![k.., k..])
                    - &multiply(xy.t(), multiply(self.bread(partialled)?.view(), xy).view()),
            )
        };
        self.whole.partial_out(weights).iter().map(one).collect()
    }

    /// For each equation, the residuals by core and by period, counted from the first that has all its lags.
    pub fn residuals(&self, system: &System, cores: usize) -> Vec<Series> {
        let k = self.regressors.len();
        let partialled = self.whole.partial_out(Array2::ones((1, cores)).view()).remove(0);
        let mut residuals = vec![Series::from_elem((cores, self.whole.periods), f64::NAN); system.equations.len()];
        let estimates = system.estimates();
        for Region { position, periods, data } in self.whole.regions(&partialled) {
            let explained = multiply(data.slice(s![.., ..k]), estimates.view());
            for (m, series) in residuals.iter_mut().enumerate() {
                for (row, &t) in periods.iter().enumerate() {
                    series[[position, t]] = data[[row, k + m]] - explained[[row, m]];
                }
            }
        }
        residuals
    }

    /// Fails on the first column, regressor or outcome, that the effects and the columns before it explain.
    fn check_rank(&self, partialled: &Partialled, names: &[String]) -> Result<()> {
        let adds = |size: usize| {
            let lower = cholesky(&partialled.cross.slice(s![..=size, ..=size]).to_owned());
            lower.is_some_and(|lower| {
                lower[[size, size]].powi(2) > 1e-11 * partialled.before[size] && partialled.before[size] > 0.0
            })
        };
        let Some(column) = (0..partialled.before.len()).find(|&column| !adds(column)) else { return Ok(()) };
        let (ring, variable) = self.regressors.get(column).map_or_else(
            || (self.ring, column - self.regressors.len()),
            |regressor| (regressor.ring, regressor.variable),
        );
        Err(Error::Collinear { variable: names[variable].clone(), ring })
    }

    pub fn fit(&self, names: &[String], all_regions: usize, errors: Errors) -> Result<System> {
        let ((regions, rows), k, ones) = (self.whole.counts(), self.regressors.len(), Array2::ones((1, all_regions)));
        let too_few = || Error::TooFewPeriods { ring: self.ring, rows, regressors: k };
        let partialled = self.whole.partial_out(ones.view()).remove(0);
        let free =
            rows.checked_sub(regions + partialled.rank + k).filter(|&free| free > names.len()).ok_or_else(too_few)?;
        self.check_rank(&partialled, names)?;
        let (bread, reported) =
            self.bread(&partialled).zip(self.coefficients(ones.view()).remove(0)).ok_or_else(too_few)?;

        let (xy, yy) = (partialled.cross.slice(s![..k, k..]), partialled.cross.slice(s![k.., k..]));
        let least_squares = bread.dot(&xy);
        let residual_covariance = (&yy - &xy.t().dot(&least_squares)) / free as f64;
        let influence =
            Influence::new(self.whole.regions(&partialled), self.whole.periods, &bread, least_squares.view(), free);
        if errors == Errors::Period && influence.periods < 3 {
            return Err(Error::Invalid("errors clustered by period need three periods with all their lags; add periods, or use --errors region".into()));
        }

        let equation = |m: usize| {
            let variance = residual_covariance[[m, m]];
            let covariance = match errors {
                Errors::Classical => variance * &bread,
                Errors::Region => influence.by_region[m].clone(),
                Errors::Period => influence.by_period(m),
            };
            let coefficient = |(j, regressor): (usize, &Lagged)| {
                Coefficient::with_variance(&names[regressor.variable], reported[[j, m]], covariance[[j, j]])
            };
            let unexplained = variance * free as f64 / yy[[m, m]];
            Equation {
                coefficients: self.regressors.iter().enumerate().map(coefficient).collect(),
                classical_errors: (variance * &bread.diag()).sqrt().to_vec(),
                clustered_errors: influence.by_region[m].diag().sqrt().to_vec(),
                covariance,
                r_squared: 1.0 - unexplained,
                adjusted_r_squared: 1.0 - unexplained * (rows - 1) as f64 / free as f64,
                f_statistic: (1.0 / unexplained - 1.0) * free as f64 / k as f64,
            }
        };
        let equations = (0..names.len()).map(equation).collect();
        Ok(System {
            ring: self.ring,
            regressors: self.regressors.clone(),
            equations,
            observations: rows,
            regions,
            degrees_of_freedom: free,
            residual_covariance,
            t_degrees: (errors == Errors::Period).then(|| influence.periods - 1),
            influence,
        })
    }
}
