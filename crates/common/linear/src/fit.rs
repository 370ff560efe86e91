//! A fitted linear model, and its covariance under any errors.

use crate::dynamic::Recentring;
use crate::{AbsorbedPart, Result, Sample};
use ndarray::{Array2, s};
use spillovers_inference::{Covariance, Errors, Kind, Linearisation, Projection, Tails};
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{add_scaled, difference, dot, product, sum_of_logs};
use spillovers_numerics::matrix::{columns_mut, from_columns, scale_rows, times};
use spillovers_weights::PanelWeights;
use std::f64::consts::PI;
use std::sync::Arc;

/// Which spatial terms a model has. The regressors' lags are regressors like any other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// Neither.
    Plain,
    /// ρWy.
    Lag,
    /// λWu.
    Error,
    /// Both.
    Both,
}

impl Model {
    /// Whether it has ρ.
    pub fn has_lag(self) -> bool {
        matches!(self, Self::Lag | Self::Both)
    }

    /// Whether it has λ.
    pub fn has_error(self) -> bool {
        matches!(self, Self::Error | Self::Both)
    }
}

/// How the innovations ε move the estimates: their error is about the bread times Σᵢ (linearᵢ + quadraticᵢ / 2) εᵢ.
#[derive(Debug, Clone)]
pub(crate) struct Scores {
    pub bread: Array2<f64>,
    pub linear: Array2<f64>,
    /// (A + Aᵀ)ε for each score that holds a form εᵀAε. They belong to the last columns of `linear`.
    pub quadratic: Vec<Vec<f64>>,
    pub projection: Arc<Projection>,
    /// Mε. The jackknife needs residuals that the effects do not explain, which filtered ones are only in a balanced panel.
    pub residuals: Vec<f64>,
}

/// A fitted linear model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The regressors, then `rho`, `lambda` and `sigma2` where the model has them.
    pub terms: Vec<String>,
    /// One for each term.
    pub estimates: Vec<f64>,
    /// The coefficient of Wy.
    pub rho: Option<f64>,
    /// The coefficient of Wu.
    pub lambda: Option<f64>,
    /// That of what any absorbed effects leave of the data; NaN for an estimator that has no likelihood.
    pub log_likelihood: f64,
    /// The innovations ε.
    pub residuals: Vec<f64>,
    /// False if ρ or λ is at an end of its range, or beyond it.
    pub converged: bool,
    /// For two-stage least squares, the F statistic of the instruments in the first stage.
    pub first_stage: Option<f64>,
    /// The estimator's own covariance, with any degrees of freedom.
    pub(crate) own_covariance: Array2<f64>,
    pub(crate) own_degrees: Option<usize>,
    pub(crate) influence: Influence,
}

/// How the rows move the estimates.
#[derive(Debug, Clone)]
pub(crate) enum Influence {
    Scores(Box<Scores>),
    Recentred(Box<Recentring>),
}

impl From<Scores> for Influence {
    fn from(scores: Scores) -> Self {
        Self::Scores(scores.into())
    }
}

/// The normal log-likelihood at its best σ², before any Jacobian.
pub(crate) fn normal_log_likelihood(sum_of_squares: f64, rows: f64) -> f64 {
    -rows / 2.0 * ((2.0 * PI * sum_of_squares / rows).ln() + 1.0)
}

/// The terms and the estimates, in their order.
pub(crate) fn named(sample: &Sample, beta: &[f64], more: [(&str, Option<f64>); 3]) -> (Vec<String>, Vec<f64>) {
    let slopes = sample.x.names().iter().cloned().zip(beta.iter().copied());
    slopes.chain(more.into_iter().filter_map(|(term, value)| Some((term.to_string(), value?)))).unzip()
}

/// Least squares, with any weights of the rows. Its own covariance is the classical one, with t tests.
pub fn least_squares(sample: &Sample) -> Result<Fit> {
    let Sample { within_x: x, within_y: y, basis, .. } = sample;
    let (beta, bread, projection, of_weights) = if sample.is_weighted() {
        let roots: Vec<_> = sample.weights.iter().map(|weight| weight.sqrt()).collect();
        let design = Basis::of(&scale_rows(x, &roots));
        let beta = design.least_squares(&product(y, &roots));
        (beta, design.inverse_cross_product(), sample.projection(basis)?, sum_of_logs(&roots))
    } else {
        (basis.least_squares(y), basis.inverse_cross_product(), Projection::within(basis, &sample.effects).into(), 0.0)
    };
    let residuals = difference(y, &times(x, &beta));
    let weighted = product(&residuals, &sample.weights);
    let sum_of_squares = dot(&weighted, &residuals);
    let degrees = sample.free_rows - x.ncols() as f64;
    let sigma2 = sum_of_squares / degrees;
    let mut own_covariance = Array2::zeros((x.ncols() + 1, x.ncols() + 1));
    own_covariance.slice_mut(s![..-1, ..-1]).assign(&(&bread * sigma2));
    own_covariance[[x.ncols(), x.ncols()]] = 2.0 * sigma2 * sigma2 / degrees;
    let (terms, estimates) = named(sample, &beta, [("rho", None), ("lambda", None), ("sigma2", Some(sigma2))]);
    Ok(Fit {
        terms,
        estimates,
        rho: None,
        lambda: None,
        log_likelihood: normal_log_likelihood(sum_of_squares, sample.free_rows) + of_weights,
        residuals,
        converged: true,
        first_stage: None,
        own_covariance,
        own_degrees: Some(degrees as usize),
        influence: Scores { bread, linear: x.clone(), quadratic: Vec::new(), projection, residuals: weighted }.into(),
    })
}

/// The share of W's squared weights that lies between rows whose errors may be correlated.
fn share_within(w: &PanelWeights, kind: &Kind) -> f64 {
    let are_together = |i: usize, j: usize| match kind {
        Kind::Clustered(clusters) => clusters[i] == clusters[j],
        Kind::TwoWay(first, second) => first[i] == first[j] || second[i] == second[j],
        Kind::Conley { unit, nearby } => nearby[unit[i]].contains(&(unit[j] as u32)),
        Kind::Scpc(_) => true,
        _ => false,
    };
    if matches!(kind, Kind::Classical | Kind::Robust | Kind::Spatial { .. }) {
        return 0.0;
    }
    let (mut within, mut all) = (0.0, 0.0);
    for (i, j, weight) in w.links() {
        all += weight * weight;
        if are_together(i, j) {
            within += weight * weight;
        }
    }
    within / all
}

impl Fit {
    /// How each row moves the estimates other than σ², where the rows of some `kind` may be correlated.
    ///
    /// A form εᵀAε is a sum over pairs of rows, and each row's score takes half of every pair that it is in. Where a pair's rows
    /// count as independent, the two halves' squares add up to only half of its variance. The halves are scaled to make that good.
    pub fn linearisation(&self, w: Option<&PanelWeights>, kind: &Kind) -> Linearisation {
        let Scores { bread, linear, quadratic, projection, residuals } = match &self.influence {
            Influence::Scores(scores) => &**scores,
            Influence::Recentred(recentring) => {
                return recentring.linearisation(matches!(kind, Kind::Robust | Kind::Classical));
            }
        };
        let (mut directions, k) = (linear.clone(), linear.ncols());
        let within = w.filter(|_| !quadratic.is_empty()).map_or(0.0, |w| share_within(w, kind));
        for (direction, pairs) in columns_mut(&mut directions).skip(k - quadratic.len()).zip(quadratic) {
            add_scaled(direction, (2.0 + 2.0 * within).sqrt().recip(), pairs);
        }
        Linearisation::of_moments(bread.clone(), directions, projection.clone(), residuals.clone())
    }

    /// The covariance of the estimates. [`Kind::Classical`] gives the estimator's own; any other kind gives a sandwich, in
    /// which σ² keeps its classical variance.
    pub fn covariance(&self, w: Option<&PanelWeights>, errors: &Errors) -> Result<Covariance> {
        if errors.kind == Kind::Classical {
            let mut own = Covariance::new(self.own_covariance.clone(), self.own_degrees);
            own.tails = Tails::F;
            // Without a likelihood, the estimator's own covariance is a sandwich too.
            if self.log_likelihood.is_nan() {
                own.matrix += &self.linearisation(w, &errors.kind).unseen_covariance(errors)?;
            }
            return Ok(own);
        }
        errors.check_lengths(self.residuals.len())?;
        let linearisation = self.linearisation(w, &errors.kind);
        linearisation.check(errors)?;
        let mut sandwich = linearisation.covariance(errors)?;
        let (mut matrix, k) = (Array2::from_diag(&self.own_covariance.diag()), sandwich.matrix.nrows());
        matrix.slice_mut(s![..k, ..k]).assign(&sandwich.matrix);
        if let Influence::Recentred(recentring) = &self.influence {
            matrix += &recentring.of_pairs;
        }
        sandwich = sandwich.with_matrix(matrix);
        Ok(sandwich)
    }

    /// The slopes, and then any ρ.
    pub fn of_mean(&self, sample: &Sample) -> &[f64] {
        &self.estimates[..sample.x.len() + usize::from(self.rho.is_some())]
    }

    /// Each row's sum of the absorbed effects. It is their fit to y - ρWy - Xβ, under the filter of any λ.
    pub fn absorbed_part(&self, sample: &Sample, w: Option<&PanelWeights>) -> Result<AbsorbedPart> {
        let fit_of = |column: &Vec<f64>| -> Result<Vec<f64>> {
            let rest = match w {
                Some(w) => sample.net_of_effects(w, self.lambda.unwrap_or(0.0), column)?,
                None => sample.within(column)?,
            };
            Ok(difference(column, &rest))
        };
        let lag = self.rho.and(w).map(|w| w.lag(&sample.y));
        let fits = sample.x.columns().iter().chain(&lag).map(fit_of).collect::<Result<Vec<_>>>()?;
        let slopes = -from_columns(sample.y.len(), fits);
        let mut values = fit_of(&sample.y)?;
        add_scaled(&mut values, 1.0, &times(&slopes, self.of_mean(sample)));
        Ok(AbsorbedPart { values, slopes })
    }
}
