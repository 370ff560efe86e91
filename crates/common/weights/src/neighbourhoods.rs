//! The units whose shocks a unit is taken to share.

use crate::Weights;
use rayon::prelude::*;

/// Of a longer row, only the links count that are as strong as the one in this place.
const MOST_LINKS: usize = 24;
/// If units have more links than this on average, one step already reaches far enough.
const FEW_LINKS: usize = 12;

impl Weights {
    /// Each unit's strong links, in either direction.
    fn strong_links(&self) -> Vec<Vec<u32>> {
        let mut linked =
            Vec::from_iter((0..self.len()).map(|i| Vec::with_capacity(2 * self.row(i).len().min(MOST_LINKS))));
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
        let around = |last_seen_by: &mut Vec<u32>, unit: u32| {
            last_seen_by[unit as usize] = unit;
            let first = &linked[unit as usize];
            let reached = first.iter().chain(first.iter().flat_map(|&other| &linked[other as usize])).copied();
            let mut others = Vec::with_capacity(4 * first.len());
            others.extend(reached.filter(|&other| std::mem::replace(&mut last_seen_by[other as usize], unit) != unit));
            others
        };
        let units = (0..self.len() as u32).into_par_iter().with_min_len(5000);
        units.map_init(|| vec![u32::MAX; self.len()], around).collect()
    }
}
