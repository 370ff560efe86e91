//! The units whose shocks a unit is taken to share.

use crate::Weights;

/// Of a longer row, only the links count that are as strong as the one in this place.
const MOST_LINKS: usize = 24;
/// If units have more links than this on average, one step already reaches far enough.
const FEW_LINKS: usize = 12;

impl Weights {
    /// Each unit's strong links, in either direction.
    fn strong_links(&self) -> Vec<Vec<u32>> {
        let mut linked = vec![Vec::new(); self.len()];
        for i in 0..self.len() {
            let mut weakest = 0.0;
            if self.row(i).len() > MOST_LINKS {
                let mut weights: Vec<_> = self.row(i).map(|(_, weight)| weight).collect();
                weakest = *weights.select_nth_unstable_by(MOST_LINKS - 1, |a, b| b.total_cmp(a)).1 * (1.0 - 1e-9);
            }
            for (j, _) in self.row(i).filter(|(_, weight)| *weight >= weakest) {
                linked[i].push(j as u32);
                linked[j].push(i as u32);
            }
        }
        for others in &mut linked {
            others.sort_unstable();
            others.dedup();
        }
        linked
    }

    /// For each unit, the others within two links of it, or within one where the weights are dense.
    pub fn neighbourhoods(&self) -> Vec<Vec<u32>> {
        let linked = self.strong_links();
        if linked.iter().map(Vec::len).sum::<usize>() > FEW_LINKS * self.len() {
            return linked;
        }
        let mut last_seen_by = vec![usize::MAX; self.len()];
        let mut neighbourhoods = Vec::with_capacity(self.len());
        for (unit, first) in linked.iter().enumerate() {
            last_seen_by[unit] = unit;
            let reached = first.iter().chain(first.iter().flat_map(|&other| &linked[other as usize])).copied();
            let is_new = |other: &u32| std::mem::replace(&mut last_seen_by[*other as usize], unit) != unit;
            neighbourhoods.push(reached.filter(is_new).collect());
        }
        neighbourhoods
    }
}
