use crate::{Error, complete_columns, regress, sort_out, standardise};
use ndarray::{Array2, ArrayView1};
use spillovers_numerics::distribution::two_sided_p;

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

/// Tests whether lags of `cause` help to predict `effect` (Dumitrescu and Hurlin 2012).
pub fn granger(cause: &Array2<f64>, effect: &Array2<f64>, lags: usize) -> Result<Granger, Error> {
    assert_eq!(cause.dim(), effect.dim(), "the same units and periods");
    if lags == 0 {
        return Err(Error::Lags(lags));
    }
    let (k, fewest) = (lags as f64, 2 * lags + 6);
    let one = |(x, y): (ArrayView1<f64>, ArrayView1<f64>)| {
        let row = |t: usize| {
            [y[t], 1.0]
                .into_iter()
                .chain((1..=lags).map(|lag| y[t - lag]))
                .chain((1..=lags).map(|lag| x[t - lag]))
                .collect()
        };
        let columns = complete_columns(lags..y.len(), 2 + 2 * lags, row);
        let (full, _) = regress(&columns[0], &columns[1..]).filter(|_| columns[0].len() >= fewest)?;
        let (restricted, _) = regress(&columns[0], &columns[1..2 + lags])?;
        let free = columns[0].len() as f64 - 2.0 * k - 1.0;
        let mean = k * free / (free - 2.0);
        Some([(restricted - full) / full * free, mean, 2.0 * mean * mean * (free + k - 2.0) / (k * (free - 4.0))])
    };
    let (units, unused) = sort_out(cause.rows().into_iter().zip(effect.rows()).map(one).collect(), fewest)?;
    let (count, z_tilde) = (units.len() as f64, standardise(&units));
    let w_bar = units.iter().map(|unit| unit[0]).sum::<f64>() / count;
    Ok(Granger {
        w_bar,
        z_bar: (w_bar - k) * (count / (2.0 * k)).sqrt(),
        z_tilde,
        p_value: two_sided_p(z_tilde),
        unused,
    })
}
