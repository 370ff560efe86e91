//! The sandwich: bread × meat × breadᵀ, where the meat is the variance of the sum of the scores.

use crate::errors::among;
use crate::jackknife::Hat;
use crate::linearisation::Step;
use crate::{Covariance, Errors, Kind, Linearisation, Located, SmallSample, TooFewGroups};
use ndarray::{Array2, ShapeBuilder};
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::dense::{invert_positive, multiply, without_negative_part};
use spillovers_numerics::distribution::critical_value;
use spillovers_numerics::groups::{count, numbered};
use spillovers_numerics::kernels::{add_product, add_scaled};
use spillovers_numerics::matrix::{columns, columns_mut, outer_product, times};

/// The parts of a sandwich.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scores {
    /// One row for each row of the fit, and one column for each estimate.
    pub by_row: Array2<f64>,
    /// The estimates' error is about this times the sum of those rows.
    pub bread: Array2<f64>,
}

/// Each unit's row plus those of the units near it.
fn sum_around(scores: &Array2<f64>, nearby: &[Vec<u32>]) -> Array2<f64> {
    let mut sums = scores.clone();
    for (sums, scores) in columns_mut(&mut sums).zip(columns(scores)) {
        for (sum, others) in sums.iter_mut().zip(nearby) {
            *sum += others.iter().map(|&other| scores[other as usize]).sum::<f64>();
        }
    }
    sums
}

impl Linearisation {
    /// Each row's score. Under the jackknife, its residual comes from a fit without it.
    fn scores(&self, small_sample: SmallSample) -> Array2<f64> {
        let mut scores = Array2::zeros(self.steps[0].directions().dim().f());
        for step @ Step { projection, residuals, .. } in &self.steps {
            let is_jackknife = small_sample == SmallSample::Jackknife;
            let residuals = if is_jackknife { &projection.leave_one_out(residuals) } else { residuals };
            for (score, direction) in columns_mut(&mut scores).zip(columns(step.directions())) {
                add_product(score, &direction, residuals);
            }
        }
        scores
    }

    /// The sum of the scores in each of `count` clusters. Under the jackknife, its residuals come from a fit without it.
    fn scores_by(&self, clusters: &[usize], count: usize, small_sample: SmallSample) -> Array2<f64> {
        let mut sums = Array2::zeros((count, self.bread.ncols()).f());
        for step @ Step { projection, residuals, .. } in &self.steps {
            let is_jackknife = small_sample == SmallSample::Jackknife;
            let residuals =
                if is_jackknife { &Hat::new(projection).by_cluster(residuals, clusters) } else { residuals };
            for (sums, direction) in columns_mut(&mut sums).zip(columns(step.directions())) {
                for ((&cluster, direction), residual) in clusters.iter().zip(direction.iter()).zip(residuals) {
                    sums[cluster] += direction * residual;
                }
            }
        }
        sums
    }

    /// The variance of the sum of the scores, before any factor.
    fn plain_meat(&self, errors: &Errors) -> Array2<f64> {
        let clustered =
            |clusters: &[usize]| outer_product(&self.scores_by(clusters, count(clusters), errors.small_sample));
        match &errors.kind {
            Kind::Classical | Kind::Robust => outer_product(&self.scores(errors.small_sample)),
            Kind::Clustered(clusters) => clustered(clusters),
            Kind::TwoWay(first, second) => {
                clustered(first) + clustered(second) - clustered(&numbered(first.iter().zip(second)))
            }
            Kind::Conley { unit, nearby } => {
                let scores = self.scores_by(unit, nearby.len(), errors.small_sample);
                multiply(scores.t(), sum_around(&scores, nearby).view())
            }
            Kind::Scpc(Located { map, unit, .. }) => {
                let scores = self.scores_by(unit, map.waves.nrows(), SmallSample::None);
                outer_product(&multiply(map.waves.t(), scores.view()))
            }
        }
    }

    /// The small-sample factor, and the degrees of freedom of t and F tests.
    fn factor_and_degrees(&self, errors: &Errors) -> (f64, Option<usize>) {
        let projection = &self.steps[0].projection;
        let used = projection.used();
        let groups = errors.groups(&used);
        let (n, g) = (used.len() as f64, groups as f64);
        let for_groups = if matches!(errors.kind, Kind::Conley { .. }) { 1.0 } else { g / (g - 1.0) };
        let degrees = Some(groups.saturating_sub(1));
        match errors.small_sample {
            _ if matches!(errors.kind, Kind::Scpc(_)) => (1.0, degrees),
            SmallSample::Fixest => {
                let groupings = if projection.effects.is_empty() { Vec::new() } else { errors.groupings() };
                let clusters: Vec<_> = groupings.iter().map(|groups| among(groups, &used)).collect();
                let effects =
                    projection.effects.parameters(&used, &clusters.iter().map(Vec::as_slice).collect::<Vec<_>>());
                // fixest counts every slope of a trend, also one that other effects make redundant.
                let parameters = self.parameters + effects + projection.effects.shared_trends(&used);
                (for_groups * (n - 1.0) / (n - parameters as f64), degrees)
            }
            _ if errors.are_independent() => (1.0, None),
            SmallSample::Jackknife => (1.0 / for_groups, degrees),
            SmallSample::None => (1.0, degrees),
        }
    }

    /// The variance of the sum of the scores, and the degrees of freedom behind it.
    pub(crate) fn meat(&self, errors: &Errors) -> Covariance {
        let (factor, degrees) = self.factor_and_degrees(errors);
        Covariance { matrix: self.plain_meat(errors) * factor, degrees }
    }

    /// The 5 % critical value of estimate k's t statistic under SCPC, given the regressors.
    fn scpc_critical_value(&self, k: usize, located: &Located) -> Result<f64, Stalled> {
        let weights = &self.steps[0].projection.weights;
        let mut loadings = vec![vec![0.0; weights.len()]; 1 + located.map.waves.ncols()];
        for step in &self.steps {
            let influence = times(step.directions(), &self.bread.row(k).to_vec());
            add_scaled(&mut loadings[0], 1.0, &influence);
            for (loading, column) in loadings[1..].iter_mut().zip(located.times_waves(&influence)) {
                add_scaled(loading, 1.0, &step.projection.residuals(&column)?);
            }
        }
        Ok(located.nulls(&loadings, weights).critical_value())
    }

    /// Checks that some errors describe its rows.
    pub fn check(&self, errors: &Errors) -> Result<(), TooFewGroups> {
        let projection = &self.steps[0].projection;
        errors.check(projection.weights.len(), &projection.used())
    }

    /// The covariance of the estimates under some errors, which must pass the [`check`](Self::check).
    pub fn covariance(&self, errors: &Errors) -> Result<Covariance, Stalled> {
        if let (Kind::Classical, Some(classical)) = (&errors.kind, &self.classical) {
            return Ok(Covariance { matrix: classical.clone(), degrees: None });
        }
        let Covariance { matrix: meat, degrees } = self.meat(errors);
        let mut matrix = multiply(multiply(self.bread.view(), meat.view()).view(), self.bread.t());
        if let Kind::Scpc(located) = &errors.kind {
            let widen = |k| Ok(self.scpc_critical_value(k, located)? / critical_value(degrees));
            let factors = (0..matrix.nrows()).map(widen).collect::<Result<Vec<_>, _>>()?;
            for ((j, k), value) in matrix.indexed_iter_mut() {
                *value *= factors[j] * factors[k];
            }
        }
        // Two-way and Conley errors can give a negative variance. Setting the negative eigenvalues to zero mends that.
        if matrix.diag().iter().any(|&variance| variance < 0.0) {
            matrix = without_negative_part(matrix);
        }
        Ok(Covariance { matrix, degrees })
    }

    /// Each row's score in the estimates' own terms, and the symmetric bread that goes with those, for software that builds its
    /// own sandwiches. Where the estimator has no such bread, as in GMM, the robust covariance stands in for it.
    pub fn scores_and_bread(&self, small_sample: SmallSample) -> Scores {
        let influence = |small_sample| multiply(self.scores(small_sample).view(), self.bread.t());
        let is_symmetric = || {
            let is_mirrored = |((j, k), value): ((usize, usize), &f64)| {
                (value - self.bread[[k, j]]).abs() <= 1e-9 * (self.bread[[j, j]] * self.bread[[k, k]]).sqrt()
            };
            self.bread.is_square() && self.bread.indexed_iter().all(is_mirrored)
        };
        let bread = if self.steps[0].is_regression() {
            self.steps[0].projection.inverse_information()
        } else if is_symmetric() {
            self.bread.clone()
        } else {
            outer_product(&influence(SmallSample::None))
        };
        let information = invert_positive(&bread).unwrap_or(&bread * f64::NAN);
        Scores { by_row: multiply(influence(small_sample).view(), information.view()), bread }
    }

    /// Each cluster's part in the error of the estimates, as one row for each. Their outer products add up to the clustered
    /// covariance, so weighting them at random draws estimates with that covariance.
    pub fn parts_by_cluster(&self, clusters: &[usize], small_sample: SmallSample) -> Array2<f64> {
        let (factor, _) = self.factor_and_degrees(&Errors::new(Kind::Clustered(clusters.to_vec()), small_sample));
        let sums = self.scores_by(clusters, count(clusters), small_sample);
        multiply(sums.view(), self.bread.t()) * factor.sqrt()
    }
}
