//! What the residuals say of each row's transient u. Given the firm's effect, u is truncated normal: it has the spread
//! σᵥ √(σ²ᵤh²/s²), and lies x = -kε spreads from its truncation. The nodes mix those distributions.

use super::integral::{Integral, Node, Rule};
use crate::Model;
use crate::efficiency::mean_efficiency;
use multiversion::multiversion;
use spillovers_numerics::distribution::{Tails, positive_normal_quantile};
use spillovers_numerics::lanes::{LANES, Lanes, exp, larger, smaller};

/// A node with a smaller share is left out of the quantiles.
const NEGLIGIBLE: f64 = 1e-9;

impl Integral {
    #[inline(always)]
    fn spread(&self, t: usize) -> Lanes {
        let mut spread = self.periods[t].u_share;
        for i in 0..LANES {
            spread[i] = (spread[i] * self.sigma2_v).sqrt();
        }
        spread
    }

    /// The x of one node and period.
    #[inline(always)]
    fn ratio(&self, node: &Node, t: usize) -> Lanes {
        let mut ratio = node.effect;
        for i in 0..LANES {
            ratio[i] = self.periods[t].skew[i] * (ratio[i] - self.periods[t].residual[i]);
        }
        ratio
    }
}

/// One period's mean of u.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn inefficiency(integral: &Integral, t: usize) -> [f64; LANES] {
    let mut sum = Lanes::all(0.0);
    for (number, node) in integral.nodes.iter().enumerate() {
        sum.add_product(&node.weight, &integral.ratio(node, t));
        sum.add_product(&node.weight, integral.mills(number, t));
    }
    (sum * integral.spread(t)).0
}

/// Its mean of exp(-u).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn efficiency(integral: &Integral, t: usize) -> [f64; LANES] {
    let (normal, spread) = (Tails::get(), integral.spread(t));
    let mut sum = Lanes::all(0.0);
    for node in &integral.nodes {
        let ratio = integral.ratio(node, t);
        for i in 0..LANES {
            sum[i] += node.weight[i] * mean_efficiency(normal, ratio[i], spread[i]);
        }
    }
    sum.0
}

/// The `p` quantile of one period's u, to five digits. It lies between the quantiles at the lowest and the highest node that
/// counts, and is found by bisection.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn quantile(integral: &Integral, t: usize, p: f64) -> Lanes {
    let normal = Tails::get();
    let mut low = Lanes::all(f64::INFINITY);
    let mut high = Lanes::all(f64::NEG_INFINITY);
    // For each node: x, and its share over Φ(x), as a factor and an exponent.
    let mut parts = Vec::with_capacity(integral.nodes.len());
    for node in integral.nodes.iter().filter(|node| node.weight.iter().any(|&share| share > NEGLIGIBLE)) {
        let [ratio, mut factor, mut exponent] = [integral.ratio(node, t); 3];
        for i in 0..LANES {
            let cdf = normal.at(ratio[i]);
            factor[i] = node.weight[i] / cdf.factor;
            exponent[i] = -cdf.exponent;
            low[i] = smaller(low[i], if node.weight[i] > NEGLIGIBLE { ratio[i] } else { low[i] });
            high[i] = larger(high[i], if node.weight[i] > NEGLIGIBLE { ratio[i] } else { high[i] });
        }
        parts.push([ratio, factor, exponent]);
    }
    let [mut low, mut high] =
        [low, high].map(|ratios| Lanes(ratios.map(|ratio| positive_normal_quantile(ratio, 1.0, p))));
    while (0..LANES).any(|i| high[i] - low[i] > 1e-5 * high[i] + 1e-15) {
        let middle = 0.5 * (low + high);
        let mut above = Lanes::all(0.0);
        for [ratio, factor, exponent] in &parts {
            for i in 0..LANES {
                let cdf = normal.at(ratio[i] - middle[i]);
                above[i] += factor[i] * cdf.factor * exp(exponent[i] + cdf.exponent);
            }
        }
        for i in 0..LANES {
            *(if above[i] > 1.0 - p { &mut low[i] } else { &mut high[i] }) = middle[i];
        }
    }
    0.5 * (low + high) * integral.spread(t)
}

impl Model {
    /// A summary for each row, given how to find it for one period of a batch. It is `unknown` if the parameters are out of reach.
    fn by_row<T: Copy>(&self, theta: &[f64], unknown: T, summary: impl Fn(&Integral, usize) -> [T; LANES]) -> Vec<T> {
        let mut summaries = vec![unknown; self.y.len()];
        self.integrate(theta, Rule::FINE, |batch, integral| {
            for (t, rows) in batch.rows.iter().enumerate() {
                for (row, value) in rows.iter().zip(summary(integral, t)) {
                    if let Some(row) = *row {
                        summaries[row] = value;
                    }
                }
            }
        });
        summaries
    }

    /// Each row's mean of u.
    pub(crate) fn transient_inefficiency(&self, theta: &[f64]) -> Vec<f64> {
        self.by_row(theta, f64::NAN, inefficiency)
    }

    /// Each row's mean of exp(-u).
    pub(crate) fn transient_efficiencies(&self, theta: &[f64]) -> Vec<f64> {
        self.by_row(theta, f64::NAN, efficiency)
    }

    /// Each row's 97.5 % and 2.5 % quantiles of u.
    pub(crate) fn transient_ends(&self, theta: &[f64]) -> Vec<[f64; 2]> {
        self.by_row(theta, [f64::NAN; 2], |integral, t| {
            let [upper, lower] = [0.975, 0.025].map(|p| quantile(integral, t, p));
            std::array::from_fn(|i| [upper[i], lower[i]])
        })
    }
}
