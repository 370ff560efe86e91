//! Two-way fixed effects from sufficient statistics, so that a resample of regions costs one weighted sum.
//!
//! Each region's rows are demeaned once. Period effects are then regressors, partialled out for each set of weights.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::{add_scaled, dot};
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
    /// For each region: its demeaned rows, zero where incomplete, then the lower triangle of their cross-product.
    statistics: Array2<f64>,
    /// The regions that share each set of complete periods.
    pub patterns: BTreeMap<Vec<usize>, Vec<usize>>,
}

/// The cross-product of the columns with both sets of effects removed.
pub(crate) struct Partialled {
    pub cross: Array2<f64>,
    /// Each column's sum of squares before the period effects are removed.
    pub before: Vec<f64>,
    period_effects: Array2<f64>,
    /// How many period effects are identified.
    pub rank: usize,
}

/// One region's complete rows.
pub(crate) struct Region<'a> {
    /// Its position among the cores.
    pub position: usize,
    /// The period of each row, counted from the first that has all its lags.
    pub periods: &'a [usize],
    pub data: Array2<f64>,
}

fn whole(row: ArrayView1<'_, f64>) -> &[f64] {
    row.to_slice().expect("statistics are stored by rows")
}

impl Within {
    /// `series(region, column)` has a value for each period, NaN where missing. There is one entry of `detrended` for each column; a half
    /// detrends those afresh, so that it has twice the bias of detrending too.
    pub fn new<'a>(
        regions: usize,
        periods: usize,
        detrended: &[bool],
        half: Half,
        series: impl Fn(usize, usize) -> ArrayView1<'a, f64>,
    ) -> Self {
        let width = detrended.len();
        let mut statistics = Array2::zeros((regions, Self::size(periods, width)));
        let mut patterns = BTreeMap::<_, Vec<_>>::new();
        for (region, mut row) in statistics.rows_mut().into_iter().enumerate() {
            let mut data = Array2::zeros((periods, width));
            for (column, mut values) in data.columns_mut().into_iter().enumerate() {
                values.assign(&series(region, column));
            }
            let complete: Vec<_> =
                (0..periods).filter(|&t| !whole(data.row(t)).iter().any(|value| value.is_nan())).collect();
            let used = match half {
                Half::Both => &complete[..],
                Half::First => &complete[..complete.len().div_ceil(2)],
                Half::Second => &complete[complete.len() / 2..],
            };
            if used.len() < 2 {
                continue;
            }
            let mut sums = vec![0.0; width];
            for &t in used {
                add_scaled(&mut sums, 1.0, whole(data.row(t)));
            }
            data -= &(Array1::from(sums) / used.len() as f64);
            let times = centred(&used.iter().map(|&t| t as f64).collect::<Vec<_>>());
            for column in (0..width).filter(|&column| detrended[column] && !matches!(half, Half::Both)) {
                let slope = used.iter().zip(&times).map(|(&t, time)| time * data[[t, column]]).sum::<f64>()
                    / dot(&times, &times);
                used.iter().zip(&times).for_each(|(&t, time)| data[[t, column]] -= slope * time);
            }
            (0..periods).filter(|t| used.binary_search(t).is_err()).for_each(|t| data.row_mut(t).fill(0.0));
            let cross = multiply(data.t(), data.view());
            let mut values = data.into_raw_vec_and_offset().0;
            for (i, row) in cross.rows().into_iter().enumerate() {
                values.extend_from_slice(&whole(row)[..=i]);
            }
            row.assign(&ArrayView1::from(&values));
            patterns.entry(used.to_vec()).or_default().push(region);
        }
        Self { periods, width, statistics, patterns }
    }

    /// How many numbers one region takes.
    pub fn size(periods: usize, width: usize) -> usize {
        periods * width + width * (width + 1) / 2
    }

    /// The numbers of regions and of rows that are used.
    pub fn counts(&self) -> (usize, usize) {
        self.patterns.iter().fold((0, 0), |(regions, rows), (periods, members)| {
            (regions + members.len(), rows + members.len() * periods.len())
        })
    }

    /// One result for each row of `weights`, which says how often each region is drawn.
    pub fn partial_out(&self, weights: ArrayView2<f64>) -> Vec<Partialled> {
        let totals = multiply(weights, self.statistics.view());
        totals
            .rows()
            .into_iter()
            .zip(weights.rows())
            .map(|(total, weights)| self.partial_out_one(whole(total), weights))
            .collect()
    }

    /// The rows in some statistics.
    fn rows_of<'a>(&self, statistics: &'a [f64]) -> ArrayView2<'a, f64> {
        let shape = (self.periods, self.width);
        ArrayView2::from_shape(shape, &statistics[..shape.0 * shape.1]).expect("they have that shape")
    }

    fn partial_out_one(&self, total: &[f64], weights: ArrayView1<f64>) -> Partialled {
        let (sums, mut triangle) = (self.rows_of(total), &total[self.periods * self.width..]);
        let mut cross = Array2::zeros((self.width, self.width));
        for i in 0..self.width {
            for (j, &value) in triangle[..=i].iter().enumerate() {
                cross[[i, j]] = value;
                cross[[j, i]] = value;
            }
            triangle = &triangle[i + 1..];
        }
        let drawn: Vec<_> = self
            .patterns
            .iter()
            .map(|(periods, members)| (periods, members.iter().map(|&region| weights[region]).sum::<f64>()))
            .collect();
        let (period_effects, rank) = match drawn[..] {
            [(periods, count)] => (&sums / count, periods.len() - 1),
            _ => self.unbalanced_effects(&drawn, sums.to_owned()),
        };
        Partialled {
            before: cross.diag().to_vec(),
            cross: cross - multiply(sums.t(), period_effects.view()),
            period_effects,
            rank,
        }
    }

    /// Solves the normal equations of the demeaned period dummies by Gauss-Jordan steps. A redundant dummy gets effect 0.
    fn unbalanced_effects(&self, drawn: &[(&Vec<usize>, f64)], mut effects: Array2<f64>) -> (Array2<f64>, usize) {
        let (mut normal, mut rank) = (Array2::<f64>::zeros((self.periods, self.periods)), 0);
        for &(periods, count) in drawn {
            for &t in periods {
                normal[[t, t]] += count;
                periods.iter().for_each(|&u| normal[[t, u]] -= count / periods.len() as f64);
            }
        }
        for t in 0..self.periods {
            if normal[[t, t]] < 1e-7 {
                effects.row_mut(t).fill(0.0);
                normal.row_mut(t).fill(0.0);
                continue;
            }
            let (left, right) = (&normal.row(t) / normal[[t, t]], &effects.row(t) / normal[[t, t]]);
            for u in 0..self.periods {
                let factor = normal[[u, t]] - f64::from(u == t);
                normal.row_mut(u).scaled_add(-factor, &left);
                effects.row_mut(u).scaled_add(-factor, &right);
            }
            rank += 1;
        }
        (effects, rank)
    }

    /// Each used region's rows with both sets of effects removed.
    pub fn regions<'a>(&'a self, partialled: &'a Partialled) -> impl Iterator<Item = Region<'a>> {
        self.patterns.iter().flat_map(move |(periods, members)| {
            let mut effects = partialled.period_effects.select(Axis(0), periods);
            effects -= &(effects.sum_axis(Axis(0)) / periods.len() as f64);
            members.iter().map(move |&position| {
                let rows = self.rows_of(whole(self.statistics.row(position)));
                let data = if periods.len() == self.periods {
                    &rows - &effects
                } else {
                    rows.select(Axis(0), periods) - &effects
                };
                Region { position, periods, data }
            })
        })
    }
}
