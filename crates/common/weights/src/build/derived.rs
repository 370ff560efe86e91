//! Weights that follow from other weights.

use crate::{Result, Weights};

impl Weights {
    /// The same links with other weights, given each link's two positions and its old weight.
    pub fn reweighted(&self, weight: impl Fn(usize, usize, f64) -> f64) -> Result<Self> {
        let row = |i: usize| self.row(i).map(|(j, old)| (j, weight(i, j, old))).collect();
        Ok(Self { notes: self.notes.clone(), ..Self::from_rows(self.ids.to_vec(), (0..self.len()).map(row))? })
    }

    /// A weight of 1 for every unit that is at most `order` links away.
    pub fn within_links(&self, order: usize) -> Result<Self> {
        let mut last_seen_by = vec![usize::MAX; self.len()];
        let row = |i: usize| {
            last_seen_by[i] = i;
            let (mut reached, mut start) = (vec![i], 0);
            for _ in 0..order.min(self.len()) {
                for position in std::mem::replace(&mut start, reached.len())..reached.len() {
                    for (j, _) in self.row(reached[position]) {
                        if std::mem::replace(&mut last_seen_by[j], i) != i {
                            reached.push(j);
                        }
                    }
                }
            }
            reached[1..].iter().map(|&j| (j, 1.0)).collect()
        };
        Ok(Self { notes: self.notes.clone(), ..Self::from_rows(self.ids.to_vec(), (0..self.len()).map(row))? })
    }
}
