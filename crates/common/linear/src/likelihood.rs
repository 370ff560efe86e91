//! Maximum likelihood. Given λ and ρ, least squares gives β and σ², so only those two are searched for.

use crate::fit::{named, normal_log_likelihood};
use crate::information::{Point, information};
use crate::sample::filter;
use crate::traces::Traces;
use crate::{Error, Fit, Model, Result, Sample, least_squares};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_numerics::kernels::{add_scaled, combine, difference, dot};
use spillovers_numerics::matrix::from_columns;
use spillovers_numerics::{Basis, search};
use spillovers_weights::PanelWeights;

/// The search gives up where atanh(ρ / bound) passes this, which is within 1e-5 of an end of the range.
const EDGE: f64 = 6.0;

/// The zero of a score that is positive at `low` and negative at `high`.
fn root(score: impl Fn(f64) -> Result<f64>, low: f64, high: f64) -> Result<f64> {
    search::root(&score, [low, score(low)?], [high, score(high)?], 1e-11 * (high - low))
}

/// The maximum of a function with one peak in the range of ρ, given its slope; an end of the range if it rises all the way.
/// The first bracket holds most estimates, and is one piece of the log-determinant.
pub(crate) fn maximum(score: impl Fn(f64) -> Result<f64>, w: &PanelWeights) -> Result<f64> {
    let at = |position: f64| w.bound() * position.tanh();
    let (mut low, mut high) = (-0.09, 0.89);
    while score(at(high))? > 0.0 {
        if high > EDGE {
            return Ok(at(high));
        }
        (low, high) = (high, high + 1.0);
    }
    while score(at(low))? < 0.0 {
        if low < -2.0 {
            return far_below_zero(score, at(low), w);
        }
        (low, high) = (low - 1.0, low);
    }
    root(score, at(low), at(high))
}

/// The same for a peak below `high`. The range goes down to one over the lowest eigenvalue, which is costly and seldom needed.
fn far_below_zero(score: impl Fn(f64) -> Result<f64>, mut high: f64, w: &PanelWeights) -> Result<f64> {
    while is_inside(high, w) {
        let low = w.lowest() + (high - w.lowest()) / 3.0;
        if score(low)? >= 0.0 {
            return root(score, low, high);
        }
        high = low;
    }
    Ok(high)
}

/// Whether a ρ or λ stays off the ends of its range.
pub(crate) fn is_inside(rho: f64, w: &PanelWeights) -> bool {
    rho < w.bound() * EDGE.tanh() && (rho > -0.99 * w.bound() || rho > w.lowest() * EDGE.tanh())
}

pub(crate) struct Likelihood<'a> {
    sample: &'a Sample,
    traces: &'a Traces<'a>,
    model: Model,
    /// y, then Wy if the model has ρ, then X.
    data: Vec<Vec<f64>>,
    /// Where W keeps the effects, Mv and MWv for each of those columns v. They then serve every λ.
    within: Option<[Array2<f64>; 2]>,
}

impl<'a> Likelihood<'a> {
    pub fn new(sample: &'a Sample, traces: &'a Traces<'a>, model: Model) -> Result<Self> {
        traces.w.prepare_log_determinant()?;
        let lag = model.has_lag().then(|| traces.w.lag(&sample.y));
        let data = [std::slice::from_ref(&sample.y), lag.as_slice(), sample.x.columns()].concat();
        let mut within = None;
        if traces.keeps_effects && model.has_error() {
            within = Some([sample.within_each(&data)?, sample.within_each(&traces.w.lag_columns(&data))?]);
        }
        Ok(Self { sample, traces, model, data, within })
    }

    /// One column of the data net of the effects, and the same after the filter.
    fn whitened(&self, k: usize, lambda: f64) -> Result<(Vec<f64>, Vec<f64>)> {
        if let Some([own, lagged]) = &self.within {
            return Ok((own.column(k).to_vec(), (&own.column(k) - lambda * &lagged.column(k)).to_vec()));
        }
        let net = self.sample.net_of_effects(self.traces.w, lambda, &self.data[k])?;
        let filtered = filter(self.traces.w, lambda, &net);
        Ok((net, filtered))
    }

    /// Regresses the filtered y and Wy on the filtered X. The residual at any ρ is then the first residual less ρ times the second.
    fn at(&self, lambda: f64) -> Result<Point> {
        let (Self { sample, traces, data, .. }, w) = (self, self.traces.w);
        let (net, filtered): (Vec<_>, Vec<_>) =
            (0..data.len()).into_par_iter().map(|k| self.whitened(k, lambda)).collect::<Result<_>>()?;
        let x = from_columns(sample.y.len(), &filtered[data.len() - sample.x.len()..]);
        let design = Basis::of(&x);
        let mut rho = 0.0;
        let mut y = filtered[0].clone();
        if self.model.has_lag() {
            let [of_y, of_lag] = [0, 1].map(|k| difference(&filtered[k], &design.project(&filtered[k])));
            let (a, b, c) = (dot(&of_y, &of_y), dot(&of_y, &of_lag), dot(&of_lag, &of_lag));
            if c <= 1e-20 * dot(&data[1], &data[1]) || b * b >= (1.0 - 1e-12) * a * c {
                let problem = "the regressors and effects leave nothing to tell Wy from y, so rho is not identified; use sparser weights or fewer effects";
                return Err(Error::Invalid(problem.into()));
            }
            let score = |rho: f64| {
                Ok(sample.free_rows * (b - rho * c) / (a - 2.0 * rho * b + rho * rho * c) - traces.first(rho))
            };
            rho = maximum(score, w)?;
            add_scaled(&mut y, -rho, &filtered[1]);
        }
        if design.rank() < x.ncols() {
            return Err(Error::Invalid("the filtered regressors are collinear; leave one out".into()));
        }
        let beta = design.least_squares(&y);
        let slopes = self.model.has_lag().then_some(rho).into_iter().chain(beta.iter().copied());
        let signed: Vec<_> = [1.0].into_iter().chain(slopes.map(|slope| -slope)).collect();
        let [errors, innovations] = [net, filtered].map(|columns| combine(y.len(), &columns, &signed));
        Ok(Point { rho, lambda, beta, x, errors, innovations })
    }

    pub fn value(&self, point: &Point) -> f64 {
        let jacobian = self.traces.log_determinant(point.rho) + self.traces.log_determinant(point.lambda);
        normal_log_likelihood(dot(&point.innovations, &point.innovations), self.sample.free_rows) + jacobian
    }

    /// The slope in λ.
    fn score(&self, lambda: f64) -> Result<f64> {
        let Point { errors, innovations, .. } = self.at(lambda)?;
        let sigma2 = dot(&innovations, &innovations) / self.sample.free_rows;
        Ok(dot(&innovations, &self.traces.w.lag(&errors)) / sigma2 - self.traces.first(lambda))
    }

    /// With both ρ and λ there are often two peaks, in which they swap roles. Every peak that a grid of λ shows is climbed.
    fn highest_peak(&self) -> Result<Point> {
        let (bound, score) = (self.traces.w.bound(), |lambda| self.score(lambda));
        let grid: Vec<_> = (-8..=9).map(|step| bound * (0.2 * f64::from(step)).tanh()).collect();
        let slopes = grid.iter().map(|&lambda| score(lambda)).collect::<Result<Vec<_>>>()?;
        let mut peaks = Vec::new();
        for k in (1..grid.len()).filter(|&k| slopes[k - 1] > 0.0 && slopes[k] <= 0.0) {
            let (low, high) = ([grid[k - 1], slopes[k - 1]], [grid[k], slopes[k]]);
            peaks.push(self.at(search::root(&score, low, high, 1e-11 * bound)?)?);
        }
        // A peak may also lie beyond the grid.
        if peaks.is_empty() || slopes[0] <= 0.0 || slopes[grid.len() - 1] > 0.0 {
            peaks.push(self.at(maximum(score, self.traces.w)?)?);
        }
        Ok(peaks.into_iter().max_by(|a, b| self.value(a).total_cmp(&self.value(b))).expect("there is a peak"))
    }

    pub fn maximise(&self) -> Result<Point> {
        match self.model {
            Model::Plain | Model::Lag => self.at(0.0),
            Model::Error => self.at(maximum(|lambda| self.score(lambda), self.traces.w)?),
            Model::Both => self.highest_peak(),
        }
    }
}

/// Maximum likelihood under normal innovations, with the exact log-determinant. Its own covariance is the inverse of the
/// information matrix.
pub fn maximum_likelihood(sample: &Sample, w: &PanelWeights, model: Model) -> Result<Fit> {
    if model == Model::Plain { least_squares(sample) } else { maximise(sample, &Traces::new(sample, w)?, model) }
}

/// The same for a spatial model, given traces that other fits and tests of the same rows may share.
pub fn maximise(sample: &Sample, traces: &Traces, model: Model) -> Result<Fit> {
    let w = traces.w;
    let likelihood = Likelihood::new(sample, traces, model)?;
    let point = likelihood.maximise()?;
    let (rho, lambda) = (model.has_lag().then_some(point.rho), model.has_error().then_some(point.lambda));
    let sigma2 = dot(&point.innovations, &point.innovations) / sample.free_rows;
    let (terms, estimates) = named(sample, &point.beta, [("rho", rho), ("lambda", lambda), ("sigma2", Some(sigma2))]);
    let (own_covariance, scores) = information(sample, traces, model, &point)?;
    let is_inside = is_inside(point.rho, w) && is_inside(point.lambda, w);
    Ok(Fit {
        terms,
        estimates,
        rho,
        lambda,
        log_likelihood: likelihood.value(&point),
        converged: is_inside && own_covariance.iter().all(|value| value.is_finite()),
        residuals: point.innovations,
        first_stage: None,
        own_covariance,
        own_degrees: None,
        influence: scores.into(),
    })
}
