//! The order in which a factorisation takes the units.

use super::rows::Rows;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// From this many units on, the links no longer fit in the cache.
const MANY_UNITS: usize = 50_000;

/// For a list of all positions, where each stands in it.
pub(crate) fn ranks(order: &[usize]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    for (&unit, rank) in order.iter().zip(0..) {
        ranks[unit] = rank;
    }
    ranks
}

impl Rows<'_> {
    /// The units in the order in which a search outwards meets them, so that neighbours stand near each other.
    fn breadth_first(&self) -> Vec<usize> {
        let mut order = Vec::with_capacity(self.len());
        let mut is_met = vec![false; self.len()];
        let mut visited = 0;
        for start in 0..self.len() {
            if !std::mem::replace(&mut is_met[start], true) {
                order.push(start);
            }
            while let Some(&unit) = order.get(visited) {
                order.extend(self.row(unit).map(|(j, _)| j).filter(|&j| !std::mem::replace(&mut is_met[j], true)));
                visited += 1;
            }
        }
        order
    }

    /// An approximate minimum degree order, which keeps the factors sparse.
    pub(crate) fn elimination_order(&self) -> Vec<usize> {
        let n = self.len();
        let units = if n < MANY_UNITS { (0..n).collect() } else { self.breadth_first() };
        let ranks = ranks(&units);
        let mut starts = vec![0];
        let mut neighbours = Vec::with_capacity(self.links());
        for &unit in &units {
            let start = neighbours.len();
            neighbours.extend(self.row(unit).map(|(j, _)| ranks[j]));
            neighbours[start..].sort_unstable();
            starts.push(neighbours.len() as u32);
        }
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &neighbours);
        let (mut order, mut inverse) = (vec![0_u32; n], vec![0; n]);
        let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(n, self.links()));
        match amd::order(&mut order, &mut inverse, pattern, amd::Control::default(), MemStack::new(&mut scratch)) {
            Ok(_) => order.iter().map(|&rank| units[rank as usize]).collect(),
            Err(_) => units,
        }
    }
}
