//! Step 3: least squares on the filtered data, at one ρ.

use crate::working::Working;
use crate::{Error, Filter, Result, Sample};
use ndarray::Array2;
use spillovers_inference::{Linearisation, Projection};
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::Absorbed;
use spillovers_numerics::kernels::{add_scaled, difference, dot};
use spillovers_numerics::matrix::{columns, from_columns, times};
use spillovers_weights::PanelMultiplier;

/// Up to so many absorbed effects are fitted after the filter too.
const MOST_DUMMIES: usize = 100;

/// A regression of the filtered outcome on some filtered columns.
pub(crate) struct Regression {
    pub design: Basis,
    pub coefficients: Vec<f64>,
    pub residuals: Vec<f64>,
}

impl Regression {
    /// How each row moves the coefficients. The filter has mixed the absorbed effects into other rows, so they have no leverage
    /// of their own here, and the residuals are scaled up for so many `absorbed` ones.
    pub fn linearisation(&self, sample: &Sample, absorbed: usize) -> Result<Linearisation> {
        let used = sample.rows.used.len() as f64;
        let scale = (used / (used - absorbed as f64)).sqrt();
        let projection = Projection::new(&self.design, Absorbed::NONE, sample.is_used.clone())?;
        Ok(Linearisation::of_regression(projection, self.residuals.iter().map(|residual| scale * residual).collect()))
    }
}

/// The working data under one filter.
pub(crate) struct Filtered<'a> {
    pub sample: &'a Sample,
    working: &'a Working,
    /// b - a, and the multiplier at b.
    gap: f64,
    moving_average: PanelMultiplier<'a>,
    /// The filtered dummies of a few regional or period effects.
    dummies: Basis,
    outcome: Vec<f64>,
}

/// It keeps ρ off the ends of its range where the data say little.
pub(crate) fn penalty(share_of_range: f64) -> f64 {
    -2.0 * (1.0 - share_of_range * share_of_range).ln()
}

impl<'a> Filtered<'a> {
    pub fn new(sample: &'a Sample, working: &'a Working, filter: Filter) -> Result<Self> {
        let moving_average = working.links(sample).multiplier(filter.b)?.factorised()?;
        let mut filtered = Self {
            sample,
            working,
            gap: filter.b - filter.a,
            moving_average,
            dummies: Basis::default(),
            outcome: Vec::new(),
        };
        // Absorbing leaves steps at the regions' borders, which the filter sharpens. Where the dummies are few enough, they are
        // fitted again after the filter.
        if let Some(dummies) =
            sample.effects.dummies(MOST_DUMMIES).filter(|_| sample.absorbed == sample.absorbed_across_units)
        {
            filtered.dummies = Basis::spanning(&filtered.filter(dummies.collect()));
        }
        filtered.outcome = filtered.apply(working.outcome())?.remove(0);
        Ok(filtered)
    }

    /// Some columns filtered, and times s. The filter is I + (b - a)W(I - bW)⁻¹.
    fn filter(&self, mut columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let lags = if self.gap == 0.0 { Vec::new() } else { self.moving_average.lagged(&columns) };
        for (column, lag) in columns.iter_mut().zip(lags) {
            add_scaled(column, self.gap, &lag);
        }
        for column in &mut columns {
            column.iter_mut().zip(&self.working.scales).for_each(|(value, scale)| *value *= scale);
        }
        columns
    }

    /// The same without their absorbed effects.
    fn apply(&self, matrix: Array2<f64>) -> Result<Vec<Vec<f64>>> {
        let within: Vec<_> = columns(&self.working.within(self.sample, matrix)?).map(Vec::from).collect();
        let mut filtered = self.filter(within);
        for column in filtered.iter_mut().filter(|_| self.dummies.rank() > 0) {
            *column = difference(column, &self.dummies.project(column));
        }
        Ok(filtered)
    }

    pub fn regress_on(&self, matrix: Array2<f64>) -> Result<Regression> {
        let count = matrix.ncols();
        let design = Basis::of(&from_columns(self.outcome.len(), self.apply(matrix)?));
        if design.rank() < count {
            return Err(Error::Collinear);
        }
        let coordinates = design.coordinates(&self.outcome);
        let residuals = difference(&self.outcome, &times(design.q(), &coordinates));
        Ok(Regression { coefficients: design.to_original(coordinates), design, residuals })
    }

    /// Its coefficients are those on the sample's basis of X.
    pub fn at(&self, rho: f64) -> Result<Regression> {
        self.regress_on(self.sample.spread(rho)?)
    }
}

/// The rise of the sum of squares from one ρ's residuals to another's.
pub(crate) struct Rise {
    /// Half of each row's part in it.
    pub halves: Vec<f64>,
    /// The squared length of the residuals' difference, and the variance of the first ones.
    gap: f64,
    pub variance: f64,
}

impl Rise {
    pub fn new(sample: &Sample, from: &[f64], to: &[f64]) -> Self {
        let gap = difference(to, from);
        let halves = (0..gap.len()).map(|row| gap[row] * (to[row] + from[row]) / 2.0).collect();
        Self { halves, gap: dot(&gap, &gap), variance: dot(from, from) / sample.free() as f64 }
    }

    /// κ: the variance by which it is to be divided, given that of the sum of the halves. With even, independent errors that is
    /// the errors' own.
    pub fn scale(&self, variance_of_halves: f64) -> f64 {
        self.variance.max(variance_of_halves / self.gap)
    }

    /// The rise on that scale.
    pub fn scaled(&self, variance_of_halves: f64) -> f64 {
        2.0 * self.halves.iter().sum::<f64>() / self.scale(variance_of_halves)
    }
}
