use crate::{Error, complete_columns, regress, sort_out, standardise};
use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;
use spillovers_numerics::Basis;
use spillovers_numerics::distribution::two_sided_p;
use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::summary::{mean, variance};

/// The Dumitrescu-Hurlin test that one variable Granger-causes another in no unit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Granger {
    /// The mean of the units' Wald statistics.
    pub w_bar: f64,
    /// Its standardisation for long series.
    pub z_bar: f64,
    /// Its standardisation for the series' actual lengths.
    pub z_tilde: f64,
    /// The two-sided p-value of `z_tilde`.
    pub p_value: f64,
    /// The positions of the units that are too short or do not vary.
    pub unused: Vec<usize>,
}

fn fewest_rows(lags: usize) -> usize {
    2 * lags + 6
}

/// One unit's Wald statistic, with its mean and variance for independent, stationary series.
fn wald(x: ArrayView1<f64>, y: ArrayView1<f64>, lags: usize, trend: bool) -> Option<[f64; 3]> {
    let row = |t: usize| {
        let own = [y[t], 1.0].into_iter().chain(trend.then_some(t as f64)).chain((1..=lags).map(|lag| y[t - lag]));
        own.chain((1..=lags).map(|lag| x[t - lag])).collect()
    };
    let width = 2 + usize::from(trend) + 2 * lags;
    let columns = complete_columns(lags..y.len(), width, row);
    let (full, _) = regress(&columns[0], &columns[1..]).filter(|_| columns[0].len() >= fewest_rows(lags))?;
    let (restricted, _) = regress(&columns[0], &columns[1..width - lags])?;
    Some(with_moments((restricted - full) / full, lags, columns[0].len() + 1 - width))
}

/// `gain` is the share by which the residual sum of squares rises without the cause.
fn with_moments(gain: f64, lags: usize, free: usize) -> [f64; 3] {
    let (k, free) = (lags as f64, free as f64);
    let mean = k * free / (free - 2.0);
    [gain * free, mean, 2.0 * mean * mean * (free + k - 2.0) / (k * (free - 4.0))]
}

/// One unit's effect regressed on its own lag, which all the causes that it is paired with share.
struct Restricted<'a> {
    y: ArrayView1<'a, f64>,
    trend: bool,
    basis: Basis,
    residuals: Vec<f64>,
}

impl<'a> Restricted<'a> {
    fn new(y: ArrayView1<'a, f64>, trend: bool) -> Self {
        let values = y.to_vec();
        let rows = values.len().saturating_sub(1);
        let mut basis = Basis::default();
        basis.push(&vec![1.0; rows]);
        if trend {
            basis.push(&(0..rows).map(|t| t as f64).collect::<Vec<_>>());
        }
        basis.push(&values[..rows]);
        let outcome = &values[values.len() - rows..];
        Self { y, trend, residuals: difference(outcome, &basis.project(outcome)), basis }
    }

    /// [`wald`] with one lag, from a few sums. `None` where a value is missing, or the sums would lose digits.
    fn by_sums(&self, x: ArrayView1<f64>) -> Option<[f64; 3]> {
        let (rows, columns) = (self.residuals.len(), self.basis.columns());
        let x = x.to_slice().filter(|_| rows >= fewest_rows(1) && columns.len() == 2 + usize::from(self.trend))?;
        let along = |column: &[f64]| column.iter().zip(x).map(|(value, cause)| value * (cause - x[0])).sum::<f64>();
        let moved: f64 = x[..rows].iter().map(|cause| (cause - x[0]).powi(2)).sum();
        let new = moved - columns.iter().map(|column| along(column).powi(2)).sum::<f64>();
        let gain = along(&self.residuals).powi(2) / new;
        let restricted = dot(&self.residuals, &self.residuals);
        let full = restricted - gain;
        let is_clear = new > 1e-4 * moved + 1e-12 * x[0] * x[0] && full > 1e-4 * restricted + 1e-12 * self.y[0].powi(2);
        is_clear.then(|| with_moments(gain / full, 1, rows - columns.len() - 1))
    }

    fn wald(&self, x: ArrayView1<f64>) -> Option<[f64; 3]> {
        self.by_sums(x).or_else(|| wald(x, self.y, 1, self.trend))
    }
}

/// The test with one lag, standardised by what the statistics are when each unit's effect is paired with other units' causes.
/// The tabulated moments fail for series that are short and persistent, or detrended; these hold for any two series that are
/// independent. `z_tilde` is the result. With `trend`, each regression has one.
pub fn granger_among_units(cause: &Array2<f64>, effect: &Array2<f64>, trend: bool) -> Result<Granger, Error> {
    assert_eq!(cause.dim(), effect.dim(), "the same units and periods");
    let n = cause.nrows();
    let others = (6000 / n.max(1)).clamp(4, 40).min(n.saturating_sub(1));
    let one = |i: usize| {
        let restricted = Restricted::new(effect.row(i), trend);
        let with = |other: usize| Some(restricted.wald(cause.row(other))?[0]);
        // The other units are spread over the whole list, since those next to this one tend to be its neighbours.
        let null: Vec<_> = (1..=others).filter_map(|k| with((i + k * n / (others + 1)) % n)).collect();
        let own = with(i).filter(|_| null.len() >= 3)?;
        Some([own, mean(&null), variance(&null) * (1.0 + 1.0 / null.len() as f64)])
    };
    Ok(summarise(sort_out((0..n).into_par_iter().map(one).collect(), fewest_rows(1))?, 1.0))
}

/// Tests whether lags of `cause` help to predict `effect` (Dumitrescu and Hurlin 2012).
pub fn granger(cause: &Array2<f64>, effect: &Array2<f64>, lags: usize) -> Result<Granger, Error> {
    assert_eq!(cause.dim(), effect.dim(), "the same units and periods");
    if lags == 0 {
        return Err(Error::Lags(lags));
    }
    let one = |(x, y)| if lags == 1 { Restricted::new(y, false).wald(x) } else { wald(x, y, lags, false) };
    let statistics = cause.rows().into_iter().zip(effect.rows()).map(one);
    Ok(summarise(sort_out(statistics.collect(), fewest_rows(lags))?, lags as f64))
}

fn summarise((units, unused): (Vec<[f64; 3]>, Vec<usize>), k: f64) -> Granger {
    let (count, z_tilde) = (units.len() as f64, standardise(&units));
    let w_bar = units.iter().map(|unit| unit[0]).sum::<f64>() / count;
    Granger { w_bar, z_bar: (w_bar - k) * (count / (2.0 * k)).sqrt(), z_tilde, p_value: two_sided_p(z_tilde), unused }
}

#[cfg(test)]
mod tests {
    use super::{Restricted, wald};
    use ndarray::Array1;

    #[test]
    fn the_sums_give_the_statistic_of_the_two_regressions() {
        let series = |k: usize| Array1::from_shape_fn(15, |t| 40.0 + ((k * t * t) as f64).sin() + 0.1 * t as f64);
        let (x, y) = (series(3), series(7));
        for trend in [false, true] {
            let quick = Restricted::new(y.view(), trend).by_sums(x.view()).unwrap();
            let slow = wald(x.view(), y.view(), 1, trend).unwrap();
            assert!(quick.iter().zip(slow).all(|(quick, slow)| (quick - slow).abs() < 1e-9), "{quick:?} {slow:?}");
        }
    }
}
