//! Steps 5 to 7: what the data say about ρ, about the slopes at each ρ, and about any spillover at all.

use crate::regression::{Filtered, Regression, Rise, penalty};
use crate::{Fit, Result, Sample};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_inference::{Covariance, Errors, Linearisation, SmallSample};
use spillovers_linear::{Slice, Slices, values_of_rho};
use spillovers_numerics::distribution::critical_value;
use spillovers_numerics::kernels::combine;
use spillovers_numerics::matrix::{from_columns, times};
use spillovers_numerics::search::root;

/// The test that no regressor reaches another unit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpilloverTest {
    /// The Wald statistic.
    pub statistic: f64,
    /// The number of its restrictions.
    pub restrictions: usize,
    /// Its p-value, from the F distribution.
    pub p_value: f64,
}

fn covariance(
    sample: &Sample,
    regression: &Regression,
    combinations: &Array2<f64>,
    errors: &Errors,
) -> Result<Covariance> {
    let absorbed = if errors.are_independent() { sample.absorbed } else { sample.absorbed_across_units };
    let mut covariance =
        regression.linearisation(sample, absorbed)?.of_combinations(combinations).covariance(errors)?;
    covariance.degrees = Some(covariance.degrees.map_or(sample.free(), |degrees| degrees.min(sample.free())));
    Ok(covariance)
}

/// A fit under some errors.
struct Walk<'a> {
    fit: &'a Fit,
    filtered: Filtered<'a>,
    errors: &'a Errors,
    /// The same without a correction for a small sample.
    plain_errors: Errors,
}

impl Walk<'_> {
    /// How far a ρ is from the estimate, given its residuals: the rise in the criterion, scaled by that rise's own variance.
    fn distance(&self, rho: f64, residuals: &[f64]) -> Result<f64> {
        if rho == self.fit.rho {
            return Ok(0.0);
        }
        let sample = self.filtered.sample;
        let rise = Rise::new(sample, &self.fit.residuals, residuals);
        let sum = Linearisation::of_likelihood(Array2::eye(1), from_columns(residuals.len(), [&rise.halves]));
        let variance = sum.covariance(&self.plain_errors)?.matrix[[0, 0]];
        let bound = sample.w.bound();
        let rise = rise.scaled(variance) + penalty(rho / bound) - penalty(self.fit.rho / bound);
        Ok(rise.max(0.0).sqrt())
    }

    fn slice(&self, rho: f64) -> Result<Slice> {
        let sample = self.filtered.sample;
        let spread = if rho == self.fit.rho { self.fit.spread.clone() } else { sample.spread(rho)? };
        let regression = self.filtered.regress_on(spread.clone())?;
        let mut weights = None;
        if sample.offset.is_some() {
            let (counts, _) = self.fit.fitted(sample, times(&spread, &regression.coefficients))?;
            weights = Some(counts.iter().map(|count| count / sample.rows.used.len() as f64).collect());
        }
        let to_slopes = sample.basis.columns_to_original(&Array2::eye(sample.x.len()));
        Ok(Slice {
            rho,
            distance: self.distance(rho, &regression.residuals)?,
            covariance: covariance(sample, &regression, &to_slopes, self.errors)?,
            slopes: sample.basis.to_original(regression.coefficients),
            weights,
        })
    }

    /// The lowest and the highest ρ within a `critical` distance.
    fn ends(&self, critical: f64) -> Result<[f64; 2]> {
        let excess_of = |(rho, residuals): &(f64, Vec<f64>)| Ok([*rho, self.distance(*rho, residuals)? - critical]);
        let mut known = self.fit.scanned.par_iter().map(excess_of).collect::<Result<Vec<_>>>()?;
        known.push([self.fit.rho, -critical]);
        known.sort_by(|first, second| first[0].total_cmp(&second[0]));
        let excess =
            |rho: f64| -> Result<f64> { Ok(self.distance(rho, &self.filtered.at(rho)?.residuals)? - critical) };
        let end = |inwards: Vec<[f64; 2]>| match inwards.iter().position(|point| point[1] <= 0.0) {
            Some(inside @ 1..) => {
                root(excess, inwards[inside - 1], inwards[inside], 1e-4 * self.filtered.sample.w.bound())
            }
            _ => Ok(inwards[0][0]),
        };
        let (low, high) = rayon::join(|| end(known.clone()), || end(known.iter().rev().copied().collect()));
        Ok([low?, high?])
    }
}

impl Fit {
    /// The slopes and their covariance at the estimate of ρ and on both sides of it.
    pub fn slices(&self, sample: &Sample, errors: &Errors) -> Result<Slices> {
        errors.check(sample.y.len(), &sample.rows.used)?;
        let filtered = Filtered::new(sample, &self.working, self.filter)?;
        let walk =
            Walk { fit: self, filtered, errors, plain_errors: Errors::new(errors.kind.clone(), SmallSample::None) };
        let centre = walk.slice(self.rho)?;
        let values = values_of_rho(self.rho, walk.ends(critical_value(centre.covariance.degrees))?, sample.w.bound());
        let slice = |&rho: &f64| if rho == self.rho { Ok(centre.clone()) } else { walk.slice(rho) };
        Ok(Slices::new(values.par_iter().map(slice).collect::<Result<_>>()?, self.rho, sample.w.bound()))
    }

    /// Tests that the spatial lags at some positions have no effect when ρ is zero. If some regressor `lacks_its_lag`, then ρ can
    /// show by itself, and the lag of the fitted index is tested with them.
    pub fn no_spillover(
        &self,
        sample: &Sample,
        lags: &[usize],
        lacks_its_lag: bool,
        errors: &Errors,
    ) -> Result<SpilloverTest> {
        let filtered = Filtered::new(sample, &self.working, self.filter)?;
        let rows = sample.y.len();
        let mut design = sample.x.columns().to_vec();
        let mut tested = lags.to_vec();
        if lacks_its_lag {
            let own: Vec<_> = (0..design.len()).filter(|k| !lags.contains(k)).map(|k| design[k].clone()).collect();
            let index = combine(rows, &own, &filtered.regress_on(from_columns(rows, &own))?.coefficients);
            tested.push(design.len());
            design.push(sample.w.lag(&index));
        }
        let regression = filtered.regress_on(from_columns(rows, &design))?;
        let covariance = covariance(sample, &regression, &Array2::eye(design.len()), errors)?;
        let statistic = covariance.wald_statistic(&regression.coefficients, &tested);
        let p_value = covariance.tails.joint_p_value(&tested, statistic, covariance.degrees);
        Ok(SpilloverTest { statistic, restrictions: tested.len(), p_value })
    }

    /// How each row moves the slopes and ρ, if the mean is taken as linear in ρ.
    pub fn linearisation(&self, sample: &Sample) -> Result<Linearisation> {
        let multiplier = sample.w.multiplier(self.rho)?;
        let mut design = multiplier.apply_columns(sample.x.columns());
        design.extend(multiplier.lagged(&[combine(sample.y.len(), &design, &self.slopes)]));
        let filtered = Filtered::new(sample, &self.working, self.filter)?;
        filtered.regress_on(from_columns(sample.y.len(), design))?.linearisation(sample, 0)
    }
}
