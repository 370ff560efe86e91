//! Pesaran's tests for panels whose units share shocks.

use crate::moments::LENGTHS;
use crate::{Error, complete_columns, last_t, sort_out};
use ndarray::{Array2, ArrayView1, Axis, s};
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::dot;
use spillovers_numerics::summary::mean;
use spillovers_numerics::{Basis, stream};

/// Pesaran's (2004) CD statistic: the sum of all pairs' correlations, scaled to be standard normal if the units are
/// independent and not correlated over time. It is exact in a balanced panel; a missing value counts as the unit's mean.
pub fn cross_dependence(series: &Array2<f64>) -> f64 {
    let mut sums = vec![0.0; series.ncols()];
    let mut squares = vec![0.0; series.ncols()];
    let mut known = vec![0.0; series.ncols()];
    for row in series.rows() {
        let values: Vec<_> = row.iter().copied().filter(|value| !value.is_nan()).collect();
        let centre = mean(&values);
        let spread = mean(&values.iter().map(|value| (value - centre).powi(2)).collect::<Vec<_>>()).sqrt();
        for (t, value) in row.iter().enumerate().filter(|(_, value)| !value.is_nan() && spread > 0.0) {
            let z = (value - centre) / spread;
            sums[t] += z;
            squares[t] += z * z;
            known[t] += 1.0;
        }
    }
    let pairs: f64 = known.iter().map(|units| units * (units - 1.0) / 2.0).sum();
    (dot(&sums, &sums) - squares.iter().sum::<f64>()) / 2.0 / pairs.sqrt()
}

/// What each unit's regression holds besides the lags.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deterministic {
    /// Nothing.
    None,
    /// An intercept.
    Intercept,
    /// An intercept and a linear trend.
    Trend,
}

impl Deterministic {
    fn at(self, t: usize) -> Vec<f64> {
        match self {
            Self::None => Vec::new(),
            Self::Intercept => vec![1.0],
            Self::Trend => vec![1.0, t as f64],
        }
    }
}

/// The result of [`cips`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cips {
    /// The mean of the units' t statistics.
    pub statistic: f64,
    /// The positions of the units that are too short or do not vary.
    pub unused: Vec<usize>,
}

/// Pesaran's (2007) test that every unit has a unit root. Each Dickey-Fuller regression also holds the mean level and the mean
/// changes of all units, which stand for one common shock.
pub fn cips(series: &Array2<f64>, lags: usize, terms: Deterministic) -> Result<Cips, Error> {
    // Units that enter or leave would make a mean of levels jump, so it is built up from the mean changes.
    let mut common = vec![f64::NAN; series.ncols()];
    let known_mean =
        |values: ndarray::Array1<f64>| mean(&values.into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>());
    for t in 0..series.ncols() {
        let carried =
            if t == 0 { f64::NAN } else { common[t - 1] + known_mean(&series.column(t) - &series.column(t - 1)) };
        common[t] = if carried.is_nan() { known_mean(series.column(t).to_owned()) } else { carried };
    }
    let width = 2 * lags + 4 + terms.at(0).len();
    let fewest = LENGTHS[0].max(width + 2);
    let one = |y: ArrayView1<f64>| {
        let row = |t: usize| {
            let changes = (0..=lags).map(|lag| y[t - lag] - y[t - lag - 1]);
            let common_changes = (0..=lags).map(|lag| common[t - lag] - common[t - lag - 1]);
            changes.chain(common_changes).chain(terms.at(t)).chain([common[t - 1], y[t - 1]]).collect()
        };
        let columns = complete_columns(lags + 1..y.len(), width, row);
        let rows = Some(columns[0].len()).filter(|&rows| rows >= fewest)?;
        last_t(&columns[0], &columns[1..], rows + 1 - width)
    };
    let (statistics, unused) = sort_out(series.rows().into_iter().map(one).collect(), fewest)?;
    Ok(Cips { statistic: mean(&statistics), unused })
}

/// [`cips`] without lags on a balanced panel, where all units share their other regressors.
fn balanced_cips(series: &Array2<f64>, terms: Deterministic) -> f64 {
    let common = (series.sum_axis(Axis(0)) / series.nrows() as f64).to_vec();
    let rows = common.len() - 1;
    let row = |t: usize| [common[t] - common[t - 1], common[t - 1]].into_iter().chain(terms.at(t)).collect();
    let shared = Basis::spanning(&complete_columns(1..rows + 1, 2 + terms.at(0).len(), row));
    let free = (rows - shared.columns().len() - 1) as f64;
    let levels = series.slice(s![.., ..rows]).to_owned();
    let changes = &series.slice(s![.., 1..]) - &levels;
    let q = Array2::from_shape_fn((rows, shared.columns().len()), |(t, k)| shared.columns()[k][t]);
    let residual_maker = Array2::eye(rows) - multiply(q.view(), q.t());
    let [changes, levels] = [changes, levels].map(|columns| multiply(columns.view(), residual_maker.view()));
    let t_statistic = |(change, level): (ArrayView1<f64>, ArrayView1<f64>)| {
        let correlation = change.dot(&level) / (change.dot(&change) * level.dot(&level)).sqrt();
        correlation * (free / (1.0 - correlation * correlation)).sqrt()
    };
    mean(&changes.rows().into_iter().zip(levels.rows()).map(t_statistic).collect::<Vec<_>>())
}

/// The distribution of [`cips`] without lags, simulated for random walks with one common shock, as Pesaran's tables are.
#[derive(Debug, Clone)]
pub struct CipsNull(Vec<f64>);

impl CipsNull {
    /// Past this many units and periods the distribution hardly changes.
    const LARGEST: (usize, usize) = (400, 100);
    const DRAWS: usize = 499;

    /// For a panel of this size.
    pub fn simulate(units: usize, periods: usize, terms: Deterministic, seed: u64) -> Self {
        let size = (units.clamp(2, Self::LARGEST.0), periods.clamp(LENGTHS[0], Self::LARGEST.1));
        let one = |draw: usize| {
            let mut rng = stream(seed, "cips", draw);
            let common: Vec<f64> = (0..size.1).map(|_| rng.sample(StandardNormal)).collect();
            let mut walks = Array2::from_shape_fn(size, |(_, t)| common[t] + rng.sample::<f64, _>(StandardNormal));
            walks.accumulate_axis_inplace(Axis(1), |&before, now| *now += before);
            balanced_cips(&walks, terms)
        };
        Self((0..Self::DRAWS).into_par_iter().map(one).collect())
    }

    /// The lower-tail p-value of a statistic.
    pub fn p_value(&self, statistic: f64) -> f64 {
        let below = self.0.iter().filter(|&&draw| draw <= statistic).count();
        if statistic.is_nan() { f64::NAN } else { (below + 1) as f64 / (self.0.len() + 1) as f64 }
    }
}

#[cfg(test)]
mod tests {
    use super::{Array2, Deterministic, balanced_cips, cips};

    #[test]
    fn the_simulated_statistic_is_the_one_that_is_reported() {
        let series = Array2::from_shape_fn((7, 15), |(i, t)| {
            ((i * i * 31 + (i + 1) * t * t * 17) as f64).sin() + 0.1 * (i * t) as f64
        });
        for terms in [Deterministic::Intercept, Deterministic::Trend] {
            assert!((cips(&series, 0, terms).unwrap().statistic - balanced_cips(&series, terms)).abs() < 1e-10);
        }
    }
}
