//! How far G = W(I - ρW)⁻¹ is from symmetric, which the information matrix needs.

use ndarray::Array2;
use rand::Rng;
use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::{DEFAULT_SEED, stream};
use spillovers_weights::{PanelMultiplier, PanelWeights};

/// While the units times the links stay below this, every column of G is worked out. Past it, random columns stand in.
const MOST_WORK: usize = 200_000_000;
const RANDOM_COLUMNS: usize = 16;

/// For each pair of G and H, tr GᵀH - tr GH, which is half the sum of the products of G - Gᵀ and H - Hᵀ. It is zero for a
/// symmetric W and small otherwise, so on a large map a few random columns give it as well as it is needed.
pub(crate) fn asymmetry(w: &PanelWeights, multipliers: &[PanelMultiplier]) -> Array2<f64> {
    let is_exact = w.blocks().map(|(block, _)| block.len() * block.links()).sum::<usize>() <= MOST_WORK;
    let mut sums = Array2::zeros((multipliers.len(), multipliers.len()));
    for (number, (block, periods)) in w.blocks().enumerate() {
        let n = block.len();
        let mut by_id = Vec::from_iter(0..n);
        by_id.sort_unstable_by_key(|&unit| &block.ids()[unit]);
        let column = |k: usize| {
            let (mut column, mut rng) = (vec![0.0; n], stream(DEFAULT_SEED, "asymmetry", k));
            if is_exact {
                column[k] = 1.0;
            } else {
                let size = (RANDOM_COLUMNS as f64).sqrt().recip();
                by_id.iter().for_each(|&unit| column[unit] = if rng.random() { size } else { -size });
            }
            column
        };
        for some in Vec::from_iter(0..if is_exact { n } else { RANDOM_COLUMNS }).chunks(128) {
            let columns: Vec<_> = some.iter().map(|&k| column(k)).collect();
            let skew = |g: &PanelMultiplier| {
                let (forward, backward) = rayon::join(
                    || g.lagged_in_block(number, &columns, false),
                    || g.lagged_in_block(number, &columns, true),
                );
                forward.iter().zip(&backward).flat_map(|(a, b)| difference(a, b)).collect::<Vec<_>>()
            };
            let skews: Vec<_> = multipliers.iter().map(skew).collect();
            for ((i, j), sum) in sums.indexed_iter_mut() {
                *sum += periods as f64 * dot(&skews[i], &skews[j]) / 2.0;
            }
        }
    }
    sums
}
