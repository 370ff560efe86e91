//! Steps 1 to 4 together: the estimate.

use crate::regression::{Filtered, Rise, penalty};
use crate::working::Working;
use crate::{Filter, Result, Sample};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_linear::{AbsorbedPart, EDGE};
use spillovers_numerics::groups::count;
use spillovers_numerics::kernels::{add_scaled, difference, dot};
use spillovers_numerics::matrix::{columns, from_columns, push_column, times};
use spillovers_numerics::search::minimum;

/// The values of ρ that are scanned, as shares of its range.
pub(crate) const KNOTS: [f64; 16] =
    [-EDGE, -0.95, -0.75, -0.5, -0.25, 0.0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, EDGE];

/// An estimate. Nothing in it depends on the standard errors.
#[derive(Debug, Clone)]
pub struct Fit {
    /// The spatial parameter of the mean.
    pub rho: f64,
    /// One for each regressor.
    pub slopes: Vec<f64>,
    /// The errors' filter.
    pub filter: Filter,
    /// The residuals after that filter.
    pub residuals: Vec<f64>,
    pub(crate) working: Working,
    /// A⁻¹ times the basis of X, at the estimate.
    pub(crate) spread: Array2<f64>,
    /// Each scanned ρ with its residuals.
    pub(crate) scanned: Vec<(f64, Vec<f64>)>,
}

/// The residuals at some values of ρ.
type Scan = [(f64, Vec<f64>)];

/// The ρ that minimises f log S(ρ) / `inflation` + P(ρ).
fn search(filtered: &Filtered, scanned: &Scan, inflation: f64) -> Result<f64> {
    let bound = filtered.sample.w.bound();
    let free = filtered.sample.free() as f64;
    let criterion =
        |rho: f64, residuals: &[f64]| free * dot(residuals, residuals).ln() / inflation + penalty(rho / bound);
    let heights: Vec<_> = scanned.iter().map(|(rho, residuals)| criterion(*rho, residuals)).collect();
    let best = (0..heights.len()).min_by(|&i, &j| heights[i].total_cmp(&heights[j])).unwrap_or(0);
    let low = scanned[best.saturating_sub(1)].0;
    let high = scanned[(best + 1).min(scanned.len() - 1)].0;
    minimum(|rho| filtered.at(rho).map(|found| criterion(rho, &found.residuals)), low, high, 1e-6 * bound)
}

/// Near an end of its range, ρ can fit a few wild units at no cost to the others, as it does a pair that is cut off from the map.
/// The estimate's lead over some other ρ then vanishes once its own variance is allowed for. If so, this gives the factor by which
/// that variance exceeds the usual one.
fn inflation_of_false_lead(sample: &Sample, scanned: &Scan, estimate: f64, residuals: &[f64]) -> Option<f64> {
    let bound = sample.w.bound();
    let against = |(rho, others): &(f64, Vec<f64>)| {
        let rise = Rise::new(sample, residuals, others);
        let mut by_unit = vec![0.0; count(&sample.rows.unit)];
        for (&unit, half) in sample.rows.unit.iter().zip(&rise.halves) {
            by_unit[unit] += half;
        }
        let variance = dot(&by_unit, &by_unit);
        let lead = rise.scaled(variance) + penalty(rho / bound) - penalty(estimate / bound);
        (lead, rise.scale(variance) / rise.variance)
    };
    let weakest = scanned.iter().map(against).min_by(|first, second| first.0.total_cmp(&second.0))?;
    (weakest.0 < -1.0).then_some(weakest.1)
}

/// The working data and the errors' filter, given the `spread` regressors of a pilot.
fn whitening(sample: &Sample, spread: Array2<f64>) -> Result<(Working, Filter)> {
    let working = Working::new(sample, &spread)?;
    let filter = Filter::choose(sample, &working, spread)?;
    Ok((working, filter))
}

/// Least squares on the filtered data.
fn round(sample: &Sample, (working, filter): (Working, Filter)) -> Result<Fit> {
    let filtered = Filtered::new(sample, &working, filter)?;
    let knots = KNOTS.map(|share| share * sample.w.bound());
    let scanned = knots.par_iter().map(|&rho| Ok((rho, filtered.at(rho)?.residuals))).collect::<Result<Vec<_>>>()?;
    let mut rho = search(&filtered, &scanned, 1.0)?;
    let mut spread = sample.spread(rho)?;
    let mut found = filtered.regress_on(spread.clone())?;
    if let Some(inflation) = inflation_of_false_lead(sample, &scanned, rho, &found.residuals) {
        rho = search(&filtered, &scanned, inflation)?;
        spread = sample.spread(rho)?;
        found = filtered.regress_on(spread.clone())?;
    }
    drop(filtered);
    Ok(Fit {
        rho,
        slopes: sample.basis.to_original(found.coefficients),
        filter,
        residuals: found.residuals,
        working,
        spread,
        scanned,
    })
}

/// Estimates the model. The first round's pilot has no spillover, which strong regressors would leave in the errors' filter, so a
/// second round starts from the first one's ρ.
pub fn fit(sample: &Sample) -> Result<Fit> {
    let first = round(sample, whitening(sample, sample.spread(0.0)?)?)?;
    let second = whitening(sample, first.spread.clone())?;
    // A linear outcome is its own working outcome, so under the same filter the second round would repeat the first.
    if sample.offset.is_none() && second.1 == first.filter { Ok(first) } else { round(sample, second) }
}

impl Fit {
    /// Whether ρ stays off the ends of its range.
    pub fn is_interior(&self, sample: &Sample) -> bool {
        self.rho.abs() < (EDGE - 1e-4) * sample.w.bound()
    }

    /// Each row's fitted outcome and absorbed effects, given its part of A⁻¹Xβ.
    pub(crate) fn fitted(&self, sample: &Sample, mut index: Vec<f64>) -> Result<(Vec<f64>, Vec<f64>)> {
        let rest = difference(&self.working.z, &index);
        let within = self.working.within(sample, from_columns(rest.len(), [&rest]))?;
        let mut effects = difference(&rest, &within.column(0).to_vec());
        add_scaled(&mut index, 1.0, &effects);
        let Some(offset) = &sample.offset else { return Ok((index, effects)) };
        // Far from the estimate an index can be huge, so the exponentials are taken relative to the largest.
        let largest = sample.rows.used.iter().map(|&row| offset[row] + index[row]).fold(f64::NEG_INFINITY, f64::max);
        let mut counts = vec![0.0; index.len()];
        for &row in &sample.rows.used {
            counts[row] = (offset[row] + index[row] - largest).exp();
        }
        let scale = sample.y.iter().sum::<f64>() / counts.iter().sum::<f64>();
        add_scaled(&mut effects, scale.ln() - largest, &sample.is_used);
        Ok((counts.iter().map(|count| scale * count).collect(), effects))
    }

    /// Each row's expected outcome; zero for a count that is not used.
    pub fn expected(&self, sample: &Sample) -> Result<Vec<f64>> {
        let index = times(&self.spread, &sample.basis.on_basis(&self.slopes));
        Ok(self.fitted(sample, index)?.0)
    }

    /// Each row's absorbed effects, at the estimate or at another ρ with its slopes. For counts they hold a constant that makes the
    /// fitted counts add up to the observed ones.
    pub fn absorbed_part(&self, sample: &Sample, rho: f64, slopes: &[f64]) -> Result<AbsorbedPart> {
        let spread = from_columns(sample.y.len(), sample.w.multiplier(rho)?.apply_columns(sample.x.columns()));
        let (fitted, values) = self.fitted(sample, times(&spread, slopes))?;
        let within = self.working.within(sample, spread.clone())?;
        let mut moves: Array2<f64> = from_columns(
            values.len(),
            columns(&within).zip(columns(&spread)).map(|(within, whole)| difference(&within, &whole)),
        );
        if sample.offset.is_some() {
            // The constant moves too, so that the fitted counts keep their sum.
            let total: f64 = fitted.iter().sum();
            for (mut moved, within) in moves.columns_mut().into_iter().zip(columns(&within)) {
                moved -= dot(&fitted, &within) / total;
            }
        }
        // Each slice takes its ρ as known.
        push_column(&mut moves, &vec![0.0; values.len()]);
        Ok(AbsorbedPart { values, slopes: moves })
    }
}
