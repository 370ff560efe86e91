//! What the residuals say of each row's transient u. Given the firm's effect, u is truncated normal: it has the spread
//! σᵥ √(σ²ᵤh²/s²), and lies x = -kε spreads from its truncation. The nodes mix those distributions.

use super::integral::{Integral, Rule, integrate};
use crate::Model;
use crate::likelihood::mean_efficiencies;
use spillovers_numerics::distribution::positive_normal_quantile;
use spillovers_numerics::kernels::{NormalTails, difference, dot, exp_in_place};
use spillovers_numerics::search::plain_root;

/// A node with a smaller share is left out of the quantiles.
const NEGLIGIBLE: f64 = 1e-9;

fn spread(integral: &Integral, t: usize) -> f64 {
    (integral.periods[t].u_share * integral.sigma2_v).sqrt()
}

/// One period's x at each node.
fn ratios(integral: &Integral, t: usize) -> Vec<f64> {
    let period = &integral.periods[t];
    integral.effects.iter().map(|effect| period.skew * (effect - period.residual)).collect()
}

/// One period's mean of u.
pub(super) fn inefficiency(integral: &Integral, t: usize) -> f64 {
    let means: Vec<_> =
        ratios(integral, t).iter().enumerate().map(|(node, x)| x + integral.inverse_mills(node, t)).collect();
    spread(integral, t) * dot(&means, &integral.shares)
}

/// Its mean of exp(-u).
pub(super) fn efficiency(integral: &Integral, t: usize) -> f64 {
    let spreads = vec![spread(integral, t); integral.shares.len()];
    dot(&mean_efficiencies(&ratios(integral, t), &spreads), &integral.shares)
}

/// Its `p` quantile of u, to five digits. It lies between the quantiles at the lowest and the highest node that counts.
pub(super) fn quantile(integral: &Integral, t: usize, p: f64) -> f64 {
    let (ratios, shares): (Vec<_>, Vec<f64>) =
        ratios(integral, t).into_iter().zip(&integral.shares).filter(|(_, share)| **share > NEGLIGIBLE).unzip();
    let whole = NormalTails::at(&ratios);
    // At each node, the chance that u lies above so many spreads is Φ(x - that) / Φ(x).
    let chance_above = |bound: f64| -> f64 {
        let part = NormalTails::at(&ratios.iter().map(|x| x - bound).collect::<Vec<_>>());
        let mut scales = difference(&part.exponent, &whole.exponent);
        exp_in_place(&mut scales);
        (0..shares.len()).map(|node| shares[node] * scales[node] * part.factor[node] / whole.factor[node]).sum()
    };
    let low = positive_normal_quantile(ratios.iter().copied().fold(f64::INFINITY, f64::min), 1.0, p);
    let high = positive_normal_quantile(ratios.iter().copied().fold(f64::NEG_INFINITY, f64::max), 1.0, p);
    let found = plain_root(|bound| chance_above(bound) - (1.0 - p), low, high, 1e-6 * high + 1e-15);
    // Where the two ends all but coincide, rounding can leave no change of sign between them.
    spread(integral, t) * if found.is_nan() { 0.5 * (low + high) } else { found }
}

/// A summary for each row, given how to find it for one period of a firm. It is NaN if the parameters are out of reach.
pub(super) fn by_row(model: &Model, theta: &[f64], summary: impl Fn(&Integral, usize) -> f64) -> Vec<f64> {
    let mut summaries = vec![f64::NAN; model.y.len()];
    integrate(model, theta, Rule::FINE, |firm, integral| {
        for (t, row) in model.spans[firm].clone().enumerate() {
            summaries[row] = summary(integral, t);
        }
    });
    summaries
}
