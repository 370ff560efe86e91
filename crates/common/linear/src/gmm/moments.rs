//! The two moments of λ: εᵀA₁ε and εᵀA₂ε, with A₁ = WᵀW less its diagonal and A₂ = W. Both have a mean of zero whatever
//! the rows' variances are.

use crate::sample::filter;
use crate::traces::Traces;
use crate::{Result, Sample};
use ndarray::{Array1, Array2};
use spillovers_numerics::dense::multiply;
use spillovers_numerics::kernels::{add_scaled, combine, dot, product};
use spillovers_numerics::search;
use spillovers_numerics::textbook::inverse;
use spillovers_weights::{PanelWeights, Weights};
use std::convert::Infallible;

/// λ is sought within this share of its range.
pub(super) const LARGEST: f64 = 0.999;

pub(super) struct Moments<'a> {
    w: &'a PanelWeights,
    /// The diagonal of WᵀW.
    diagonal: Vec<f64>,
    /// tr MA over tr M. Absorbed effects give εᵀAε that mean, in units of εᵀε.
    centres: [f64; 2],
    /// The rows over those that the effects leave.
    inflation: f64,
}

/// How the innovations move the efficient λ: its error is about Σᵢ (linearᵢ + pairsᵢ / 2) εᵢ.
pub(super) struct Score {
    /// The inverse of the moments' covariance.
    pub weighting: Array2<f64>,
    pub linear: Vec<f64>,
    pub pairs: Vec<f64>,
    pub variance_of_pairs: f64,
}

/// Visits each pair of distinct units at which A₁ + A₁ᵀ or A₂ + A₂ᵀ is not zero, with those two entries.
fn for_each_pair(w: &Weights, mut visit: impl FnMut(usize, usize, [f64; 2])) {
    if w.is_dense() {
        let dense = w.to_dense();
        let squares = multiply(dense.t(), dense.view());
        for ((i, j), square) in squares.indexed_iter().filter(|((i, j), _)| i != j) {
            visit(i, j, [2.0 * square, dense[[i, j]] + dense[[j, i]]]);
        }
        return;
    }
    let mut columns = vec![Vec::new(); w.len()];
    for i in 0..w.len() {
        w.row(i).for_each(|(j, weight)| columns[j].push((i, weight)));
    }
    // Row i of both matrices, and the places in it that are filled.
    let (mut entries, mut filled) = (vec![[0.0; 2]; w.len()], Vec::new());
    for (i, column) in columns.iter().enumerate() {
        let mut add = |r: usize, j: usize, value: f64| {
            if entries[j] == [0.0; 2] {
                filled.push(j);
            }
            entries[j][r] += value;
        };
        for &(middle, first) in column {
            w.row(middle).filter(|(j, _)| *j != i).for_each(|(j, second)| add(0, j, 2.0 * first * second));
        }
        w.row(i).chain(column.iter().copied()).for_each(|(j, weight)| add(1, j, weight));
        for j in filled.drain(..) {
            visit(i, j, std::mem::take(&mut entries[j]));
        }
    }
}

impl<'a> Moments<'a> {
    pub fn new(sample: &Sample, w: &'a PanelWeights) -> Result<Self> {
        let mut diagonal = vec![0.0; w.rows()];
        for (_, j, weight) in w.links() {
            diagonal[j] += weight * weight;
        }
        let mut moments = Self { w, diagonal, centres: [0.0; 2], inflation: w.rows() as f64 / sample.free_rows };
        let traces = Traces::new(sample, w)?;
        moments.centres = [0, 1].map(|r| -traces.of_others(|u| moments.pairs(r, u)) / 2.0 / sample.free_rows);
        Ok(moments)
    }

    /// (A + Aᵀ)v, for moment r.
    fn pairs(&self, r: usize, v: &[f64]) -> Vec<f64> {
        let lag = self.w.lag(v);
        let mut pairs = if r == 0 {
            combine(v.len(), &[self.w.lag_transposed(&lag), product(&self.diagonal, v)], &[2.0, -2.0])
        } else {
            combine(v.len(), &[lag, self.w.lag_transposed(v)], &[1.0, 1.0])
        };
        add_scaled(&mut pairs, -2.0 * self.centres[r], v);
        pairs
    }

    /// The λ that brings the moments of some errors u nearest to zero. Each moment is a parabola in λ, so the criterion
    /// is cheap, and a search around the best point of a grid finds the least of its two minima.
    pub fn minimise(&self, errors: &[f64], weighting: &Array2<f64>) -> f64 {
        let lag = self.w.lag(errors);
        let parabolas = [0, 1].map(|r| {
            let pairs = self.pairs(r, errors);
            [dot(errors, &pairs) / 2.0, -dot(&lag, &pairs), dot(&lag, &self.pairs(r, &lag)) / 2.0]
        });
        let criterion = |lambda: f64| {
            let moments = Array1::from_iter(parabolas.map(|[a, b, c]| a + lambda * (b + lambda * c)));
            moments.dot(&weighting.dot(&moments))
        };
        let edge = LARGEST * self.w.bound();
        let grid = (-100..=100).map(|step| edge * f64::from(step) / 100.0);
        let best = grid.min_by(|a, b| criterion(*a).total_cmp(&criterion(*b))).unwrap_or(0.0);
        let low = (best - edge / 100.0).max(-edge);
        let high = (best + edge / 100.0).min(edge);
        let Ok(found) = search::minimum(|lambda| Ok::<_, Infallible>(criterion(lambda)), low, high, 1e-10 * edge);
        if criterion(found) < criterion(best) { found } else { best }
    }

    /// The covariance of the two forms, ½ tr (A + Aᵀ)Σ(B + Bᵀ)Σ, given each row's variance.
    fn covariance_of_pairs(&self, variances: &[f64]) -> Array2<f64> {
        let mut covariance = Array2::zeros((2, 2));
        for (number, (block, _)) in self.w.blocks().enumerate() {
            let periods: Vec<_> = self.w.periods_of(number).collect();
            for_each_pair(block, |i, j, entries| {
                let both: f64 = periods.iter().map(|rows| variances[rows[i]] * variances[rows[j]]).sum();
                for (q, r) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    covariance[[q, r]] += entries[q] * entries[r] * both / 2.0;
                }
            });
        }
        covariance * self.inflation
    }

    /// `through_delta` turns (A + Aᵀ)ε into each row's effect on that moment through the other coefficients.
    pub fn score(&self, errors: &[f64], lambda: f64, through_delta: impl Fn(&[f64]) -> Vec<f64>) -> Score {
        let (innovations, lag) = (filter(self.w, lambda, errors), self.w.lag(errors));
        let variances = product(&innovations, &innovations);
        let pairs = [0, 1].map(|r| self.pairs(r, &innovations));
        let linear = [0, 1].map(|r| through_delta(&pairs[r]));
        let of_pairs = self.covariance_of_pairs(&variances);
        let of_linear = Array2::from_shape_fn((2, 2), |(q, r)| dot(&product(&linear[q], &variances), &linear[r]));
        let weighting = inverse(&(&of_pairs + of_linear * self.inflation));
        // Each moment falls with λ at this rate.
        let slopes = Array1::from_iter(pairs.iter().map(|pairs| dot(pairs, &lag)));
        let shares = weighting.dot(&slopes) / slopes.dot(&weighting.dot(&slopes));
        Score {
            linear: combine(errors.len(), &linear, &shares.to_vec()),
            pairs: combine(errors.len(), &pairs, &shares.to_vec()),
            variance_of_pairs: shares.dot(&of_pairs.dot(&shares)),
            weighting,
        }
    }
}
