//! What the residuals say of each row's transient u. Given the firm's effect, u is truncated normal: it has the spread
//! σᵥ √(σ²ᵤh²/s²), and lies x = -kε spreads from its truncation. The nodes mix those distributions.

use super::integral::{Integral, Node, Rule};
use crate::Model;
use crate::efficiency::mean_efficiency;
use multiversion::multiversion;
use spillovers_numerics::distribution::{Tails, normal_cdf, positive_normal_quantile};
use spillovers_numerics::lanes::{LANES, Lanes};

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

/// The `p` quantile of a mixture of truncated normals, by bisection between its parts' quantiles. A part is a share and an x,
/// and the spread is 1.
fn quantile(parts: &[[f64; 2]], p: f64) -> f64 {
    let ratios = || parts.iter().map(|part| part[1]);
    let mut low = positive_normal_quantile(ratios().fold(f64::INFINITY, f64::min), 1.0, p);
    let mut high = positive_normal_quantile(ratios().fold(f64::NEG_INFINITY, f64::max), 1.0, p);
    let scales: Vec<_> = parts.iter().map(|&[share, ratio]| share / normal_cdf(ratio).max(1e-300)).collect();
    while high - low > 1e-5 * high {
        let middle = 0.5 * (low + high);
        let above: f64 = ratios().zip(&scales).map(|(ratio, scale)| scale * normal_cdf(ratio - middle)).sum();
        *(if above > 1.0 - p { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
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
            let spread = integral.spread(t);
            let ratios: Vec<_> = integral.nodes.iter().map(|node| integral.ratio(node, t)).collect();
            std::array::from_fn(|i| {
                let parts = integral.nodes.iter().zip(&ratios).map(|(node, ratio)| [node.weight[i], ratio[i]]);
                let parts: Vec<_> = parts.filter(|[share, _]| *share > 1e-9).collect();
                [0.975, 0.025].map(|p| spread[i] * quantile(&parts, p))
            })
        })
    }
}
