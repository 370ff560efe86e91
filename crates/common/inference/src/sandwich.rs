//! The sandwich: bread × meat × breadᵀ, where the meat is the variance of the sum of the scores.

use crate::errors::among;
use crate::floor::{has_collapsed, mended, upper_bound};
use crate::jackknife::{Hat, newton_steps};
use crate::linearisation::Step;
use crate::scpc::Nulls;
use crate::unseen::Unseen;
use crate::{Covariance, Errors, Kind, Linearisation, Located, SmallSample, Tails, TooFewGroups};
use ndarray::{Array2, Axis, ShapeBuilder};
use rayon::prelude::*;
use spillovers_numerics::absorb::Stalled;
use spillovers_numerics::dense::{invert_positive, multiply};
use spillovers_numerics::distribution::critical_value;
use spillovers_numerics::groups::{count, numbered};
use spillovers_numerics::kernels::{add_product, sum_around};
use spillovers_numerics::matrix::{columns, columns_mut, outer_product, scale_rows, times};
use spillovers_numerics::threads::both;

/// The parts of a sandwich.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scores {
    /// One row for each row of the fit, and one column for each estimate.
    pub by_row: Array2<f64>,
    /// The estimates' error is about this times the sum of those rows.
    pub bread: Array2<f64>,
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
        if small_sample == SmallSample::Jackknife && !self.curvatures.is_empty() {
            newton_steps(&mut scores, &self.curvatures, &Vec::from_iter(0..self.curvatures.len()));
        }
        scores
    }

    /// Each step's hat matrix, if the errors need it.
    fn hats(&self, small_sample: SmallSample) -> Vec<Hat<'_>> {
        let steps = self.steps.iter().filter(|_| small_sample == SmallSample::Jackknife);
        steps.map(|step| Hat::new(&step.projection)).collect()
    }

    /// The sum of the scores in each of `count` clusters. Given `hats`, its residuals come from a fit without it.
    fn scores_by(&self, clusters: &[usize], count: usize, hats: &[Hat]) -> Array2<f64> {
        let mut sums = Array2::zeros((count, self.bread.ncols()).f());
        for (number, step @ Step { residuals, .. }) in self.steps.iter().enumerate() {
            let residuals =
                if let Some(hat) = hats.get(number) { &hat.by_cluster(residuals, clusters) } else { residuals };
            for (sums, direction) in columns_mut(&mut sums).zip(columns(step.directions())) {
                for ((&cluster, direction), residual) in clusters.iter().zip(direction.iter()).zip(residuals) {
                    sums[cluster] += direction * residual;
                }
            }
        }
        if !hats.is_empty() && !self.curvatures.is_empty() {
            newton_steps(&mut sums, &self.curvatures, clusters);
        }
        sums
    }

    /// The variance of the sum of the scores, before any factor. For two-way and Conley errors, it comes with the simpler ones
    /// that it is meant to widen, the finest first. For spatial errors, it comes with those that it bounds.
    fn plain_meat(&self, errors: &Errors) -> (Array2<f64>, Vec<Array2<f64>>) {
        let hats = std::cell::LazyCell::new(|| self.hats(errors.small_sample));
        let clustered = |clusters: &[usize]| outer_product(&self.scores_by(clusters, count(clusters), &hats));
        match &errors.kind {
            Kind::Classical | Kind::Robust => (outer_product(&self.scores(errors.small_sample)), Vec::new()),
            Kind::Clustered(clusters) => (clustered(clusters), Vec::new()),
            Kind::TwoWay(first, second) => {
                let parts = vec![clustered(&numbered(first.iter().zip(second))), clustered(first), clustered(second)];
                (&parts[1] + &parts[2] - &parts[0], parts)
            }
            Kind::Conley { unit, nearby } => {
                let scores = self.scores_by(unit, nearby.len(), &hats);
                (multiply(scores.t(), sum_around(&scores, nearby).view()), vec![outer_product(&scores)])
            }
            Kind::Spatial { unit, nearby, or_by } => {
                let scores = self.scores_by(unit, nearby.len(), &hats);
                let shares: Vec<_> = nearby.iter().map(|others| (others.len() as f64 + 1.0).sqrt().recip()).collect();
                let mut parts = vec![outer_product(&scores)];
                if nearby.iter().any(|others| !others.is_empty()) {
                    parts.push(outer_product(&sum_around(&scale_rows(&scores, &shares), nearby)));
                }
                parts.extend(or_by.as_deref().map(clustered));
                (parts[1..].iter().fold(parts[0].clone(), |bound, part| upper_bound(&bound, part)), parts)
            }
            Kind::Scpc(Located { map, unit }) => {
                let scores = self.scores_by(unit, map.waves.nrows(), &[]);
                (outer_product(&multiply(map.waves.t(), scores.view())), Vec::new())
            }
        }
    }

    /// fixest's factor and degrees of freedom. Absorbed effects count as parameters unless they are nested in clusters.
    fn by_fixests_rule(&self, errors: &Errors, used: &[usize], groups: usize) -> (f64, Option<usize>) {
        let effects = &self.steps[0].projection.effects;
        let is_clustered = matches!(errors.kind, Kind::Clustered(_) | Kind::TwoWay(..) | Kind::Spatial { .. });
        let groupings = if is_clustered && !effects.is_empty() { errors.groupings() } else { Vec::new() };
        let clusters: Vec<_> = groupings.iter().map(|groups| among(groups, used)).collect();
        let absorbed = effects.parameters(used, &clusters.iter().map(Vec::as_slice).collect::<Vec<_>>());
        // fixest counts every slope of a trend, also one that other effects make redundant.
        let free = used.len().saturating_sub(self.parameters + absorbed + effects.shared_trends(used));
        let (n, g) = (used.len() as f64, groups as f64);
        let for_groups = if is_clustered { g / (g - 1.0) } else { n / (n - 1.0) };
        (for_groups * (n - 1.0) / free as f64, Some(if is_clustered { groups.saturating_sub(1) } else { free }))
    }

    /// The small-sample factor, and the degrees of freedom of t and F tests.
    fn factor_and_degrees(&self, errors: &Errors) -> (f64, Option<usize>) {
        let used = self.steps[0].projection.used();
        let groups = errors.groups(&used);
        let for_groups =
            if matches!(errors.kind, Kind::Conley { .. }) { 1.0 } else { groups as f64 / (groups as f64 - 1.0) };
        let degrees = Some(groups.saturating_sub(1));
        match errors.small_sample {
            _ if matches!(errors.kind, Kind::Scpc(_)) => (1.0, degrees),
            SmallSample::Fixest => self.by_fixests_rule(errors, &used, groups),
            _ if errors.are_independent() => (1.0, None),
            SmallSample::Jackknife => (1.0 / for_groups, degrees),
            SmallSample::None => (1.0, degrees),
        }
    }

    /// The variance of the sum of the scores.
    pub(crate) fn meat(&self, errors: &Errors) -> Array2<f64> {
        self.plain_meat(errors).0 * self.factor_and_degrees(errors).0
    }

    fn in_bread(&self, meat: &Array2<f64>) -> Array2<f64> {
        multiply(multiply(self.bread.view(), meat.view()).view(), self.bread.t())
    }

    /// The covariance that a sandwich misses where one row or cluster alone identifies a coefficient. Otherwise it is zero.
    pub fn unseen_covariance(&self, errors: &Errors) -> Result<Array2<f64>, Stalled> {
        let each_row = Vec::from_iter(0..if errors.are_independent() { self.steps[0].residuals.len() } else { 0 });
        let groupings = if errors.are_independent() { vec![&each_row[..]] } else { errors.groupings() };
        let periods = if errors.are_independent() { &[] } else { &errors.periods[..] };
        let mut meat = Array2::zeros((self.bread.ncols(), self.bread.ncols()));
        for step in &self.steps {
            for clusters in &groupings {
                for Unseen { rows, residuals } in step.projection.unseen(&step.residuals, clusters, periods)? {
                    meat += &outer_product(&multiply(residuals.t(), step.directions().select(Axis(0), &rows).view()));
                }
            }
        }
        Ok(self.in_bread(&meat))
    }

    /// The distributions of estimate k's t statistic under SCPC, given the regressors.
    fn scpc_nulls(&self, k: usize, located: &Located) -> Result<Nulls, Stalled> {
        let influences =
            self.steps.iter().map(|step| (&*step.projection, times(step.directions(), &self.bread.row(k).to_vec())));
        located.nulls(&influences.collect::<Vec<_>>())
    }

    /// Checks that some errors describe its rows.
    pub fn check(&self, errors: &Errors) -> Result<(), TooFewGroups> {
        let projection = &self.steps[0].projection;
        errors.check(projection.weights.len(), &projection.used())
    }

    /// The covariance of the estimates under some errors, which must pass the [`check`](Self::check).
    pub fn covariance(&self, errors: &Errors) -> Result<Covariance, Stalled> {
        if let (Kind::Classical, Some(classical)) = (&errors.kind, &self.classical) {
            return Ok(Covariance::new(classical.clone(), None));
        }
        let unseen = || (errors.small_sample == SmallSample::Jackknife).then(|| self.unseen_covariance(errors));
        let ((meat, floors), ((factor, degrees), unseen)) = both(
            self.steps[0].residuals.len(),
            || self.plain_meat(errors),
            || (self.factor_and_degrees(errors), unseen()),
        );
        let mut matrix = self.in_bread(&(meat * factor));
        let mut floors: Vec<_> = floors.into_iter().map(|floor| self.in_bread(&(floor * factor))).collect();
        let mut candidates = Vec::new();
        if matches!(errors.kind, Kind::Spatial { .. }) {
            candidates = std::mem::take(&mut floors);
        }
        let is_fixest = errors.small_sample == SmallSample::Fixest;
        if let Some(independent) = floors.first() {
            let is_mended = match errors.small_sample {
                SmallSample::None => false,
                SmallSample::Fixest => matrix.diag().iter().any(|&variance| variance < 0.0),
                _ => has_collapsed(&matrix, independent),
            };
            if is_mended {
                matrix = mended(&matrix, &floors);
            }
        }
        if let Some(unseen) = unseen.transpose()? {
            for matrix in candidates.iter_mut().chain([&mut matrix]) {
                *matrix += &unseen;
            }
        }
        let mut tails = if is_fixest { Tails::F } else { Tails::Hotelling };
        if let Kind::Scpc(located) = &errors.kind {
            let widened = |k: usize| {
                let nulls = self.scpc_nulls(k, located)?;
                let factor = nulls.critical_value() / critical_value(degrees);
                Ok((nulls, factor))
            };
            let tests = (0..matrix.nrows()).into_par_iter().map(widened).collect::<Result<Vec<_>, _>>()?;
            for ((j, k), value) in matrix.indexed_iter_mut() {
                *value *= tests[j].1 * tests[k].1;
            }
            tails = Tails::Scpc(tests.into());
        }
        Ok(Covariance { matrix, degrees, tails, candidates })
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
        let sums = self.scores_by(clusters, count(clusters), &self.hats(small_sample));
        multiply(sums.view(), self.bread.t()) * factor.sqrt()
    }
}
