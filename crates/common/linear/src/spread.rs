//! G = W(I - ρW)⁻¹, which carries a change in each row to the lag of every row.

use crate::PanelLag;
use ndarray::Array2;
use rand::Rng;
use spillovers_numerics::kernels::{difference, dot};
use spillovers_numerics::{DEFAULT_SEED, stream};
use spillovers_weights::{Multiplier, Result, Weights};

/// While the units times the links stay below this, every column of G is worked out. Past it, random columns stand in.
const MOST_WORK: usize = 200_000_000;
const RANDOM_COLUMNS: usize = 16;

/// G at one ρ, with one factorisation for each distinct block.
pub(crate) struct Spread<'a> {
    w: &'a PanelLag,
    blocks: Vec<(&'a Weights, Multiplier<'a>)>,
}

impl PanelLag {
    pub(crate) fn spread(&self, rho: f64) -> Result<Spread<'_>> {
        let blocks = self.blocks().map(|block| Ok((block, block.multiplier(rho)?)));
        Ok(Spread { w: self, blocks: blocks.collect::<Result<_>>()? })
    }

    /// For each pair of G and H, tr GᵀH - tr GH, which is half the sum of the products of G - Gᵀ and H - Hᵀ. It is zero for a
    /// symmetric W and small otherwise, so on a large map a few random columns give it as well as it is needed.
    pub(crate) fn asymmetry(&self, spreads: &[Spread]) -> Array2<f64> {
        let is_exact = self.blocks().map(|block| block.len() * block.links()).sum::<usize>() <= MOST_WORK;
        let mut sums = Array2::zeros((spreads.len(), spreads.len()));
        for (number, block) in self.blocks().enumerate() {
            let (n, periods) = (block.len(), self.periods.iter().filter(|(own, _)| *own == number).count());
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
                let skew = |g: &Spread| {
                    let (forward, backward) = (g.in_block(number, &columns, false), g.in_block(number, &columns, true));
                    forward.iter().zip(&backward).flat_map(|(a, b)| difference(a, b)).collect::<Vec<_>>()
                };
                let skews: Vec<_> = spreads.iter().map(skew).collect();
                for ((i, j), sum) in sums.indexed_iter_mut() {
                    *sum += periods as f64 * dot(&skews[i], &skews[j]) / 2.0;
                }
            }
        }
        sums
    }
}

impl Spread<'_> {
    fn in_block(&self, block: usize, columns: &[Vec<f64>], is_transposed: bool) -> Vec<Vec<f64>> {
        let (w, multiplier) = &self.blocks[block];
        if is_transposed {
            multiplier.apply_transposed_columns(columns).iter().map(|column| w.lag_transposed(column)).collect()
        } else {
            multiplier.apply_columns(columns).iter().map(|column| w.lag(column)).collect()
        }
    }

    /// G times each column.
    pub fn times(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.w.by_period(columns, |block, parts| self.in_block(block, parts, false))
    }

    /// Gᵀ times each column.
    pub fn transposed_times(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.w.by_period(columns, |block, parts| self.in_block(block, parts, true))
    }

    /// G's diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        self.w.by_row(&self.blocks.iter().map(|(_, multiplier)| multiplier.lagged_diagonal()).collect::<Vec<_>>())
    }
}
