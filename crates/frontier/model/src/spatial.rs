//! The block-diagonal W of a panel.

use crate::Result;
use spillovers_numerics::kernels::dot;
use spillovers_weights::{Blocks, LogDeterminant, Normalisation, Weights};

/// One Wₜ for each period: the full W without that period's absent firms, normalised again. Periods with the same firms
/// share a block.
#[derive(Debug)]
pub(crate) struct Spatial {
    pub log_determinant: LogDeterminant,
    /// For each period, its block and its rows in the order of the block's units.
    periods: Vec<(usize, Vec<usize>)>,
    rows: usize,
}

/// See [`Spatial::by_row`].
pub(crate) struct RowMultipliers {
    pub own: Vec<f64>,
    pub total: Vec<f64>,
}

/// A slightly smaller positive number of seven digits. It keeps an eigenvalue's last bits, which depend on the machine,
/// out of the search.
fn just_below(value: f64) -> f64 {
    const STEP: u64 = 1 << 29;
    f64::from_bits((value.to_bits() - STEP / 2) / STEP * STEP)
}

impl Spatial {
    /// `observations` gives each row's unit of `w` and its period. The blocks take the normalisation that `w` has.
    /// `is_scaled` says that the largest eigenvalue of `w` is known to be 1.
    pub fn new(w: &Weights, observations: impl Iterator<Item = (usize, usize)>, is_scaled: bool) -> Result<Self> {
        let Blocks { distinct: blocks, periods } = w.by_period(observations);
        let rows = periods.iter().map(|(_, rows)| rows.len()).sum();
        let radius = if is_scaled || w.normalisation() == Normalisation::Row {
            1.0
        } else {
            blocks.iter().map(|(block, _)| block.spectral_radius()).fold(0.0, f64::max)
        };
        if radius == 0.0 || blocks.iter().all(|(block, _)| block.links() == 0) {
            return Err(crate::Error::Invalid(
                "no two neighbours are observed in one period, so rho is not identified; widen the weights".into(),
            ));
        }
        let (blocks, bound) = match w.normalisation() {
            Normalisation::Row => (blocks, 1.0),
            Normalisation::Spectral => {
                (blocks.into_iter().map(|(block, count)| (block.divided_by(radius), count)).collect(), 1.0)
            }
            Normalisation::None => (blocks, just_below(radius.recip())),
        };
        Ok(Self { log_determinant: LogDeterminant::new(blocks, bound)?, periods, rows })
    }

    pub fn lag(&self, x: &[f64]) -> Vec<f64> {
        let mut lag = vec![0.0; self.rows];
        for (block, rows) in &self.periods {
            let values =
                self.log_determinant.blocks()[*block].0.lag(&rows.iter().map(|&row| x[row]).collect::<Vec<_>>());
            rows.iter().zip(values).for_each(|(&row, value)| lag[row] = value);
        }
        lag
    }

    /// The rows in which a firm has no neighbour.
    pub fn islands(&self) -> Vec<usize> {
        let in_period = |(block, rows): &'_ (usize, Vec<usize>)| {
            self.log_determinant.blocks()[*block].0.islands().iter().map(|&unit| rows[unit]).collect::<Vec<_>>()
        };
        self.periods.iter().flat_map(in_period).collect()
    }

    /// The mean diagonal element of A⁻¹W with its derivative in ρ, since tr A⁻¹W = -d ln|A| / dρ.
    pub fn mean_diagonal(&self, rho: f64) -> [f64; 2] {
        let [_, slope, curvature] = self.log_determinant.at(rho);
        [slope, curvature].map(|value| -value / self.rows as f64)
    }

    /// For each row, the diagonal element and the column sum of A⁻¹: what its own regressor does to it, and to all.
    pub fn by_row(&self, rho: f64) -> Result<RowMultipliers> {
        let mut by_block = Vec::new();
        for (block, _) in self.log_determinant.blocks() {
            let multiplier = block.multiplier(rho)?;
            by_block.push((multiplier.diagonal(), multiplier.apply_transposed(&vec![1.0; block.len()])));
        }
        let mut found = RowMultipliers { own: vec![0.0; self.rows], total: vec![0.0; self.rows] };
        for (block, rows) in &self.periods {
            let (own, total) = &by_block[*block];
            for (unit, &row) in rows.iter().enumerate() {
                found.own[row] = own[unit];
                found.total[row] = total[unit];
            }
        }
        Ok(found)
    }

    /// The mean row sum of A⁻¹W with its derivative in ρ.
    pub fn mean_row_sum(&self, rho: f64) -> Result<[f64; 2]> {
        let mut sums = [0.0; 2];
        for (block, count) in self.log_determinant.blocks() {
            let (multiplier, ones) = (block.multiplier(rho)?, vec![1.0; block.len()]);
            let once = multiplier.apply(&block.lag(&ones));
            for (sum, values) in sums.iter_mut().zip([&once, &multiplier.apply(&block.lag(&once))]) {
                *sum += *count as f64 * dot(values, &ones) / self.rows as f64;
            }
        }
        Ok(sums)
    }
}
