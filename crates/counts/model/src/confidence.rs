//! The confidence set for ρ: the values that a score test does not reject.
//!
//! ρ shows only through the regressors. Where they explain little, its estimate is far from normal, and an interval of two standard
//! errors misses too often. The score test at each ρ needs no estimate of it, and holds its size all the same.

use crate::fit::report;
use crate::one_step::Profile;
use crate::problem::{Estimate, Problem};
use crate::{Estimator, Fit, Result, Sample};
use ndarray::{Array2, s};
use spillovers_inference::{Score, score_of, wald};
use spillovers_numerics::distribution::Z_95;
use spillovers_numerics::{INTERCEPT, progress, search};
use spillovers_weights::{Spreading, Weights};

/// The test is made at so many values on each side of zero, out to this share of ρ's range.
const STEPS: usize = 16;
const REACH: f64 = 0.995;

/// What the data say at ρ = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AtZero {
    /// The score test that ρ is zero.
    pub score: Score,
    /// The robust F statistic of all slopes. Below about 10, ρ is weakly identified.
    pub slopes_f: f64,
}

/// The values of ρ that a test at 5 % does not reject.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RhoSet {
    /// Its intervals, in order. One that reaches the edge of ρ's range ends at ± `bound`.
    pub pieces: Vec<[f64; 2]>,
    /// The edge of that range.
    pub bound: f64,
    /// The values that were tried, in order, each with its statistic.
    pub curve: Vec<[f64; 2]>,
}

impl RhoSet {
    /// Whether the set stays off the edges and covers at most half of the range. If not, the data do not tell ρ.
    pub fn is_informative(&self) -> bool {
        let length: f64 = self.pieces.iter().map(|[low, high]| high - low).sum();
        !self.pieces.is_empty()
            && length <= self.bound
            && self.pieces.iter().flatten().all(|end| end.abs() < self.bound)
    }

    /// Some values that span it: the ends of its pieces, and points between them.
    pub fn spanning_values(&self) -> Vec<f64> {
        let across = |&[low, high]: &[f64; 2]| {
            let steps = (4.0 * (high - low) / self.bound).ceil().max(1.0) as u32;
            (0..=steps).map(move |k| low + (high - low) * f64::from(k) / f64::from(steps))
        };
        self.pieces.iter().flat_map(across).map(|rho| rho.clamp(-REACH * self.bound, REACH * self.bound)).collect()
    }
}

impl Problem<'_> {
    fn score(&self, at: &Profile) -> Result<Score> {
        Ok(score_of(&at.slope, self.projection(&at.design, &at.fit)?, self.residuals(&at.fit), &self.sample.errors)?)
    }

    /// The ρ between two others at which the statistic is `level`.
    fn crossing(&self, x: &Spreading, ends: [[f64; 2]; 2], level: f64, near: &Profile) -> Result<f64> {
        let [first, second] = ends.map(|[rho, z]| [rho, z - level]);
        let gap = |rho: f64| Ok(self.score(&self.profile(x, rho, Some(near))?)?.z - level);
        search::root(gap, first, second, 2e-4 * self.w.rho_bound())
    }

    /// Walks from zero to one `edge`. It returns the statistics on the way, and the places where the verdict changes.
    fn walk(&self, edge: f64) -> Result<(Vec<[f64; 2]>, Vec<f64>)> {
        let x = self.w.spreading(self.sample.x.columns());
        let mut at = self.profile(&x, 0.0, None)?;
        let (mut curve, mut crossings) = (vec![[0.0, self.score(&at)?.z]], Vec::new());
        for step in 1..=STEPS {
            progress::step();
            // The steps shorten towards the edge, where the multiplier changes fastest.
            let rho = REACH * edge * (std::f64::consts::FRAC_PI_2 * step as f64 / STEPS as f64).sin();
            at = self.profile(&x, rho, Some(&at))?;
            curve.push([rho, self.score(&at)?.z]);
            let ends = [curve[step - 1], curve[step]];
            for level in [-Z_95, Z_95].into_iter().filter(|level| (ends[0][1] - level) * (ends[1][1] - level) < 0.0) {
                crossings.push(self.crossing(&x, ends, level, &at)?);
            }
        }
        Ok((curve, crossings))
    }
}

impl Sample {
    /// Runs something on the reduced form, which needs neither instruments nor logs.
    fn on_reduced_form<T>(&self, w: &Weights, work: impl FnOnce(&Problem) -> Result<T>) -> Result<T> {
        self.check_weights(w)?;
        work(&Problem { sample: self, w, poisson: self.poisson(), instruments: &self.basis, logs: &[] })
    }

    /// The score test that ρ is zero, and the strength of the regressors, under the sample's errors.
    pub fn at_zero(&self, w: &Weights) -> Result<AtZero> {
        self.on_reduced_form(w, |problem| {
            let at = problem.profile(&w.spreading(self.x.columns()), 0.0, None)?;
            let covariance = problem.linearised(&at.design, &at.fit)?.covariance(&self.errors)?;
            let slopes: Vec<_> = (0..self.x.len()).filter(|&k| !self.x.names()[k].ends_with(INTERCEPT)).collect();
            let slopes_f = wald(&at.fit.coefficients, &covariance.matrix, &slopes).statistic / slopes.len() as f64;
            Ok(AtZero { score: problem.score(&at)?, slopes_f })
        })
    }

    /// The 95 % confidence set for ρ, under the sample's errors. It takes about forty Poisson regressions.
    pub fn rho_set(&self, w: &Weights) -> Result<RhoSet> {
        self.on_reduced_form(w, |problem| {
            w.decompose_if_small();
            let bound = w.rho_bound();
            let (below, above) = rayon::join(|| problem.walk(-bound), || problem.walk(bound));
            let ((below, mut ends), (above, more_ends)) = (below?, above?);
            let curve: Vec<_> = below.into_iter().skip(1).rev().chain(above).collect();
            ends.extend(more_ends);
            let outermost = [(curve[0], -bound), (curve[curve.len() - 1], bound)];
            ends.extend(outermost.into_iter().filter(|([_, z], _)| z.abs() <= Z_95).map(|(_, edge)| edge));
            ends.sort_by(f64::total_cmp);
            Ok(RhoSet { pieces: ends.chunks_exact(2).map(|ends| [ends[0], ends[1]]).collect(), bound, curve })
        })
    }

    /// The best fit of the reduced form with ρ held at one value, which then has no error.
    pub fn fit_at(&self, w: &Weights, rho: f64) -> Result<Fit> {
        self.on_reduced_form(w, |problem| {
            let Profile { mut fit, design, .. } = problem.profile(&w.spreading(self.x.columns()), rho, None)?;
            let (linearisation, k) = (problem.linearised(&design, &fit)?, self.x.len());
            let mut covariance = linearisation.covariance(&self.errors)?;
            let of_slopes = std::mem::replace(&mut covariance.matrix, Array2::zeros((k + 1, k + 1)));
            covariance.matrix.slice_mut(s![..k, ..k]).assign(&of_slopes);
            fit.coefficients.push(rho);
            Ok(report(problem, Estimator::OneStep, Estimate::new(fit, linearisation), covariance, Vec::new()))
        })
    }
}
