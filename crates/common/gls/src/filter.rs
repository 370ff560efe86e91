//! Step 2: the errors' own spatial filter.

use crate::working::Working;
use crate::{Error, Result, Sample};
use ndarray::Array2;
use rayon::prelude::*;
use spillovers_numerics::Basis;
use spillovers_numerics::dense::{cholesky, multiply};
use spillovers_numerics::kernels::product;
use spillovers_numerics::matrix::{columns, from_columns, outer_product, scale_rows};
use spillovers_weights::PanelWeights;

/// The values that a and b may take, as shares of their range.
pub(crate) const ROOTS: [f64; 15] =
    [-0.6, -0.3, 0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.985, 0.995, 0.999];

/// F = (I - aW)(I - bW)⁻¹, which makes the errors about independent. With b = 0 it is that of the error model. With b just below
/// a it removes a smooth field and leaves the local noise alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Filter {
    /// The autoregressive root.
    pub a: f64,
    /// The moving-average root.
    pub b: f64,
}

/// The mildest filter among those whose log-likelihood is within a half of the best.
pub(crate) fn mildest(candidates: &[(Filter, f64)]) -> Option<Filter> {
    let best = candidates.iter().map(|candidate| candidate.1).fold(f64::NEG_INFINITY, f64::max);
    let order = |filter: &Filter| ((1.0 - filter.a) / (1.0 - filter.b), filter.a.abs());
    let plausible = candidates.iter().filter(|candidate| candidate.1 >= best - 0.5).map(|candidate| candidate.0);
    plausible.min_by(|first, second| order(first).partial_cmp(&order(second)).unwrap_or(std::cmp::Ordering::Equal))
}

/// For each absorbed factor, its number of levels and the mean weight that a level gives to its own rows.
fn closed_shares(sample: &Sample, w: &PanelWeights) -> Vec<(f64, f64)> {
    let of_factor = |levels: &Vec<u32>| {
        let mut sizes = vec![0.0; levels.iter().max().map_or(0, |last| *last as usize + 1)];
        for &row in &sample.rows.used {
            sizes[levels[row] as usize] += 1.0;
        }
        let inside = w.links().filter(|&(i, j, _)| levels[i] == levels[j]);
        let sum: f64 = inside.map(|(i, _, weight)| weight / sizes[levels[i] as usize]).sum();
        let count = sizes.iter().filter(|size| **size > 0.0).count() as f64;
        (count, sum / count)
    };
    sample.effects.factors().iter().map(of_factor).collect()
}

/// ln |I - rW| at each root, in the directions that the absorbed effects leave, given its `whole` values. Unit effects take one
/// period's worth of those. Another factor's dummies are nearly eigenvectors of W, and those of the periods are exactly so.
fn jacobians(sample: &Sample, w: &PanelWeights, whole: &[f64]) -> [f64; ROOTS.len()] {
    let left = 1.0 - (sample.absorbed - sample.absorbed_across_units) as f64 / sample.rows.used.len() as f64;
    let factors = closed_shares(sample, w);
    std::array::from_fn(|k| {
        let root = ROOTS[k] * w.bound();
        let absorbed: f64 =
            factors.iter().map(|(levels, closed)| levels * (1.0 - root * closed.min(1.0 / w.bound())).ln()).sum();
        left * (whole[k] - absorbed)
    })
}

impl Filter {
    /// The filter with the best restricted likelihood, given the pilot's `spread` regressors.
    pub(crate) fn choose(sample: &Sample, working: &Working, spread: Array2<f64>) -> Result<Self> {
        let w = working.links(sample);

        // Orthonormal columns, and the outcome's residual on them, span the same and keep their digits in a cross product.
        let mut basis = Basis::of(&working.within(sample, spread)?);
        if !basis.push(&working.within(sample, working.outcome())?.column(0).to_vec()) {
            return Err(Error::ExactFit);
        }
        let data: Vec<_> = columns(basis.q()).map(Vec::from).collect();
        let u = scale_rows(basis.q(), &working.scales);
        let uu = outer_product(&u);
        // F = I + (b - a)G, where G = W(I - bW)⁻¹. So each b takes one solve, after which three cross products give every a.
        let with_b = |&b: &f64| -> Result<(f64, [Option<f64>; ROOTS.len()])> {
            spillovers_numerics::interrupt::checkpoint();
            let multiplier = w.multiplier(b * w.bound())?.factorised()?;
            let v = from_columns(w.rows(), multiplier.lagged(&data).iter().map(|lag| product(lag, &working.scales)));
            let uv = multiply(u.t(), v.view());
            let vv = outer_product(&v);
            let with_a = |a: f64| {
                let gap = (b - a) * w.bound();
                let logs = cholesky(&(&uu + gap * (&uv + &uv.t()) + gap * gap * &vv))?.diag().mapv(f64::ln).to_vec();
                let (of_residuals, of_design) = logs.split_last()?;
                Some(-of_design.iter().sum::<f64>() - sample.free() as f64 * of_residuals)
            };
            Ok((multiplier.log_determinant(), ROOTS.map(with_a)))
        };
        let (whole, fits): (Vec<_>, Vec<_>) = ROOTS.par_iter().map(with_b).collect::<Result<_>>()?;
        let jacobians = jacobians(sample, w, &whole);
        let mut candidates = Vec::new();
        for (j, i) in ndarray::indices((ROOTS.len(), ROOTS.len())) {
            candidates
                .extend(fits[j][i].map(|fit| (Self { a: ROOTS[i], b: ROOTS[j] }, jacobians[i] - jacobians[j] + fit)));
        }
        let Self { a, b } = mildest(&candidates).ok_or(Error::Collinear)?;
        Ok(Self { a: a * w.bound(), b: b * w.bound() })
    }
}
