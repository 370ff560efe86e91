use crate::{Error, complete_columns, regress, sort_out, standardise};
use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;
use spillovers_numerics::distribution::two_sided_p;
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
    let k = lags as f64;
    let free = (columns[0].len() + 1 - width) as f64;
    let mean = k * free / (free - 2.0);
    Some([(restricted - full) / full * free, mean, 2.0 * mean * mean * (free + k - 2.0) / (k * (free - 4.0))])
}

/// The test with one lag, standardised by what the statistics are when each unit's effect is paired with other units' causes.
/// The tabulated moments fail for series that are short and persistent, or detrended; these hold for any two series that are
/// independent. `z_tilde` is the result. With `trend`, each regression has one.
pub fn granger_among_units(cause: &Array2<f64>, effect: &Array2<f64>, trend: bool) -> Result<Granger, Error> {
    assert_eq!(cause.dim(), effect.dim(), "the same units and periods");
    let n = cause.nrows();
    let others = (6000 / n.max(1)).clamp(4, 40).min(n.saturating_sub(1));
    let one = |i: usize| {
        let with = |other: usize| Some(wald(cause.row(other), effect.row(i), 1, trend)?[0]);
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
    let statistics = cause.rows().into_iter().zip(effect.rows()).map(|(x, y)| wald(x, y, lags, false));
    Ok(summarise(sort_out(statistics.collect(), fewest_rows(lags))?, lags as f64))
}

fn summarise((units, unused): (Vec<[f64; 3]>, Vec<usize>), k: f64) -> Granger {
    let (count, z_tilde) = (units.len() as f64, standardise(&units));
    let w_bar = units.iter().map(|unit| unit[0]).sum::<f64>() / count;
    Granger { w_bar, z_bar: (w_bar - k) * (count / (2.0 * k)).sqrt(), z_tilde, p_value: two_sided_p(z_tilde), unused }
}
