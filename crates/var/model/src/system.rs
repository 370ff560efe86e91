//! The equations of one ring, eqs. (9) to (13).

use crate::errors::Influence;
use crate::period_effects::Resampled;
use crate::triangle::{RANK_TOLERANCE, Triangle, factorise, least_squares};
use crate::within::{Half, Partialled, Within};
use crate::{Error, Errors, Result, Series};
use ndarray::{Array2, s};
use spillovers_numerics::Coefficient;
use spillovers_numerics::dense::{cholesky, invert_positive, multiply};
use spillovers_numerics::lanes::Lanes;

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
    pub partialled: Partialled,
    halves: Option<[Within; 2]>,
}

/// A system's estimates from the resample in each lane. They are NaN where they are not identified.
pub(crate) struct Solved {
    /// For each equation and then each regressor.
    pub coefficients: Vec<Lanes>,
    /// Cholesky's factor of the least-squares residuals' cross-product.
    pub residual_root: Triangle,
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
        let periods = series[0][0].ncols() - lags;
        let view = |&Lagged { ring, variable, lag }: &Lagged| {
            series[ring][variable].slice(s![.., lags - lag..lags - lag + periods])
        };
        let views: Vec<_> = columns.iter().map(view).collect();
        let detrended: Vec<_> = columns.iter().map(|column| detrended[column.variable]).collect();
        let within = |half| Within::new(&views, regions, &detrended, half);
        let whole = within(Half::Both);
        let halves = jackknife.then(|| [Half::First, Half::Second].map(within));
        Self { ring, regressors, partialled: whole.partialled(), whole, halves }
    }

    /// The inverse of XᵀX.
    pub fn bread(&self) -> Option<Array2<f64>> {
        let k = self.regressors.len();
        invert_positive(&self.partialled.cross.slice(s![..k, ..k]).to_owned())
    }

    /// The estimates, given how to resample the whole panel or a half of it.
    pub fn solve(&self, resample: impl Fn(&Within) -> Vec<Resampled>) -> Vec<Solved> {
        let k = self.regressors.len();
        let solve = |Resampled { cross, before, .. }: Resampled| {
            let root = factorise(cross, &before);
            // The last block of the factor of (X, y) is that of the residuals.
            let residual_root = Triangle::from_fn(root.size - k, |i, j| root.row(k + i)[k + j]);
            Solved { coefficients: least_squares(&root, k), residual_root }
        };
        let solve_each = |within: &Within| resample(within).into_iter().map(solve).collect::<Vec<_>>();
        let mut solved = solve_each(&self.whole);
        let Some([first, second]) = self.halves.as_ref().map(|halves| halves.each_ref().map(solve_each)) else {
            return solved;
        };
        for ((whole, first), second) in solved.iter_mut().zip(first).zip(second) {
            for ((whole, first), second) in
                whole.coefficients.iter_mut().zip(first.coefficients).zip(second.coefficients)
            {
                // ANCHOR: jackknife
                // Half the periods have twice the Nickell bias, so this combination has none of its leading term.
                *whole = 2.0 * *whole - 0.5 * (first + second);
                // ANCHOR_END: jackknife
            }
        }
        solved
    }

    /// For each equation, the residuals by core and by period, counted from the first that has all its lags.
    pub fn residuals(&self, system: &System) -> Vec<Series> {
        let (k, is_used) = (self.regressors.len(), &self.whole.is_used);
        let mut residuals = vec![Series::zeros(is_used.t().dim()); system.equations.len()];
        let estimates = system.estimates();
        for t in 0..self.whole.periods {
            let data = self.whole.period(t, &self.partialled);
            let mut errors = &data.slice(s![k.., ..]) - &multiply(estimates.t(), data.slice(s![..k, ..]));
            errors += &is_used.row(t).mapv(|is_used| if is_used == 0.0 { f64::NAN } else { 0.0 });
            for (series, errors) in residuals.iter_mut().zip(errors.rows()) {
                series.column_mut(t).assign(&errors);
            }
        }
        residuals
    }

    /// Fails on the first column, regressor or outcome, that the effects and the columns before it explain.
    fn check_rank(&self, names: &[String]) -> Result<()> {
        let partialled = &self.partialled;
        let adds = |size: usize| {
            let lower = cholesky(&partialled.cross.slice(s![..=size, ..=size]).to_owned());
            lower.is_some_and(|lower| {
                lower[[size, size]].powi(2) > RANK_TOLERANCE * partialled.before[size] && partialled.before[size] > 0.0
            })
        };
        let Some(column) = (0..partialled.before.len()).find(|&column| !adds(column)) else { return Ok(()) };
        let (ring, variable) = self.regressors.get(column).map_or_else(
            || (self.ring, column - self.regressors.len()),
            |regressor| (regressor.ring, regressor.variable),
        );
        Err(Error::Collinear { variable: names[variable].clone(), ring })
    }

    pub fn fit(&self, names: &[String], errors: Errors) -> Result<System> {
        let (regions, rows) = self.whole.counts();
        let k = self.regressors.len();
        let too_few = || Error::TooFewPeriods { ring: self.ring, rows, regressors: k };
        let partialled = &self.partialled;
        let free =
            rows.checked_sub(regions + partialled.rank + k).filter(|&free| free > names.len()).ok_or_else(too_few)?;
        self.check_rank(names)?;
        let solved = self.solve(|within| vec![within.in_lanes()]).remove(0);
        let reported = Array2::from_shape_fn((k, names.len()), |(j, m)| solved.coefficients[m * k + j][0]);
        let bread = self.bread().filter(|_| reported.sum().is_finite()).ok_or_else(too_few)?;

        let (xy, yy) = (partialled.cross.slice(s![..k, k..]), partialled.cross.slice(s![k.., k..]));
        let least_squares = bread.dot(&xy);
        let residual_covariance = (&yy - &xy.t().dot(&least_squares)) / free as f64;
        let influence = Influence::new(self, &bread, least_squares.view(), free);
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
