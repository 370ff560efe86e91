//! The blocks of a panel's weights, and the way from its rows to them and back.

use crate::matrix::Blocks;
use crate::{Normalisation, Weights};

/// The units and the rows of each period, in the order of the units, given each row's unit and period.
pub(crate) fn by_period(rows: impl Iterator<Item = (usize, usize)>) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    let mut periods = std::collections::BTreeMap::<usize, Vec<(usize, usize)>>::new();
    for (row, (unit, period)) in rows.enumerate() {
        periods.entry(period).or_default().push((unit, row));
    }
    periods.into_values().map(|mut present| {
        present.sort_unstable_by_key(|&(unit, _)| unit);
        present.into_iter().unzip()
    })
}

impl Blocks {
    /// Given each row's unit and period. A normalisation is applied again to what is left in each period: rows sum to one, or the
    /// largest eigenvalue among all blocks is 1. Weights without one keep their values.
    pub fn new(w: &Weights, rows: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut members = Vec::<Vec<usize>>::new();
        let mut blocks = Self { distinct: Vec::new(), periods: Vec::new(), rows: 0 };
        for (units, rows) in by_period(rows) {
            let block = members.iter().position(|other| *other == units).unwrap_or(members.len());
            if block == members.len() {
                let own =
                    if w.is_large_and_dense() && units.len() == w.len() && w.normalisation != Normalisation::Spectral {
                        // Such a block is the whole W, and shares its memory and its decomposition.
                        w.clone()
                    } else if w.normalisation == Normalisation::Row {
                        w.block(&units).normalised(Normalisation::Row)
                    } else {
                        w.block(&units)
                    };
                blocks.distinct.push((own, 0));
                members.push(units);
            }
            blocks.distinct[block].1 += 1;
            blocks.rows += rows.len();
            blocks.periods.push((block, rows));
        }
        if w.normalisation == Normalisation::Spectral {
            let radius = blocks.spectral_radius();
            blocks.distinct = blocks.distinct.into_iter().map(|(w, count)| (w.divided_by(radius), count)).collect();
        }
        blocks
    }

    /// The largest eigenvalue of any block.
    pub fn spectral_radius(&self) -> f64 {
        self.distinct.iter().map(|(block, _)| block.spectral_radius()).fold(0.0, f64::max)
    }

    pub fn are_dense(&self) -> bool {
        self.distinct.iter().all(|(block, _)| block.is_large_and_dense())
    }

    /// W or Wᵀ times each column.
    pub fn lag(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        self.by_period(columns, |block, parts| self.distinct[block].0.lag_each(parts, transposed))
    }

    /// Gives each row the value of its unit in its period's block.
    pub fn by_row(&self, by_block: &[Vec<f64>]) -> Vec<f64> {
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
    pub fn by_period(
        &self,
        columns: &[Vec<f64>],
        in_block: impl Fn(usize, &[Vec<f64>]) -> Vec<Vec<f64>>,
    ) -> Vec<Vec<f64>> {
        if let [(block, rows)] = &self.periods[..]
            && rows.is_sorted()
        {
            return in_block(*block, columns);
        }
        let mut images = vec![vec![0.0; self.rows]; columns.len()];
        for block in 0..self.distinct.len() {
            let periods = self.periods.iter().filter(|(own, _)| *own == block);
            let pairs = periods.flat_map(|(_, rows)| (0..columns.len()).map(move |k| (rows, k)));
            let parts: Vec<Vec<_>> =
                pairs.clone().map(|(rows, k)| rows.iter().map(|&row| columns[k][row]).collect()).collect();
            for ((rows, k), part) in pairs.zip(in_block(block, &parts)) {
                for (&row, value) in rows.iter().zip(part) {
                    images[k][row] = value;
                }
            }
        }
        images
    }
}
