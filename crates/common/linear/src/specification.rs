//! The tests by which one chooses among the models. All of them assume independent innovations of one variance.

use crate::likelihood::Likelihood;
use crate::traces::Traces;
use crate::{Model, Result, Sample};
use rayon::prelude::*;
use spillovers_inference::ChiSquared;
use spillovers_numerics::Basis;
use spillovers_numerics::kernels::{combine, difference, dot, product};
use spillovers_numerics::matrix::{columns, from_columns};
use spillovers_numerics::summary::{centred, is_constant};

/// The level at which the tests point to a model.
const LEVEL: f64 = 0.05;

/// Tests on the residuals of least squares (Cliff and Ord 1972; Anselin, Bera, Florax and Yoon 1996).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ResidualTests {
    /// Moran's I.
    pub moran: f64,
    /// Its distance from its mean, in standard deviations.
    pub moran_z: f64,
    /// The Lagrange multiplier test of λ.
    pub error: ChiSquared,
    /// That of ρ.
    pub lag: ChiSquared,
    /// The test of λ that allows for a small ρ; NaN if the regressors cannot tell the two apart.
    pub robust_error: ChiSquared,
    /// The test of ρ that allows for a small λ.
    pub robust_lag: ChiSquared,
    /// The test of both.
    pub both: ChiSquared,
}

impl ResidualTests {
    /// Fits least squares, and tests its residuals.
    pub fn new(sample: &Sample, traces: &Traces) -> Result<Self> {
        let w = traces.w;
        let design = &sample.basis;
        let e = difference(&sample.within_y, &design.project(&sample.within_y));
        let (sigma2, lag_of_e) = (dot(&e, &e) / sample.free_rows, w.lag(&e));

        // tr MW, and T = tr MW² + tr WᵀMW, which are the mean and the variance of εᵀMWε / σ².
        let mean = -traces.of_others(|u| w.lag(u));
        let both_ways = |v: &[f64]| combine(v.len(), &[w.lag(v), w.lag_transposed(v)], &[1.0, 1.0]);
        let t = traces.share_left() * w.trace_of_squares() - traces.of_others(|u| w.lag(&both_ways(u)));

        let lag_of_fit = sample.within(&w.lag(&difference(&sample.y, &e)))?;
        let signal = design.residual_sum_of_squares(&lag_of_fit);
        let signal = if signal > 1e-20 * (dot(&lag_of_fit, &lag_of_fit) + dot(&e, &e)) { signal / sigma2 } else { 0.0 };
        let (of_error, of_lag) = (dot(&e, &lag_of_e) / sigma2 - mean, dot(&e, &w.lag(&sample.y)) / sigma2 - mean);
        let j = signal + t;
        let test = |statistic: f64, degrees| ChiSquared { statistic, degrees };
        let robust = |statistic: f64| if signal > 0.0 { statistic } else { f64::NAN };
        let robust_lag = robust((of_lag - of_error).powi(2) / signal);

        // The same mean and variance with the regressors taken out too.
        let (mut trace, mut variance) = (mean, t);
        for q in columns(design.q()) {
            let image = sample.within(&both_ways(&q))?;
            let coordinates = design.coordinates(&image);
            trace -= dot(&q, &image) / 2.0;
            variance += dot(&coordinates, &coordinates) / 2.0 - dot(&image, &image);
        }
        let (left, ratio) = (sample.free_rows - design.rank() as f64, dot(&e, &lag_of_e) / dot(&e, &e));
        let variance_of_ratio = (variance + trace * trace) / (left * (left + 2.0)) - (trace / left).powi(2);
        Ok(Self {
            moran: ratio * e.len() as f64 / w.total(),
            moran_z: (ratio - trace / left) / variance_of_ratio.sqrt(),
            error: test(of_error * of_error / t, 1),
            lag: test(of_lag * of_lag / j, 1),
            robust_error: test(robust((of_error - t / j * of_lag).powi(2) / (t * (1.0 - t / j))), 1),
            robust_lag: test(robust_lag, 1),
            both: test(robust_lag + of_error * of_error / t, 2),
        })
    }

    /// The model that they point to at 5 %, by Anselin's rule: the plain tests first, and the robust ones if both reject.
    /// `None` if the plain tests reject and neither robust test does.
    pub fn point_to(&self) -> Option<Model> {
        let rejects = |test: &ChiSquared| test.p_value() <= LEVEL;
        match (rejects(&self.lag), rejects(&self.error)) {
            (false, false) => Some(Model::Plain),
            (true, false) => Some(Model::Lag),
            (false, true) => Some(Model::Error),
            (true, true) => match (rejects(&self.robust_lag), rejects(&self.robust_error)) {
                (false, false) => None,
                (true, false) => Some(Model::Lag),
                (false, true) => Some(Model::Error),
                (true, true) => Some(Model::Both),
            },
        }
    }
}

/// The likelihood-ratio test that the Durbin model's θ is -ρβ, which makes it the error model (Burridge 1981). The sample
/// holds no lags of its regressors. `None` if there is no lag to add, or if the effects keep the models from being nested.
pub fn common_factor(sample: &Sample, traces: &Traces) -> Result<Option<ChiSquared>> {
    if !traces.keeps_effects {
        return Ok(None);
    }
    let lags = traces.w.lag_columns(sample.x.columns());
    let is_new = sample.effects.independent(&sample.weights, &[sample.x.columns(), &lags].concat())?;
    let mut with_lags = sample.x.clone();
    for ((name, lag), &is_new) in sample.x.names().iter().zip(lags).zip(&is_new[sample.x.len()..]) {
        if is_new {
            with_lags = with_lags.with(format!("W:{name}"), lag);
        }
    }
    let degrees = with_lags.len() - sample.x.len();
    let (Ok(durbin), true) = (sample.with_regressors(with_lags), degrees > 0) else { return Ok(None) };
    let highest = |sample: &Sample, model: Model| {
        let likelihood = Likelihood::new(sample, traces, model)?;
        likelihood.maximise().map(|point| likelihood.value(&point))
    };
    let Ok(unrestricted) = highest(&durbin, Model::Lag) else { return Ok(None) };
    Ok(Some(ChiSquared { statistic: 2.0 * (unrestricted - highest(sample, Model::Error)?), degrees }))
}

/// A regressor and its square, each less its mean. A constant says nothing, and the square of a dummy nothing new.
fn with_square(column: &[f64]) -> Vec<Vec<f64>> {
    if is_constant(column) {
        return Vec::new();
    }
    let own = centred(column);
    let other = column.iter().find(|value| **value != column[0]);
    if column.iter().all(|value| *value == column[0] || Some(value) == other) {
        return vec![own];
    }
    let square = centred(&product(&own, &own));
    vec![own, square]
}

/// Koenker's (1981) test that the innovations' variance does not depend on the regressors or on their squares.
pub fn heteroskedasticity(sample: &Sample, innovations: &[f64]) -> ChiSquared {
    let terms: Vec<_> = sample.x.columns().par_iter().flat_map_iter(|column| with_square(column)).collect();
    let basis = Basis::of(&from_columns(innovations.len(), terms));
    let squares = centred(&product(innovations, innovations));
    let explained = basis.coordinates(&squares);
    let r_squared = dot(&explained, &explained) / dot(&squares, &squares);
    ChiSquared { statistic: sample.free_rows * r_squared, degrees: basis.rank() }
}
