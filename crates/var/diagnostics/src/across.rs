//! All units' small regressions at once, where they share every regressor but the last one or two.
//!
//! A missing value makes its own unit's sums NaN. Such a unit, and one whose sums would lose digits, is left to the caller's
//! regression row by row.

use multiversion::multiversion;
use ndarray::Array2;
use spillovers_numerics::Basis;
use spillovers_numerics::lanes::{LANES, Lanes, dot, in_turn};

/// One value for each unit and period.
pub(crate) struct Across {
    pub units: usize,
    periods: usize,
    /// For each sixteen units, period after period. Lanes to spare hold zeros.
    values: Vec<Lanes>,
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn project_out(series: &mut Across, columns: &[Vec<f64>]) {
    for block in series.values.chunks_exact_mut(series.periods.max(1)) {
        for column in columns {
            let mut coordinate = Lanes::all(0.0);
            for (values, &weight) in block.iter().zip(column) {
                coordinate.add_product(values, &Lanes::all(-weight));
            }
            for (values, &weight) in in_turn(block).zip(column) {
                values.add_product(&coordinate, &Lanes::all(weight));
            }
        }
    }
}

/// For each unit, the sum over the periods of a times b.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn products(a: &Across, b: &Across) -> Vec<f64> {
    let mut sums = Vec::with_capacity(a.units + LANES);
    for (a, b) in a.blocks().zip(b.blocks()) {
        sums.extend_from_slice(&dot(a, b).0);
    }
    sums.resize(a.units, 0.0);
    sums
}

impl Across {
    /// `value(unit, period)` is called unit after unit.
    pub fn from_fn(units: usize, periods: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values = vec![Lanes::all(0.0); units.div_ceil(LANES) * periods];
        for unit in 0..units {
            for (t, values) in values[unit / LANES * periods..][..periods].iter_mut().enumerate() {
                values[unit % LANES] = value(unit, t);
            }
        }
        Self { units, periods, values }
    }

    pub fn new(series: &Array2<f64>) -> Self {
        Self::from_fn(series.nrows(), series.ncols(), |unit, t| series[[unit, t]])
    }

    fn blocks(&self) -> impl Iterator<Item = &[Lanes]> {
        self.values.chunks_exact(self.periods.max(1))
    }

    /// Each period's mean.
    pub fn means(&self) -> Vec<f64> {
        let sum = |t: usize| self.blocks().fold(Lanes::all(0.0), |sum, block| sum + block[t]);
        (0..self.periods).map(|t| sum(t).iter().sum::<f64>() / self.units as f64).collect()
    }

    /// For all periods but the first, something made of the value before and the value then.
    pub fn by_step(&self, make: impl Fn(Lanes, Lanes) -> Lanes) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for block in self.blocks() {
            values.extend(block.windows(2).map(|pair| make(pair[0], pair[1])));
        }
        Self { units: self.units, periods: self.periods.saturating_sub(1), values }
    }

    /// A way to give each unit the values of the one that is some places on, counting round.
    pub fn shifter(&self) -> impl Fn(usize) -> Self + use<> {
        let Self { units, periods, .. } = *self;
        let value = |unit: usize, t: usize| self.values[unit / LANES * periods + t][unit % LANES];
        let row = |t: usize| (0..units).cycle().take(units + LANES).map(|unit| value(unit, t)).collect();
        let rows: Vec<Vec<f64>> = (0..periods).map(row).collect();
        move |shift| {
            let mut values = Vec::with_capacity(units.div_ceil(LANES) * periods);
            for first in (0..units).step_by(LANES) {
                let first = (first + shift) % units;
                values.extend(rows.iter().map(|row| Lanes::read(row, first)));
            }
            Self { units, periods, values }
        }
    }

    /// What the shared regressors leave of each unit's values.
    pub fn residuals(mut self, shared: &Basis) -> Residuals {
        let before = products(&self, &self);
        project_out(&mut self, shared.columns());
        let mut squares = products(&self, &self);
        for (square, before) in squares.iter_mut().zip(before) {
            // Where next to nothing is left, it is rounding error.
            if *square <= 1e-12 * before {
                *square = f64::NAN;
            }
        }
        Residuals { values: self, squares }
    }
}

pub(crate) struct Residuals {
    pub values: Across,
    /// Each unit's sum of squares.
    pub squares: Vec<f64>,
}

/// What is left of a sum of squares, if the subtraction keeps most digits; else NaN.
#[inline]
pub(crate) fn left_of(squares: f64, explained: f64) -> f64 {
    if squares - explained > 1e-4 * squares { squares - explained } else { f64::NAN }
}

/// Each unit's t statistic of its lagged level, in a regression of its change on that and on `shared`. The residual variance is
/// taken over `free` degrees of freedom.
pub(crate) fn dickey_fuller(series: &Across, shared: &Basis, free: usize) -> Vec<f64> {
    let levels = series.by_step(|before, _| before).residuals(shared);
    let changes = series.by_step(|before, now| now - before).residuals(shared);
    let mut statistics = products(&changes.values, &levels.values);
    for ((product, change), level) in statistics.iter_mut().zip(changes.squares).zip(levels.squares) {
        *product *= (free as f64 / (level * left_of(change, *product * *product / level))).sqrt();
    }
    statistics
}
