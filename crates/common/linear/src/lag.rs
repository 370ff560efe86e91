//! The block-diagonal W of a panel. A cross-section has one block.

use spillovers_weights::{Blocks, Error, LogDeterminant, Normalisation, Result, Weights};

/// One Wₜ for each period: the full W without that period's absent units, normalised again. Periods with the same units
/// share a block.
#[derive(Debug)]
pub struct PanelLag {
    log_determinant: LogDeterminant,
    /// For each period, its block and its rows in the order of the block's units.
    pub(crate) periods: Vec<(usize, Vec<usize>)>,
    rows: usize,
}

/// ln |I - ρW| with its first two derivatives in ρ.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Jacobian {
    /// The log-determinant.
    pub value: f64,
    /// Its first derivative.
    pub slope: f64,
    /// Its second.
    pub curvature: f64,
}

/// A slightly smaller positive number of seven digits. It keeps an eigenvalue's last bits, which depend on the machine,
/// out of a search.
fn just_below(value: f64) -> f64 {
    const STEP: u64 = 1 << 29;
    f64::from_bits((value.to_bits() - STEP / 2) / STEP * STEP)
}

impl PanelLag {
    /// `observations` gives each row's unit of `w` and its period. `is_scaled` says that the largest eigenvalue of `w` is known
    /// to be 1.
    pub fn new(w: &Weights, observations: impl Iterator<Item = (usize, usize)>, is_scaled: bool) -> Result<Self> {
        let blocks = w.by_period(observations);
        let is_unscaled = w.normalisation() == Normalisation::None;
        let radius = if is_unscaled && !is_scaled { blocks.spectral_radius() } else { 1.0 };
        let Blocks { distinct, periods } = blocks;
        if radius == 0.0 || distinct.iter().all(|(block, _)| block.links() == 0) {
            let problem = "no two neighbours are observed in one period, so rho is not identified; widen the weights";
            return Err(Error::Invalid(problem.into()));
        }
        let bound = if is_unscaled { just_below(radius.recip()) } else { 1.0 };
        let rows = periods.iter().map(|(_, rows)| rows.len()).sum();
        Ok(Self { log_determinant: LogDeterminant::new(distinct, bound)?, periods, rows })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The upper end of the range of ρ.
    pub fn bound(&self) -> f64 {
        self.log_determinant.bound()
    }

    /// ln |I - ρW|; NaN at the ends of the range.
    pub fn log_determinant(&self, rho: f64) -> Jacobian {
        let [value, slope, curvature] = self.log_determinant.at(rho);
        Jacobian { value, slope, curvature }
    }

    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Weights> {
        self.log_determinant.blocks().iter().map(|(block, _)| block)
    }

    /// Gives each row the value of its unit in its period's block.
    pub(crate) fn by_row(&self, by_block: &[Vec<f64>]) -> Vec<f64> {
        let mut values = vec![0.0; self.rows];
        for (block, rows) in &self.periods {
            for (&row, &value) in rows.iter().zip(&by_block[*block]) {
                values[row] = value;
            }
        }
        values
    }

    /// Applies a matrix with the same blocks to some columns. `in_block` gets a block's number, and the parts of the columns in
    /// all its periods.
    pub(crate) fn by_period(
        &self,
        columns: &[impl AsRef<[f64]>],
        in_block: impl Fn(usize, &[Vec<f64>]) -> Vec<Vec<f64>>,
    ) -> Vec<Vec<f64>> {
        let mut images = vec![vec![0.0; self.rows]; columns.len()];
        for block in 0..self.blocks().count() {
            let periods = self.periods.iter().filter(|(own, _)| *own == block);
            let pairs = periods.flat_map(|(_, rows)| (0..columns.len()).map(move |k| (rows, k)));
            let parts: Vec<Vec<_>> =
                pairs.clone().map(|(rows, k)| rows.iter().map(|&row| columns[k].as_ref()[row]).collect()).collect();
            for ((rows, k), part) in pairs.zip(in_block(block, &parts)) {
                for (&row, value) in rows.iter().zip(part) {
                    images[k][row] = value;
                }
            }
        }
        images
    }

    fn block(&self, number: usize) -> &Weights {
        &self.log_determinant.blocks()[number].0
    }

    /// Wx.
    pub fn lag(&self, x: &[f64]) -> Vec<f64> {
        self.by_period(&[x], |block, parts| parts.iter().map(|part| self.block(block).lag(part)).collect()).remove(0)
    }

    /// Wᵀx.
    pub(crate) fn lag_transposed(&self, x: &[f64]) -> Vec<f64> {
        self.by_period(&[x], |block, parts| parts.iter().map(|part| self.block(block).lag_transposed(part)).collect())
            .remove(0)
    }

    /// Every link among the rows: from, to, and its weight.
    pub(crate) fn links(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.periods.iter().flat_map(move |(block, rows)| {
            (0..rows.len()).flat_map(move |i| self.block(*block).row(i).map(move |(j, w)| (rows[i], rows[j], w)))
        })
    }

    /// tr W² + tr WᵀW.
    pub(crate) fn trace_of_squares(&self) -> f64 {
        let mut sum = 0.0;
        for (w, periods) in self.log_determinant.blocks() {
            for i in 0..w.len() {
                sum += *periods as f64 * w.row(i).map(|(j, weight)| weight * (weight + w.get(j, i))).sum::<f64>();
            }
        }
        sum
    }

    /// Whether no two rows of one period have the same label, as holds for the units' own.
    pub(crate) fn has_distinct_labels_in_each_period(&self, labels: &[usize]) -> bool {
        self.periods.iter().all(|(_, rows)| {
            let mut seen = std::collections::HashSet::new();
            rows.iter().all(|&row| seen.insert(labels[row]))
        })
    }

    /// The rows in which a unit has no neighbour.
    pub fn islands(&self) -> Vec<usize> {
        let islands: Vec<_> = self.blocks().map(Weights::islands).collect();
        self.periods.iter().flat_map(|(block, rows)| islands[*block].iter().map(|&unit| rows[unit])).collect()
    }

    /// The diagonal of A⁻¹W.
    pub(crate) fn diagonal(&self, rho: f64) -> Result<Vec<f64>> {
        Ok(self.spread(rho)?.diagonal())
    }

    /// The column sums of A⁻¹W, and those of its derivative in ρ, which is (A⁻¹W)².
    pub(crate) fn column_sums(&self, rho: f64) -> Result<(Vec<f64>, Vec<f64>)> {
        let g = self.spread(rho)?;
        let mut sums = g.transposed_times(&[vec![1.0; self.rows]]);
        let slopes = g.transposed_times(&sums).remove(0);
        Ok((sums.remove(0), slopes))
    }
}
