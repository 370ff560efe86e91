//! A fit at several values of ρ. Effects are far from linear in ρ, so their intervals come from walking along those values.

use crate::impacts::equal_weights;
use crate::{Linearised, Multipliers, Variable};
use ndarray::{Array1, Array2, Axis, s};
use rayon::prelude::*;
use spillovers_inference::{Covariance, Point, Profile};
use spillovers_numerics::distribution::critical_value;
use spillovers_weights::{PanelWeights, Result};
use std::sync::Arc;

/// No ρ is tried beyond this share of its range. If its interval gets so far, the effects that spread are unbounded.
pub const EDGE: f64 = 0.995;

/// The slopes as if ρ were known.
#[derive(Debug, Clone)]
pub struct Slice {
    /// That ρ.
    pub rho: f64,
    /// How far it is from the estimate, on the scale of a t statistic.
    pub distance: f64,
    /// The slopes.
    pub slopes: Vec<f64>,
    /// Their covariance.
    pub covariance: Covariance,
    /// For counts, each row's weight in the average effect on them.
    pub weights: Option<Arc<[f64]>>,
}

/// Slices on both sides of the estimate.
#[derive(Debug, Clone)]
pub struct Slices {
    /// In the order of ρ.
    pub all: Vec<Slice>,
    /// The position of the estimate among them.
    pub centre: usize,
    /// The end of the range of ρ.
    pub bound: f64,
}

/// The values of ρ that are worth a slice, given its estimate and its 95 % interval: some inside that, a few beyond, and zero.
/// A narrow interval needs fewer, since everything is nearly linear within it.
pub fn values_of_rho(estimate: f64, ends: [f64; 2], bound: f64) -> Vec<f64> {
    const WIDE: [f64; 8] = [0.2, 0.4, 0.6, 0.8, 1.0, 1.5, 3.0, 8.0];
    const MIDDLING: [f64; 4] = [0.5, 1.0, 3.0, 8.0];
    const NARROW: [f64; 2] = [1.0, 8.0];
    let stretched = |rho: f64| (rho / bound).atanh();
    let mut values = vec![estimate, 0.0];
    for end in ends {
        let reach = stretched(end) - stretched(estimate);
        let shares: &[f64] = match reach.abs() {
            ..0.03 => &NARROW,
            0.03..0.06 => &MIDDLING,
            _ => &WIDE,
        };
        for share in shares {
            let value = if *share == 1.0 { end } else { bound * (stretched(estimate) + share * reach).tanh() };
            values.push(value.clamp(-EDGE * bound, EDGE * bound));
        }
    }
    values.retain(|rho| *rho == estimate || (rho - estimate).abs() > 1e-9 * bound);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl Slices {
    /// From estimates that are normal: the slopes, and then ρ. `None` if ρ is so precise that the delta method gives the same
    /// intervals, or has no error.
    pub fn of_normal(
        estimates: &[f64],
        covariance: &Covariance,
        bound: f64,
        weights: Option<Arc<[f64]>>,
    ) -> Option<Self> {
        let k = estimates.len() - 1;
        let (estimate, variance) = (estimates[k], covariance.matrix[[k, k]]);
        let reach = critical_value(covariance.degrees) * variance.sqrt();
        if !(reach > 0.03 * (bound - estimate.abs()) && estimate.abs() < EDGE * bound) {
            return None;
        }
        let moves: Array1<f64> = &covariance.matrix.slice(s![..k, k]) / variance;
        let given_rho = &covariance.matrix.slice(s![..k, ..k]) - &(outer(&moves) * variance);
        let slice = |rho: f64| Slice {
            rho,
            distance: (rho - estimate).abs() / variance.sqrt(),
            slopes: estimates.iter().zip(&moves).map(|(slope, moved)| slope + moved * (rho - estimate)).collect(),
            covariance: Covariance::new(given_rho.clone(), covariance.degrees),
            weights: weights.clone(),
        };
        let ends = [estimate - reach, estimate + reach].map(|end| end.clamp(-EDGE * bound, EDGE * bound));
        Some(Self::new(values_of_rho(estimate, ends, bound).into_iter().map(slice).collect(), estimate, bound))
    }

    /// From slices of which one is at the `estimate`.
    pub fn new(all: Vec<Slice>, estimate: f64, bound: f64) -> Self {
        Self { centre: all.partition_point(|slice| slice.rho < estimate), all, bound }
    }

    /// The degrees of freedom of all tests.
    pub fn degrees(&self) -> Option<usize> {
        self.all[self.centre].covariance.degrees
    }

    fn slope_count(&self) -> usize {
        self.all[self.centre].slopes.len()
    }

    /// The profile of a slope, or of ρ, whose position is the last.
    pub fn coefficient(&self, position: usize) -> Profile {
        let unit: Vec<_> = (0..self.slope_count()).map(|k| f64::from(k == position)).collect();
        let point = |slice: &Slice| Point {
            distance: slice.distance,
            value: slice.slopes.get(position).copied().unwrap_or(slice.rho),
            std_error: slice.covariance.std_error(&unit),
        };
        Profile { points: self.all.iter().map(point).collect(), explodes: false }
    }

    /// The 95 % interval of ρ.
    pub fn interval_of_rho(&self) -> [f64; 2] {
        self.coefficient(self.slope_count()).interval(critical_value(self.degrees()))
    }

    /// How far a quantity moves with one standard error of ρ, which is taken from the width of its interval.
    fn moves_with_rho(&self, profile: &Profile) -> f64 {
        let (before, after) = (self.centre.saturating_sub(1), (self.centre + 1).min(self.all.len() - 1));
        let slope =
            (profile.points[after].value - profile.points[before].value) / (self.all[after].rho - self.all[before].rho);
        let [low, high] = self.interval_of_rho();
        slope * (high - low) / (2.0 * critical_value(self.degrees()))
    }

    /// One figure for a quantity's uncertainty near the estimate. Its interval need not be symmetric.
    pub fn std_error(&self, profile: &Profile) -> f64 {
        profile.points[self.centre].std_error.hypot(self.moves_with_rho(profile))
    }

    /// The same for the slopes and ρ together.
    pub fn covariance(&self) -> Covariance {
        let k = self.slope_count();
        let mut matrix = outer(&(0..=k).map(|position| self.moves_with_rho(&self.coefficient(position))).collect());
        matrix.slice_mut(s![..k, ..k]).scaled_add(1.0, &self.all[self.centre].covariance.matrix);
        Covariance::new(matrix, self.degrees())
    }

    /// The statistic of the test that the coefficients at some positions are all zero: the least sum of ρ's squared distance and
    /// the slopes' Wald statistic at that ρ.
    pub fn wald_statistic(&self, positions: &[usize]) -> f64 {
        const STEPS: usize = 16;
        let slopes: Vec<_> = positions.iter().copied().filter(|&k| k < self.slope_count()).collect();
        let between = |from: &Slice, to: &Slice, share: f64| {
            let mixed = |a: f64, b: f64| a + share * (b - a);
            let values: Vec<_> = from.slopes.iter().zip(&to.slopes).map(|(a, b)| mixed(*a, *b)).collect();
            let nearest = if share < 0.5 { from } else { to };
            mixed(from.distance, to.distance).powi(2) + nearest.covariance.wald_statistic(&values, &slopes)
        };
        if slopes.len() < positions.len() {
            return self.all.iter().find(|slice| slice.rho == 0.0).map_or(f64::NAN, |zero| between(zero, zero, 0.0));
        }
        let along = |pair: &[Slice]| {
            (0..=STEPS).map(|step| between(&pair[0], &pair[1], step as f64 / STEPS as f64)).fold(f64::NAN, f64::min)
        };
        self.all.windows(2).map(along).fold(f64::NAN, f64::min)
    }

    /// Each variable's direct, indirect and total effect. Unless they are `weighted` by the slices' own weights, all rows count alike.
    pub fn effects(&self, w: &PanelWeights, variables: &[Variable], weighted: bool) -> Result<Vec<[Profile; 3]>> {
        let weighted = weighted && self.all[self.centre].weights.is_some();
        let alike = equal_weights(w.rows());
        // The means of the diagonals follow from the log-determinant. A piece of that is worth finding if several slices lie in it.
        let are_alike = !weighted && variables.iter().all(Variable::is_linear);
        let pieces: Vec<_> = self.all.iter().map(|slice| w.piece_of(slice.rho)).collect();
        let is_on_average =
            |slice: &Slice| are_alike && pieces.iter().filter(|&&piece| piece == w.piece_of(slice.rho)).count() > 2;
        w.decompose();
        // Those pieces are found here, once, and not by each slice for itself.
        for slice in self.all.iter().filter(|slice| is_on_average(slice)) {
            w.log_determinant(slice.rho);
        }
        let multipliers_at = |slice: &Slice| {
            if is_on_average(slice) {
                return Multipliers::on_average(w, None, slice.rho);
            }
            let weights = slice.weights.as_ref().filter(|_| weighted).unwrap_or(&alike);
            let multiplier = w.multiplier(slice.rho)?;
            let sums = multiplier.lagged_transposed(&[weights.to_vec()]).remove(0);
            Ok(Multipliers::new(slice.rho, weights.clone(), &multiplier.lagged_diagonal(), sums))
        };
        let at = |slice: &Slice| -> Result<Vec<[Point; 3]>> {
            spillovers_numerics::interrupt::checkpoint();
            let multipliers = multipliers_at(slice)?;
            let point = |effect: Linearised| Point {
                distance: slice.distance,
                value: effect.value,
                std_error: slice.covariance.std_error(&effect.gradient),
            };
            Ok(variables
                .iter()
                .map(|variable| Linearised::with_indirect(multipliers.effects(variable, &slice.slopes)).map(point))
                .collect())
        };
        let points = self.all.par_iter().map(at).collect::<Result<Vec<_>>>()?;
        let reaches_edge = self.all.last().is_some_and(|last| last.rho >= EDGE * self.bound);
        let profile = |variable: usize, kind: usize| Profile {
            points: points.iter().map(|of_slice| of_slice[variable][kind]).collect(),
            explodes: reaches_edge && kind > 0,
        };
        Ok((0..variables.len()).map(|variable| [0, 1, 2].map(|kind| profile(variable, kind))).collect())
    }
}

fn outer(vector: &Array1<f64>) -> Array2<f64> {
    &vector.view().insert_axis(Axis(1)) * &vector.view().insert_axis(Axis(0))
}
