//! Transient inefficiency: uᵢₜ is drawn afresh in each period, half normal with scale σᵤ exp(zᵢₜδ).
//!
//! Each firm's effect is integrated out under a flat weight, which gives the within likelihood of Chen, Schmidt and Wang (2014).
//! The integrand is log-concave, and as smooth as a normal density with standard deviation σᵥ/√T. The trapezoid rule with a step
//! of that size is therefore exact to about 11 digits, however skewed the integrand is.

use crate::Model;
use crate::likelihood::Workspace;
use spillovers_numerics::distribution::{
    LN_TWO_PI, ln_normal_cdf, normal_cdf, positive_normal_quantile, sum_tilted_leaving_mills,
};
use spillovers_numerics::kernels::sum_of_logs;
use std::f64::consts::{FRAC_2_PI, LN_2};
use std::ops::Range;

/// The step between nodes, in units of σᵥ/√T.
const STEP: f64 = 0.85;
/// The nodes run on until the log of the integrand is this far below its peak.
const DEPTH: f64 = 25.0;
const MOST_NODES: usize = 5000;
/// The search stays where σᵥ is at least this share of σᵤ.
pub(crate) const LEAST_NOISE: f64 = 0.005;

/// One firm's integral. ε = v - u is a row's residual less the firm's effect, with the sign of a production frontier.
#[derive(Default)]
struct Integral {
    sigma2_v: f64,
    /// For each row: the residual, the variance σ²ᵤh², the variance s² of ε, and the factor k in Φ(-kε).
    residuals: Vec<f64>,
    variances: Vec<f64>,
    totals: Vec<f64>,
    skews: Vec<f64>,
    /// For each node: the firm's effect, and its share of the integral.
    effects: Vec<f64>,
    shares: Vec<f64>,
    /// For each node and then each row, the inverse Mills ratio of -kε.
    mills: Vec<f64>,
}

impl Integral {
    /// Adds a node, and returns the part of the log of the integrand that depends on it.
    fn add_node(&mut self, effect: f64) -> f64 {
        // ANCHOR: transient
        // The density of ε is (2/s) φ(ε/s) Φ(-kε). "Tilted" is z²/2 + ln Φ(z), and 1/s² + k² is 1/σ²ᵥ.
        let first = self.mills.len();
        self.mills.extend(self.residuals.iter().zip(&self.skews).map(|(e, k)| -k * (e - effect)));
        let squares: f64 = self.residuals.iter().map(|e| (e - effect) * (e - effect)).sum();
        let height = sum_tilted_leaving_mills(&mut self.mills[first..]) - 0.5 * squares / self.sigma2_v;
        // ANCHOR_END: transient
        self.effects.push(effect);
        self.shares.push(height);
        height
    }

    /// Lays out the nodes for some rows, and returns their log-likelihood.
    fn of(&mut self, model: &Model, theta: &[f64], space: &Workspace, rows: Range<usize>) -> f64 {
        let [_, sigma2_u, sigma2_v] = model.tail(theta);
        let periods = rows.len() as f64;
        self.sigma2_v = sigma2_v;
        for column in [&mut self.residuals, &mut self.variances, &mut self.totals, &mut self.skews] {
            column.clear();
        }
        for column in [&mut self.effects, &mut self.shares, &mut self.mills] {
            column.clear();
        }
        let mut guess = 0.0;
        for row in rows {
            let variance = sigma2_u * space.scaling[row] * space.scaling[row];
            self.residuals.push(model.sign() * space.residuals[row]);
            self.variances.push(variance);
            self.totals.push(variance + sigma2_v);
            self.skews.push((variance / (sigma2_v * (variance + sigma2_v))).sqrt());
            guess += (FRAC_2_PI * variance).sqrt() / periods;
        }
        let constant = periods * (LN_2 - 0.5 * LN_TWO_PI) - 0.5 * sum_of_logs(&self.totals);
        if model.specification.pooled {
            let height = self.add_node(0.0);
            self.shares[0] = 1.0;
            return constant + height;
        }
        let guess = guess.min(self.residuals.iter().copied().fold(0.0, f64::max));
        let step = STEP * (sigma2_v / periods).sqrt();
        let mut peak = self.add_node(guess);
        for direction in [step, -step] {
            for node in 1.. {
                let height = self.add_node(guess + direction * node as f64);
                if height.is_nan() || node == MOST_NODES {
                    return f64::NAN;
                }
                peak = peak.max(height);
                if height < peak - DEPTH {
                    break;
                }
            }
        }
        self.shares.iter_mut().for_each(|share| *share = libm::exp(*share - peak));
        let sum: f64 = self.shares.iter().sum();
        self.shares.iter_mut().for_each(|share| *share /= sum);
        // √T makes it the density of the T - 1 residuals that the within transformation leaves.
        constant + peak + libm::log(sum * step * periods.sqrt())
    }

    /// For one row, the expected ε, ε², Mills ratio, and Mills ratio times ε.
    fn moments(&self, t: usize) -> [f64; 4] {
        let mut sums = [0.0; 4];
        let mills = self.mills[t..].iter().step_by(self.residuals.len());
        for ((effect, share), mills) in self.effects.iter().zip(&self.shares).zip(mills) {
            let e = self.residuals[t] - effect;
            for (sum, value) in sums.iter_mut().zip([e, e * e, *mills, mills * e]) {
                *sum += share * value;
            }
        }
        sums
    }

    /// Given the firm's effect, a row's u is truncated normal. This is its spread, and each node's share and location.
    fn mixture(&self, t: usize) -> (f64, Vec<[f64; 2]>) {
        let ratio = self.variances[t] / self.totals[t];
        let nodes = self.effects.iter().zip(&self.shares).filter(|(_, share)| **share > 1e-9);
        let part = |(effect, &share): (&f64, &f64)| [share, -ratio * (self.residuals[t] - effect)];
        ((ratio * self.sigma2_v).sqrt(), nodes.map(part).collect())
    }
}

/// The `p` quantile of a mixture of truncated normals, by bisection between its parts' quantiles.
fn quantile(parts: &[[f64; 2]], spread: f64, p: f64) -> f64 {
    let locations = || parts.iter().map(|part| part[1]);
    let mut low = positive_normal_quantile(locations().fold(f64::INFINITY, f64::min), spread, p);
    let mut high = positive_normal_quantile(locations().fold(f64::NEG_INFINITY, f64::max), spread, p);
    let scales: Vec<_> =
        parts.iter().map(|[share, location]| share / normal_cdf(location / spread).max(1e-300)).collect();
    while high - low > 1e-5 * high {
        let middle = 0.5 * (low + high);
        let above: f64 =
            locations().zip(&scales).map(|(location, scale)| scale * normal_cdf((location - middle) / spread)).sum();
        *(if above > 1.0 - p { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

/// What the residuals say about one row.
pub(crate) struct Posterior {
    /// The mean of exp(-u).
    pub efficiency: f64,
    /// The 97.5 % and 2.5 % quantiles of u.
    pub ends: [f64; 2],
}

impl Model {
    /// The log-likelihood without the Jacobian, given the residuals and the scaling in `space`. It leaves the derivatives there;
    /// each is the expected derivative with the firm's effect known.
    pub(crate) fn evaluate_transient(&self, theta: &[f64], space: &mut Workspace) -> f64 {
        let [_, sigma2_u, sigma2_v] = self.tail(theta);
        for column in [&mut space.by_index, &mut space.by_scaling, &mut space.inefficiency] {
            column.resize(self.y.len(), 0.0);
        }
        space.by_firm.resize(self.spans.len(), [0.0; 3]);
        if sigma2_v < LEAST_NOISE * LEAST_NOISE * sigma2_u {
            return f64::NAN;
        }
        let mut integral = Integral::default();
        let mut total = 0.0;
        for (firm, span) in self.spans.iter().enumerate() {
            total += integral.of(self, theta, space, span.clone());
            if total.is_nan() {
                break;
            }
            let (mut by_sigma2_u, mut by_sigma2_v) = (0.0, 0.0);
            for (t, row) in span.clone().enumerate() {
                let [e, ee, mills, mills_e] = integral.moments(t);
                let (variance, s2, k) = (integral.variances[t], integral.totals[t], integral.skews[t]);
                let by_total = 0.5 * (ee / s2 - 1.0 + k * mills_e) / s2;
                let by_log_variance = variance * by_total - 0.5 * k * mills_e;
                by_sigma2_u += by_log_variance / sigma2_u;
                by_sigma2_v += by_total + 0.5 * k * mills_e / sigma2_v;
                space.by_index[row] = self.sign() * (e / s2 + k * mills);
                space.by_scaling[row] = 2.0 * by_log_variance;
                space.inefficiency[row] = -e * variance / s2 + k * sigma2_v * mills;
            }
            space.by_firm[firm] = [0.0, by_sigma2_u, by_sigma2_v];
        }
        total
    }

    /// For each row, at the point that `space` was last evaluated at.
    pub(crate) fn transient_posteriors(&self, theta: &[f64], space: &Workspace) -> Vec<Posterior> {
        let mut integral = Integral::default();
        let mut posteriors = Vec::new();
        for span in &self.spans {
            integral.of(self, theta, space, span.clone());
            for t in 0..span.len() {
                let (spread, parts) = integral.mixture(t);
                let efficiency =
                    parts.iter().map(|&[share, location]| share * mean_efficiency(location, spread)).sum::<f64>();
                posteriors.push(Posterior { efficiency, ends: [0.975, 0.025].map(|p| quantile(&parts, spread, p)) });
            }
        }
        posteriors
    }
}

/// The mean of exp(-u) for u ~ N⁺(location, spread²).
pub(crate) fn mean_efficiency(location: f64, spread: f64) -> f64 {
    let ratio = location / spread;
    libm::exp(0.5 * spread * spread - location + ln_normal_cdf(ratio - spread) - ln_normal_cdf(ratio)).min(1.0)
}
