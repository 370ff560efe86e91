//! The noise that no residual shows.
//!
//! If one cluster alone identifies a coefficient, as the one state that passed a law does, the fit absorbs that cluster's noise
//! along the regressor. Its score is then zero, and a sandwich misses nearly all of the variance. That noise is measured in the
//! other clusters instead, by giving each of them the same pattern over the periods as a placebo (Conley and Taber 2011).

use crate::Projection;
use ndarray::{Array1, Array2, Axis};
use spillovers_numerics::Basis;
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::dense::{map_eigenvalues, multiply, symmetric_eigen};
use spillovers_numerics::groups::{count, sorted_rows};
use spillovers_numerics::kernels::{add_product, dot, product};
use spillovers_numerics::matrix::{columns, cross_product, from_columns, outer_product, scale_rows};

/// A cluster is looked into if it holds this share of some combination of the regressors.
const LARGE_SHARE: f64 = 0.2;
/// It alone identifies a combination if less than this share is left without it.
const NOTHING_LEFT: f64 = 1e-9;

/// Residuals that one cluster's rows might have had, in the directions that it alone identifies.
pub(crate) struct Unseen {
    pub rows: Vec<usize>,
    /// One column for each direction. Their outer products add up to the covariance of that noise.
    pub residuals: Array2<f64>,
}

/// The rows of a regression, by cluster and period.
struct Cells<'a> {
    weights: &'a [f64],
    residuals: &'a [f64],
    /// Empty if the periods are not told apart.
    periods: &'a [usize],
}

impl Cells<'_> {
    fn period(&self, row: usize) -> usize {
        self.periods.get(row).copied().unwrap_or(0)
    }

    /// The covariance of a cluster's noise along some orthonormal patterns, from the placebos in the `others`. A cluster of
    /// another size is scaled as if the larger of the two were no quieter per row, and counts for less.
    fn placebo_covariance(&self, rows: &[usize], patterns: &Array2<f64>, others: &[&[usize]]) -> Option<Array2<f64>> {
        let periods = count(self.periods).max(1);
        let mut by_period = Array2::zeros((periods, patterns.ncols()));
        let mut own_weights = vec![0.0; periods];
        for (&row, pattern) in rows.iter().zip(patterns.rows()) {
            by_period.row_mut(self.period(row)).scaled_add(self.weights[row], &pattern);
            own_weights[self.period(row)] += self.weights[row];
        }
        let squares: Vec<_> = by_period.rows().into_iter().map(|sums| sums.dot(&sums)).collect();
        // The variance that the placebo would have under independent errors.
        let spread =
            |weights: &[f64]| squares.iter().zip(weights).filter(|(_, w)| **w > 0.0).map(|(s, w)| s / w).sum::<f64>();
        let own_spread = spread(&own_weights);
        let mut covariance = Array2::zeros((patterns.ncols(), patterns.ncols()));
        let mut total = 0.0;
        for rows in others {
            let mut weights = vec![0.0; periods];
            let mut means = vec![0.0; periods];
            for &row in *rows {
                weights[self.period(row)] += self.weights[row];
                means[self.period(row)] += self.residuals[row];
            }
            let ratio = own_spread / spread(&weights);
            if ratio.is_finite() && ratio > 0.0 {
                let means =
                    means.iter().zip(&weights).map(|(sum, weight)| if *weight > 0.0 { sum / weight } else { 0.0 });
                let placebo = Array1::from_iter(means).dot(&by_period).insert_axis(Axis(0));
                let likeness = ratio.min(ratio.recip()).powi(2);
                covariance.scaled_add(likeness * ratio.max(1.0), &placebo.t().dot(&placebo));
                total += likeness;
            }
        }
        (total > 0.0).then(|| covariance / total)
    }
}

impl Projection {
    /// Orthonormal columns among a cluster's rows that the fit matches exactly; `None` if there is none.
    fn exact_patterns(&self, rows: &[usize]) -> Result<Option<Array2<f64>>, Stalled> {
        let weights: Vec<_> = rows.iter().map(|&row| self.weights[row]).collect();
        let own = self.columns.select(Axis(0), rows);
        let scaled = scale_rows(&own, &weights.iter().map(|weight| weight.sqrt()).collect::<Vec<_>>());
        // Such a combination of the regressors lies in the span of the cluster's own rows.
        let span = if rows.len() < own.ncols() {
            Basis::of(&scaled.t().to_owned()).q().clone()
        } else {
            Array2::eye(own.ncols())
        };
        let shares = outer_product(&multiply(scaled.view(), span.view()));
        if symmetric_eigen(&shares).is_none_or(|(roots, _)| roots.first().is_none_or(|&root| root < LARGE_SHARE)) {
            return Ok(None);
        }
        let (left, mut patterns) = if self.effects.is_empty() {
            (Array2::eye(span.ncols()) - shares, multiply(own.view(), span.view()))
        } else {
            let mut without = self.weights.clone();
            for &row in rows {
                without[row] = 0.0;
            }
            let mut rest = from_columns(without.len(), columns(&multiply(self.columns.view(), span.view())));
            self.effects.under(&without).apply_to_columns(&mut rest)?;
            let left = cross_product(&rest, &without);
            (left, rest.select(Axis(0), rows))
        };
        let Some((roots, vectors)) = symmetric_eigen(&left) else { return Ok(None) };
        let lost: Vec<_> = (0..roots.len()).filter(|&k| roots[k] < NOTHING_LEFT).collect();
        if lost.is_empty() {
            return Ok(None);
        }
        patterns = multiply(patterns.view(), vectors.select(Axis(1), &lost).view());
        patterns = self.effects.without_nested(&self.weights, rows, &patterns)?;
        let root = map_eigenvalues(&cross_product(&patterns, &weights), |root| root.sqrt().recip());
        Ok(root.map(|root| multiply(patterns.view(), root.view())))
    }

    /// For each cluster that alone identifies something, the noise that its residuals hide. It is never taken to be less than
    /// that of independent errors.
    pub(crate) fn unseen(
        &self,
        residuals: &[f64],
        clusters: &[usize],
        periods: &[usize],
    ) -> Result<Vec<Unseen>, Stalled> {
        let mut leverages = vec![0.0; residuals.len()];
        for column in columns(&self.columns) {
            add_product(&mut leverages, &column, &column);
        }
        let mut shares = vec![0.0; count(clusters)];
        for (&cluster, leverage) in clusters.iter().zip(product(&leverages, &self.weights)) {
            shares[cluster] += leverage;
        }
        if !shares.iter().any(|&share| share >= LARGE_SHARE) {
            return Ok(Vec::new());
        }
        let mut used = sorted_rows(clusters);
        used.retain(|&row| self.weights[row] > 0.0);
        let mut lone = Vec::new();
        let mut others = Vec::new();
        for rows in used.chunk_by(|&a, &b| clusters[a] == clusters[b]) {
            let patterns = if shares[clusters[rows[0]]] >= LARGE_SHARE { self.exact_patterns(rows)? } else { None };
            match patterns {
                Some(patterns) => lone.push((rows, patterns)),
                None => others.push(rows),
            }
        }
        if lone.is_empty() {
            return Ok(Vec::new());
        }
        let pearson: Vec<_> = used.iter().map(|&row| residuals[row] / self.weights[row].sqrt()).collect();
        let free = used.len().saturating_sub(self.columns.ncols() + self.effects.parameters(&used, &[])).max(1);
        let variance = dot(&pearson, &pearson) / free as f64;
        let with_noise = |(rows, patterns): (&[usize], Array2<f64>)| {
            let placebos = |periods| {
                Cells { weights: &self.weights, residuals, periods }.placebo_covariance(rows, &patterns, &others)
            };
            let covariance = placebos(periods).or_else(|| placebos(&[]));
            let root = covariance.and_then(|covariance| map_eigenvalues(&covariance, |root| root.max(variance).sqrt()));
            let root = root.unwrap_or_else(|| Array2::eye(patterns.ncols()) * variance.sqrt());
            let weights: Vec<_> = rows.iter().map(|&row| self.weights[row]).collect();
            Unseen { rows: rows.to_vec(), residuals: scale_rows(&multiply(patterns.view(), root.view()), &weights) }
        };
        Ok(lone.into_iter().map(with_noise).collect())
    }
}
