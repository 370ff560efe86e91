//! The residuals that each row or cluster would have under a fit without it.
//!
//! With the hat matrix P of the weighted regression, they are (I - P)⁻¹e within each cluster, so nothing is fitted again. The
//! largest counts weigh most in a Poisson regression, and their plain residuals are far too small.

use crate::Projection;
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::Levels;
use spillovers_numerics::dense::{cholesky, invert_lower, map_eigenvalues};
use spillovers_numerics::groups::Members;
use spillovers_numerics::iterative::ConjugateGradients;
use spillovers_numerics::kernels::{add_product, add_scaled, dot, product, sum_of_squares};
use spillovers_numerics::matrix::{columns, from_columns, scale_rows};
use spillovers_numerics::threads::by_rows;
use std::borrow::Cow;

/// No residual is divided by less than this.
const LEAST_SHARE: f64 = 1e-4;
/// Of several absorbed factors, the finest always counts in the leverage. The others count while the rows times the square of
/// their levels stay below this. Past that, they hold too small a share of it to be worth the time.
const MOST_WORK: usize = 200_000_000;

/// The hat matrix P = VVᵀ + DDᵀ of the rows times the roots of their weights.
pub(crate) struct Hat<'a> {
    root_weights: Vec<f64>,
    /// V, whose columns are orthonormal: the design, and then the coarser factors less their fit on the finest.
    design: Array2<f64>,
    coarser: Basis,
    /// D: the finest factor's dummies, and any trends within its levels.
    levels: Option<Levels<'a>>,
}

impl<'a> Hat<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let Projection { weights, effects, .. } = projection;
        let root_weights = by_rows(weights.len(), |row| weights[row].sqrt());
        let levels = effects.finest(weights);
        let mut rests = Vec::new();
        if let Some(finest) = &levels {
            // A dummy that the finest factor spans leaves only rounding error.
            let rest_of = |dummy: Vec<f64>| {
                let rest = product(&finest.residuals(&dummy), &root_weights);
                (dot(&rest, &rest) > 1e-18 * sum_of_squares(&dummy, weights)).then_some(rest)
            };
            let dummies =
                Vec::from_iter(effects.coarser_dummies((MOST_WORK / weights.len()).isqrt()).into_iter().flatten());
            rests = dummies.into_par_iter().filter_map(rest_of).collect();
        }
        let coarser = Basis::of(&from_columns(weights.len(), rests));
        Self { design: scale_rows(&projection.columns, &root_weights), coarser, root_weights, levels }
    }

    fn v(&self) -> impl Iterator<Item = Cow<'_, [f64]>> {
        columns(&self.design).chain(columns(self.coarser.q()))
    }

    fn leverages(&self) -> Vec<f64> {
        let mut leverages = vec![0.0; self.root_weights.len()];
        for column in self.v() {
            add_product(&mut leverages, &column, &column);
        }
        if let Some(levels) = &self.levels {
            add_scaled(&mut leverages, 1.0, &levels.leverages());
        }
        leverages
    }

    /// Each residual over one less its leverage, as in HC3.
    pub fn by_row(&self, residuals: &[f64]) -> Vec<f64> {
        residuals
            .iter()
            .zip(self.leverages())
            .map(|(residual, leverage)| residual / (1.0 - leverage).max(LEAST_SHARE))
            .collect()
    }

    /// The residuals with each cluster left out in turn.
    pub fn by_cluster(&self, residuals: &[f64], clusters: &[usize]) -> Vec<f64> {
        let members = Members::of(clusters);
        let is_used = |row: &usize| self.root_weights[*row] > 0.0;
        let mut left_out = vec![0.0; residuals.len()];
        if members.iter().all(|rows| rows.iter().copied().filter(is_used).count() <= 1) {
            let leverages = self.leverages();
            for row in
                (0..residuals.len()).filter(is_used).filter(|&row| 1.0 - leverages[row] > LEAST_SHARE * LEAST_SHARE)
            {
                left_out[row] = residuals[row] / (1.0 - leverages[row]);
            }
            return left_out;
        }
        let groups = Vec::from_iter(members.iter());
        let level_sums = || vec![0.0; self.levels.as_ref().map_or(0, |levels| levels.count)];
        let solve = |level_sums: &mut Vec<f64>, rows: &&[usize]| self.solve(rows, residuals, level_sums);
        let solved: Vec<_> = groups.par_iter().with_min_len(groups.len() / 16).map_init(level_sums, solve).collect();
        for (rows, values) in groups.iter().zip(&solved) {
            for (&row, &value) in rows.iter().zip(values) {
                left_out[row] = value;
            }
        }
        left_out
    }

    /// Solves (I - P) x = e among some rows, by conjugate gradients. Where an effect lies wholly within those rows, I - P is
    /// singular, but e has no part in that direction and so x gets none.
    fn solve(&self, rows: &[usize], residuals: &[f64], level_sums: &mut [f64]) -> Vec<f64> {
        let gather = |column: &[f64]| rows.iter().map(|&row| column[row]).collect::<Vec<_>>();
        let v = Vec::from_iter(self.v().map(|v| gather(&v)));
        let roots = gather(&self.root_weights);
        let mut e = gather(residuals);
        for (e, &root) in e.iter_mut().zip(&roots) {
            *e = if root > 0.0 { *e / root } else { 0.0 };
        }
        let mut levels = Vec::new();
        let mut within_levels = Vec::new();
        if let Some(Levels { of_row, columns, .. }) = &self.levels {
            levels.extend(rows.iter().map(|&row| of_row[row]));
            within_levels.extend(columns.iter().map(|column| product(&gather(column), &roots)));
        }
        let outside_the_hat = |direction: &[f64]| {
            let mut image = direction.to_vec();
            for column in &v {
                add_scaled(&mut image, -dot(column, direction), column);
            }
            for d in &within_levels {
                for ((d, direction), &level) in d.iter().zip(direction).zip(&levels) {
                    level_sums[level] += d * direction;
                }
                for ((image, d), &level) in image.iter_mut().zip(d).zip(&levels) {
                    *image -= d * level_sums[level];
                }
                for &level in &levels {
                    level_sums[level] = 0.0;
                }
            }
            image
        };
        let search = ConjugateGradients {
            goal: 1e-14 * dot(&e, &e),
            most_steps: rows.len().min(500),
            least_curvature: LEAST_SHARE * LEAST_SHARE,
            scales: None,
        };
        product(&search.solve(outside_the_hat, e).x, &roots)
    }
}

impl Projection {
    /// Each residual over one less its leverage.
    pub fn leave_one_out(&self, residuals: &[f64]) -> Vec<f64> {
        Hat::new(self).by_row(residuals)
    }
}

/// Turns each cluster's score s into H(H - Hg)⁻¹s, where Hg is its part of the negative Hessian H. Through the bread H⁻¹ that
/// is one Newton step from the estimate to a fit without the cluster.
pub(crate) fn newton_steps(scores: &mut Array2<f64>, curvatures: &[Array2<f64>], clusters: &[usize]) {
    /// No direction is taken to keep less than this share of the curvature. A step would not be trusted so far.
    const LEAST_LEFT: f64 = 0.1;
    let size = scores.ncols();
    let sum = |parts: &[usize]| parts.iter().fold(Array2::zeros((size, size)), |sum, &part| sum + &curvatures[part]);
    let members = Members::of(clusters);
    let Some(lower) = cholesky(&sum(members.rows())) else { return };
    let inverse = invert_lower(&lower);
    for parts in members.iter() {
        let shares = inverse.dot(&sum(parts)).dot(&inverse.t());
        let Some(stretch) = map_eigenvalues(&shares, |share| (1.0 - share).max(LEAST_LEFT).recip()) else { continue };
        let mut score = scores.row_mut(clusters[parts[0]]);
        let stretched = lower.dot(&stretch.dot(&inverse.dot(&score)));
        score.assign(&stretched);
    }
}
