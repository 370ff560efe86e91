//! Transient inefficiency: uᵢₜ is drawn afresh in each period, half normal with scale σᵤ exp(zᵢₜδ).
//!
//! Each firm's effect is integrated out under a flat weight, which gives the within likelihood of Chen, Schmidt and Wang (2014).
//! The integrand is log-concave, and as smooth as a normal density with standard deviation σᵥ/√T. The trapezoid rule with a step
//! of that size is therefore exact to about 11 digits, however skewed the integrand is.

use crate::Model;
use crate::likelihood::Workspace;
use multiversion::multiversion;
use spillovers_numerics::distribution::{
    COLUMNS as NODES, LN_TWO_PI, column_sums_tilted_leaving_mills, ln_normal_cdf, normal_cdf, positive_normal_quantile,
    sum_tilted_leaving_mills,
};
use spillovers_numerics::kernels::{exp_in_place, sum_of_logs};
use std::array::from_fn;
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
    /// For each batch of nodes: the firm's effect at each, and its share of the integral.
    effects: Vec<Batch>,
    shares: Vec<Batch>,
    /// For each batch and then each row, the inverse Mills ratio of -kε.
    mills: Vec<Batch>,
}

/// Nodes are taken side by side, for vector instructions.
type Batch = [f64; NODES];

/// The sum of a batch, in a fixed order that vector instructions can keep.
#[inline(always)]
fn total(values: Batch) -> f64 {
    let [a, b, c, d] = from_fn(|node| (values[node] + values[node + 4]) + (values[node + 8] + values[node + 12]));
    (a + c) + (b + d)
}

/// For each row, the expected Mills ratio, and that times the firm's effect. Each comes in four parts to be added.
#[multiversion(targets("x86_64+avx2"))]
fn expected_mills(integral: &Integral, expected: &mut Vec<[[f64; 4]; 2]>) {
    expected.clear();
    expected.resize(integral.residuals.len(), [[0.0; 4]; 2]);
    let batches = integral.mills.chunks_exact(integral.residuals.len()).zip(&integral.effects).zip(&integral.shares);
    for ((rows, effects), shares) in batches {
        let weights: [Batch; 2] = [*shares, from_fn(|node| shares[node] * effects[node])];
        for (sums, mills) in expected.iter_mut().zip(rows) {
            for (sums, weights) in sums.iter_mut().zip(&weights) {
                for (mills, weights) in mills.as_chunks::<4>().0.iter().zip(weights.as_chunks::<4>().0) {
                    *sums = from_fn(|lane| sums[lane] + mills[lane] * weights[lane]);
                }
            }
        }
    }
}

impl Integral {
    /// Adds nodes, and returns the part of the log of the integrand that depends on them.
    fn add_nodes(&mut self, effects: Batch) -> Batch {
        let periods = self.residuals.len() as f64;
        // ANCHOR: transient
        // The density of ε is (2/s) φ(ε/s) Φ(-kε). "Tilted" is z²/2 + ln Φ(z), and 1/s² + k² is 1/σ²ᵥ.
        let first = self.mills.len();
        self.mills
            .extend(self.residuals.iter().zip(&self.skews).map(|(e, k)| from_fn(|node| -k * (e - effects[node]))));
        let tilted = column_sums_tilted_leaving_mills(&mut self.mills[first..]);
        // A firm's residuals sum to zero, so Σε² is Σe² + T effect².
        let squares: f64 = self.residuals.iter().map(|e| e * e).sum();
        let heights = from_fn(|node| tilted[node] - 0.5 * (squares + periods * effects[node].powi(2)) / self.sigma2_v);
        // ANCHOR_END: transient
        self.effects.push(effects);
        self.shares.push(heights);
        heights
    }

    /// A pooled model has no effect, so one node at zero stands for the integral.
    fn add_only_node(&mut self) -> f64 {
        let mut mills: Vec<_> = self.residuals.iter().zip(&self.skews).map(|(e, k)| -k * e).collect();
        let squares: f64 = self.residuals.iter().map(|e| e * e).sum();
        let height = sum_tilted_leaving_mills(&mut mills) - 0.5 * squares / self.sigma2_v;
        self.mills.extend(mills.iter().map(|&mills| [mills; NODES]));
        self.effects.push([0.0; NODES]);
        self.shares.push(from_fn(|node| f64::from(node == 0)));
        height
    }

    /// Each node's effect and share.
    fn nodes(&self) -> impl Iterator<Item = (&f64, &f64)> {
        self.effects.as_flattened().iter().zip(self.shares.as_flattened())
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
            return constant + self.add_only_node();
        }
        let guess = guess.min(self.residuals.iter().copied().fold(0.0, f64::max));
        let step = STEP * (sigma2_v / periods).sqrt();
        let mut peak = f64::NEG_INFINITY;
        for (first, direction) in [(guess, step), (guess - step, -step)] {
            for passed in (0..).step_by(NODES) {
                let heights = self.add_nodes(from_fn(|node| first + direction * (passed + node) as f64));
                if total(heights).is_nan() || passed >= MOST_NODES {
                    return f64::NAN;
                }
                peak = heights.into_iter().fold(peak, f64::max);
                if heights[NODES - 1] < peak - DEPTH {
                    break;
                }
            }
        }
        let shares = self.shares.as_flattened_mut();
        // The floor avoids slow subnormal numbers.
        shares.iter_mut().for_each(|share| *share = (*share - peak).max(-200.0));
        exp_in_place(shares);
        let sum: f64 = self.shares.iter().copied().map(total).sum();
        self.shares.as_flattened_mut().iter_mut().for_each(|share| *share *= sum.recip());
        // √T makes it the density of the T - 1 residuals that the within transformation leaves.
        constant + peak + libm::log(sum * step * periods.sqrt())
    }

    /// The mean of the firm's effect, and its variance.
    fn effect(&self) -> [f64; 2] {
        let mean: f64 = self.nodes().map(|(effect, share)| share * effect).sum();
        [mean, self.nodes().map(|(effect, share)| share * (effect - mean).powi(2)).sum()]
    }

    /// Given the firm's effect, a row's u is truncated normal. This is its spread, and each node's share and location.
    fn mixture(&self, t: usize) -> (f64, Vec<[f64; 2]>) {
        let ratio = self.variances[t] / self.totals[t];
        let nodes = self.nodes().filter(|(_, share)| **share > 1e-9);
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
        let mut expected = Vec::new();
        let mut total = 0.0;
        for (firm, span) in self.spans.iter().enumerate() {
            total += integral.of(self, theta, space, span.clone());
            if total.is_nan() {
                break;
            }
            let (mut by_sigma2_u, mut by_sigma2_v) = (0.0, 0.0);
            let [effect, effect_variance] = integral.effect();
            expected_mills(&integral, &mut expected);
            for (t, row) in span.clone().enumerate() {
                // The expected ε, ε², Mills ratio, and Mills ratio times ε.
                let e = integral.residuals[t] - effect;
                let ee = e * e + effect_variance;
                let mills: f64 = expected[t][0].iter().sum();
                let mills_e = mills * integral.residuals[t] - expected[t][1].iter().sum::<f64>();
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

    /// A summary of each row's u given the residuals, at the point that `space` was last evaluated at. It is given the
    /// spread and the parts of the mixture.
    fn summarise<T>(&self, theta: &[f64], space: &Workspace, summary: impl Fn(f64, &[[f64; 2]]) -> T) -> Vec<T> {
        let mut integral = Integral::default();
        let mut summaries = Vec::new();
        for span in &self.spans {
            integral.of(self, theta, space, span.clone());
            for t in 0..span.len() {
                let (spread, parts) = integral.mixture(t);
                summaries.push(summary(spread, &parts));
            }
        }
        summaries
    }

    /// Each row's mean of exp(-u).
    pub(crate) fn transient_efficiencies(&self, theta: &[f64], space: &Workspace) -> Vec<f64> {
        self.summarise(theta, space, |spread, parts| {
            let efficiencies = mean_efficiencies(parts.iter().map(|&[_, location]| [location, spread]));
            parts.iter().zip(efficiencies).map(|([share, _], efficiency)| share * efficiency).sum()
        })
    }

    /// Each row's 97.5 % and 2.5 % quantiles of u.
    pub(crate) fn transient_ends(&self, theta: &[f64], space: &Workspace) -> Vec<[f64; 2]> {
        self.summarise(theta, space, |spread, parts| [0.975, 0.025].map(|p| quantile(parts, spread, p)))
    }
}

/// The mean of exp(-u) for each u ~ N⁺(location, spread²), given as those two. It is the ratio of two Mills ratios.
pub(crate) fn mean_efficiencies(parts: impl Iterator<Item = [f64; 2]> + Clone) -> Vec<f64> {
    let ratios = |[location, spread]: [f64; 2]| [location / spread, location / spread - spread];
    let mut mills: Vec<_> = parts.clone().map(ratios).collect();
    sum_tilted_leaving_mills(mills.as_flattened_mut());
    let one = |([location, spread], [at, shifted]): ([f64; 2], [f64; 2])| {
        // Far from the truncation both ratios vanish, and u is as good as normal.
        let is_normal = location / spread > 15.0;
        let shift = || ln_normal_cdf(location / spread - spread);
        if is_normal { libm::exp(0.5 * spread * spread - location + shift()) } else { at / shifted }.min(1.0)
    };
    parts.zip(mills).map(one).collect()
}
