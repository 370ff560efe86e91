//! The integral over a firm's effect.
//!
//! The integrand is log-concave, and as smooth as a normal density with standard deviation σᵥ/√T. The trapezoid rule with a step
//! of that size is therefore exact to about 11 digits, however skewed the integrand is.

use super::LEAST_NOISE;
use super::layout::{Batch, Channel};
use crate::Model;
use multiversion::multiversion;
use spillovers_numerics::distribution::{LN_TWO_PI, Tails};
use spillovers_numerics::lanes::{LANES, Lanes, exp, in_turn, larger, ln, smaller};
use std::f64::consts::FRAC_2_PI;

const MOST_NODES: usize = 5000;

/// How closely to integrate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rule {
    /// The step between nodes, in units of σᵥ/√T.
    step: f64,
    /// The nodes run on until the log of the integrand is this far below its peak.
    depth: f64,
}

impl Rule {
    /// For all that is reported.
    pub const FINE: Self = Self { step: 0.85, depth: 25.0 };
    /// About three digits from a third of the nodes. It only leads the search to a summit.
    pub const ROUGH: Self = Self { step: 1.7, depth: 5.0 };
}

/// One period of a batch. ε = v - u is the residual less the firm's effect, and has the scale s² = σ²ᵤh² + σ²ᵥ. All is zero
/// where a firm has no row.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Period {
    pub residual: Lanes,
    /// 1 / s².
    pub precision: Lanes,
    /// The shares of u and of v in s².
    pub u_share: Lanes,
    pub v_share: Lanes,
    /// The k in Φ(-kε).
    pub skew: Lanes,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub effect: Lanes,
    /// Its share of the integral. Until all nodes are known, it is the log of the integrand.
    pub weight: Lanes,
}

/// The integrals of one batch of firms.
#[derive(Default)]
pub(super) struct Integral {
    pub sigma2_v: f64,
    pub periods: Vec<Period>,
    pub nodes: Vec<Node>,
    /// For each node and then each period. It never shrinks, to save clearing it.
    mills: Vec<Lanes>,
    pub log_likelihood: Lanes,
}

/// Fills in a batch's periods. `theta` has ln(σ²ᵤ/σ²ᵥ) in the place of σ²ᵤ, so that the outcome's unit does not matter.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn describe(batch: &Batch, theta: &[f64], periods: &mut [Period]) {
    let sigma2_v = theta[theta.len() - 1];
    let over_v = sigma2_v.recip();
    for (t, period) in periods.iter_mut().enumerate() {
        let mut log_ratio = Lanes::all(0.0);
        let mut is_filled = Lanes::all(0.0);
        let mut residual = batch.outcome[t];
        for (column, &parameter) in batch.columns.iter().zip(theta) {
            match column.channel {
                Channel::Error => residual.add_product(&column.values[t], &Lanes::all(parameter)),
                Channel::Inefficiency => log_ratio.add_product(&column.values[t], &Lanes::all(parameter)),
                Channel::Noise => is_filled = column.values[t],
            }
        }
        period.residual = residual;
        for i in 0..LANES {
            let ratio = exp(log_ratio[i]);
            period.v_share[i] = is_filled[i] / (ratio + 1.0);
            period.u_share[i] = ratio * period.v_share[i];
            period.precision[i] = over_v * period.v_share[i];
            period.skew[i] = (over_v * period.u_share[i]).sqrt();
        }
    }
}

/// The log of the integrand at some effects, without the terms that do not depend on them. It leaves the Mills ratios.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn height(periods: &[Period], effect: &Lanes, normal: &Tails, mills: &mut [Lanes]) -> Lanes {
    let mut height = Lanes::all(0.0);
    // A product of sixteen factors stays in range, and saves fifteen logarithms.
    for (periods, mills) in periods.chunks(16).zip(mills.chunks_mut(16)) {
        let mut product = Lanes::all(1.0);
        // ANCHOR: transient
        // The density of ε is φ(ε/s) 2Φ(-kε) / s. Each i is a firm.
        for (period, mills) in periods.iter().zip(mills) {
            for i in 0..LANES {
                let error = period.residual[i] - effect[i];
                let cdf = normal.at(-period.skew[i] * error);
                height[i] += cdf.exponent - 0.5 * error * error * period.precision[i];
                product[i] *= 2.0 * cdf.factor;
                mills[i] = cdf.mills;
            }
        }
        // ANCHOR_END: transient
        for i in 0..LANES {
            height[i] += ln(product[i]);
        }
    }
    height
}

/// Where the nodes begin, the step between them, and the log-likelihood's terms that do not depend on the effect.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn outline(periods: &[Period], sigma2_v: f64, rule: Rule) -> [Lanes; 3] {
    let [mut count, mut constant, mut weights, mut centre, mut largest] = [Lanes::all(0.0); 5];
    for period in periods {
        for i in 0..LANES {
            let is_filled = if period.precision[i] > 0.0 { 1.0 } else { 0.0 };
            count[i] += is_filled;
            constant[i] += 0.5 * is_filled * (ln(period.precision[i]) - LN_TWO_PI);
            // Weighted least squares, given the mean and the variance of a half normal.
            let weight = period.precision[i] / (1.0 - FRAC_2_PI * period.u_share[i]);
            let mean = (FRAC_2_PI * period.u_share[i] / larger(period.precision[i], 1e-300)).sqrt();
            weights[i] += weight;
            centre[i] += weight * (period.residual[i] + mean);
            largest[i] = larger(largest[i], period.residual[i]);
        }
    }
    let mut step = Lanes::all(0.0);
    for i in 0..LANES {
        // With little noise, the frontier lies just above the best period.
        let reach = 3.0 * sigma2_v.sqrt();
        centre[i] = larger(smaller(centre[i] / weights[i], largest[i] + reach), largest[i] - reach);
        step[i] = rule.step * (sigma2_v / larger(count[i], 1.0)).sqrt();
    }
    [centre, step, constant]
}

/// Turns the nodes' heights into their shares, and returns the log of their sum.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn share_out(nodes: &mut [Node], peak: &Lanes) -> Lanes {
    let mut sum = Lanes::all(0.0);
    for node in nodes.iter_mut() {
        for i in 0..LANES {
            node.weight[i] = exp(node.weight[i] - peak[i]);
            sum[i] += node.weight[i];
        }
    }
    let over_sum = Lanes::all(1.0) / sum;
    for node in in_turn(nodes) {
        node.weight = node.weight * over_sum;
    }
    for i in 0..LANES {
        sum[i] = peak[i] + ln(sum[i]);
    }
    sum
}

impl Integral {
    fn add_node(&mut self, effect: Lanes) -> Lanes {
        let known = self.nodes.len() * self.periods.len();
        self.mills.resize(self.mills.len().max(known + self.periods.len()), Lanes::all(0.0));
        let weight = height(&self.periods, &effect, Tails::get(), &mut self.mills[known..]);
        self.nodes.push(Node { effect, weight });
        weight
    }

    /// Walks out from the centre both ways, until the integrand is negligible in the first `firms` lanes. Returns its peak.
    fn walk(&mut self, centre: Lanes, step: Lanes, firms: usize, depth: f64) -> Option<Lanes> {
        let mut peak = Lanes::all(f64::NEG_INFINITY);
        for (first, direction) in [(0.0, 1.0), (-1.0, -1.0)] {
            for passed in 0.. {
                let mut effect = centre;
                for i in 0..LANES {
                    effect[i] += step[i] * (first + direction * passed as f64);
                }
                let height = self.add_node(effect);
                for i in 0..LANES {
                    peak[i] = larger(peak[i], height[i]);
                }
                if (0..firms).all(|i| height[i] < peak[i] - depth) {
                    break;
                } else if passed == MOST_NODES {
                    return None;
                }
            }
        }
        Some(peak)
    }

    /// Integrates the first `firms` lanes of `periods`. `None` if that takes too many nodes.
    fn solve(&mut self, firms: usize, is_pooled: bool, rule: Rule) -> Option<()> {
        self.nodes.clear();
        let [centre, step, constant] = outline(&self.periods, self.sigma2_v, rule);
        // A pooled model has no effect, so one node at zero stands for the integral.
        let peak = if is_pooled { self.add_node(Lanes::all(0.0)) } else { self.walk(centre, step, firms, rule.depth)? };
        self.log_likelihood = share_out(&mut self.nodes, &peak);
        // The step times √T, which makes it the density of the T - 1 residuals that the within transformation leaves.
        let width = if is_pooled { 0.0 } else { libm::log(rule.step * self.sigma2_v.sqrt()) };
        for i in 0..LANES {
            self.log_likelihood[i] += constant[i] + width;
        }
        Some(())
    }

    /// The inverse Mills ratio of -kε at one node and period.
    #[inline(always)]
    pub fn mills(&self, node: usize, t: usize) -> &Lanes {
        &self.mills[node * self.periods.len() + t]
    }
}

impl Model {
    /// Shows each batch's integrals to `visit`. `None` if the parameters are out of reach.
    pub(super) fn integrate(&self, theta: &[f64], rule: Rule, mut visit: impl FnMut(&Batch, &Integral)) -> Option<()> {
        spillovers_numerics::progress::step();
        let [_, sigma2_u, sigma2_v] = self.tail(theta);
        if sigma2_v < LEAST_NOISE * LEAST_NOISE * sigma2_u || !theta.iter().all(|value| value.is_finite()) {
            return None;
        }
        let mut relative = theta.to_vec();
        relative[theta.len() - 2] = libm::log(sigma2_u / sigma2_v);
        let mut integral = Integral { sigma2_v, ..Integral::default() };
        for batch in &self.layout().batches {
            integral.periods.resize(batch.rows.len(), Period::default());
            describe(batch, &relative, &mut integral.periods);
            integral.solve(batch.firms.len(), self.specification.pooled, rule)?;
            visit(batch, &integral);
        }
        Some(())
    }
}
