//! Two-way fixed effects from sufficient statistics, so that a resample of regions costs one weighted sum.
//!
//! Each region's rows are demeaned once. Period effects are then regressors, partialled out for each resample.

use crate::period_effects::{Resampled, partial_out};
use crate::triangle::{Triangle, cells};
use ndarray::{Array2, ArrayView2, Axis, Zip, s};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::{add_product, dot};
use spillovers_numerics::lanes::{LANES, Lanes};
use spillovers_numerics::summary::centred;
use std::collections::BTreeMap;

/// Which of a region's complete rows to use.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Half {
    Both,
    First,
    Second,
}

#[derive(Debug)]
pub(crate) struct Within {
    pub periods: usize,
    width: usize,
    /// One column for each region. The rows are each period's demeaned values, zero where it is not used, and then the lower
    /// triangle of their cross-product.
    statistics: Array2<f64>,
    /// Periods by regions: 1 where a row is used.
    pub is_used: Array2<f64>,
    /// The regions that share each set of used periods.
    pub patterns: BTreeMap<Vec<usize>, Vec<usize>>,
}

/// What [`Resampled`] holds, for the sample itself.
#[derive(Debug)]
pub(crate) struct Partialled {
    pub cross: Array2<f64>,
    pub before: Vec<f64>,
    /// Columns by periods.
    period_effects: Array2<f64>,
    /// Columns by regions: the mean of those effects over each region's periods.
    mean_effects: Array2<f64>,
    pub rank: usize,
}

/// The regions that share each set of periods, given each region's values in each period and column.
fn patterns(rows: &[f64], regions: usize, width: usize, half: Half) -> BTreeMap<Vec<usize>, Vec<usize>> {
    let mut complete = vec![Vec::new(); regions];
    for (t, period) in rows.chunks_exact(width * regions).enumerate() {
        // A sum of products is NaN if any of the values is.
        let mut squares = vec![0.0; regions];
        for column in period.chunks_exact(regions) {
            add_product(&mut squares, column, column);
        }
        for (periods, _) in complete.iter_mut().zip(squares).filter(|(_, square)| !square.is_nan()) {
            periods.push(t);
        }
    }
    let mut patterns = BTreeMap::<_, Vec<_>>::new();
    for (region, mut used) in complete.into_iter().enumerate() {
        match half {
            Half::Both => {}
            Half::First => used.truncate(used.len().div_ceil(2)),
            Half::Second => used = used.split_off(used.len() / 2),
        }
        if used.len() >= 2 {
            patterns.entry(used).or_default().push(region);
        }
    }
    patterns
}

/// Takes out of one column what a regressor of each region's own explains. The regressor is given as periods by regions.
fn remove(regressor: &Array2<f64>, rows: &mut [f64], column: usize, width: usize) {
    let regions = regressor.ncols();
    let of_period = |t: usize| (t * width + column) * regions..(t * width + column + 1) * regions;
    let regressor = || regressor.as_slice().expect("it is stored by rows").chunks_exact(regions).enumerate();
    let mut slopes = vec![0.0; regions];
    let mut squares = vec![0.0; regions];
    for (t, values) in regressor() {
        add_product(&mut slopes, values, &rows[of_period(t)]);
        add_product(&mut squares, values, values);
    }
    for (slope, square) in slopes.iter_mut().zip(squares) {
        *slope = -*slope / square.max(f64::MIN_POSITIVE);
    }
    for (t, values) in regressor() {
        add_product(&mut rows[of_period(t)], values, &slopes);
    }
}

impl Within {
    /// Each column has all regions by the periods, NaN where missing; `regions` chooses among them. There is one entry of
    /// `detrended` for each column; a half detrends those afresh, so that it has twice the bias of detrending too.
    pub fn new(columns: &[ArrayView2<f64>], regions: &[usize], detrended: &[bool], half: Half) -> Self {
        let (n, periods, width) = (regions.len(), columns[0].ncols(), columns.len());
        let mut statistics = Array2::zeros((Self::size(periods, width), n));
        let (rows, cross) = statistics.as_slice_mut().expect("it is stored by rows").split_at_mut(periods * width * n);
        for (k, column) in columns.iter().enumerate() {
            for (t, all) in column.columns().into_iter().enumerate() {
                for (value, &region) in rows[(t * width + k) * n..].iter_mut().zip(regions) {
                    *value = all[region];
                }
            }
        }
        let patterns = patterns(rows, n, width, half);
        let mut is_used = Array2::zeros((periods, n));
        let mut times = Array2::zeros((periods, n));
        for (used, members) in &patterns {
            for (&t, time) in used.iter().zip(centred(&used.iter().map(|&t| t as f64).collect::<Vec<_>>())) {
                for &region in members {
                    is_used[[t, region]] = 1.0;
                    times[[t, region]] = time;
                }
            }
        }
        for ((t, region), _) in is_used.indexed_iter().filter(|(_, is_used)| **is_used == 0.0) {
            for k in 0..width {
                rows[(t * width + k) * n + region] = 0.0;
            }
        }
        for (k, &is_detrended) in detrended.iter().enumerate() {
            remove(&is_used, rows, k, width);
            if is_detrended && !matches!(half, Half::Both) {
                remove(&times, rows, k, width);
            }
        }
        let pairs = (0..width).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for ((i, j), cross) in pairs.zip(cross.chunks_exact_mut(n)) {
            for period in rows.chunks_exact(width * n) {
                add_product(cross, &period[i * n..], &period[j * n..]);
            }
        }
        Self { periods, width, statistics, is_used, patterns }
    }

    /// How many numbers one region takes.
    pub fn size(periods: usize, width: usize) -> usize {
        periods * width + cells(width)
    }

    /// The numbers of regions and of rows that are used.
    pub fn counts(&self) -> (usize, usize) {
        self.patterns.iter().fold((0, 0), |(regions, rows), (periods, members)| {
            (regions + members.len(), rows + members.len() * periods.len())
        })
    }

    /// `counts` says how often each region, a row, is drawn. Each sixteen of its columns give one result.
    pub fn resampled(&self, counts: &Array2<f64>) -> Vec<Resampled> {
        self.given_totals(&multiply(self.statistics.view(), counts.view()), counts)
    }

    fn given_totals(&self, totals: &Array2<f64>, counts: &Array2<f64>) -> Vec<Resampled> {
        let Self { periods, width, .. } = *self;
        let draws = counts.ncols();
        let [totals, counts] = [totals, counts].map(|matrix| matrix.as_slice().expect("it is stored by rows"));
        let one = |first: usize| {
            let total = |statistic: usize| Lanes::read(totals, statistic * draws + first);
            let mut sums = Vec::with_capacity(width * periods);
            for k in 0..width {
                sums.extend((0..periods).map(|t| total(t * width + k)));
            }
            let values = (periods * width..Self::size(periods, width)).map(total).collect();
            let add = |sum: Lanes, region: &usize| sum + Lanes::read(counts, region * draws + first);
            let drawn =
                self.patterns.iter().map(|(used, members)| (&used[..], members.iter().fold(Lanes::all(0.0), add)));
            partial_out(&sums, Triangle { size: width, values }, &drawn.collect::<Vec<_>>())
        };
        (0..draws).step_by(LANES).map(one).collect()
    }

    /// The sample itself, in every lane.
    pub fn in_lanes(&self) -> Resampled {
        let ones = vec![1.0; self.statistics.ncols()];
        let mut totals = Array2::zeros((self.statistics.nrows(), LANES));
        for (mut total, row) in totals.rows_mut().into_iter().zip(self.statistics.rows()) {
            total.fill(dot(row.to_slice().expect("it is stored by rows"), &ones));
        }
        self.given_totals(&totals, &Array2::ones((ones.len(), LANES))).remove(0)
    }

    pub fn partialled(&self) -> Partialled {
        let Resampled { cross, before, period_effects, rank } = self.in_lanes();
        let period_effects =
            Array2::from_shape_fn((self.width, self.periods), |(k, t)| period_effects[k * self.periods + t][0]);
        let rows = self.is_used.sum_axis(Axis(0)).mapv(|rows| rows.max(1.0));
        Partialled {
            cross: Array2::from_shape_fn((self.width, self.width), |(i, j)| cross.row(i.max(j))[i.min(j)][0]),
            before: before.iter().map(|squares| squares[0]).collect(),
            mean_effects: multiply(period_effects.view(), self.is_used.view()) / rows,
            period_effects,
            rank: rank[0] as usize,
        }
    }

    /// One period's columns by regions, with both sets of effects removed. They are zero where a row is not used.
    pub fn period(&self, t: usize, partialled: &Partialled) -> Array2<f64> {
        let mut data = self.statistics.slice(s![t * self.width..(t + 1) * self.width, ..]).to_owned();
        for (k, column) in data.rows_mut().into_iter().enumerate() {
            let effect = partialled.period_effects[[k, t]];
            Zip::from(column)
                .and(partialled.mean_effects.row(k))
                .and(self.is_used.row(t))
                .for_each(|value, mean_effect, is_used| *value -= is_used * (effect - mean_effect));
        }
        data
    }
}
