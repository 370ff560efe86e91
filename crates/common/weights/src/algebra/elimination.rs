//! The part of a sparse factorisation of I - ρW that does not depend on ρ.

use crate::{Error, MAX_LINKS, Result, Weights};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// Lists of items, stored end to end.
#[derive(Debug, Clone)]
pub(super) struct Lists<T> {
    pub starts: Vec<usize>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts (list, item) pairs into `count` lists, keeping their order within each.
    fn gather(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let (mut items, mut next) = (vec![T::default(); starts[count]], starts.clone());
        pairs.for_each(|(list, item)| {
            items[next[list]] = item;
            next[list] += 1;
        });
        Self { starts, items }
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

impl Lists<u32> {
    fn transposed(&self) -> Self {
        let count = self.starts.len() - 1;
        Self::gather(
            count,
            (0..count).flat_map(|list| self.get(list).iter().map(move |&item| (item as usize, list as u32))),
        )
    }
}

/// A weight between the unit being eliminated, k, and an earlier one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Link {
    pub earlier: u32,
    /// Whether it is w(earlier, k), above the diagonal, or w(k, earlier).
    pub above: bool,
    pub weight: f64,
}

/// The order of elimination and the pattern of the factors, which is that of the Cholesky factor of W + Wᵀ.
#[derive(Debug, Clone)]
pub(crate) struct Elimination {
    pub(super) order: Vec<usize>,
    pub(super) links: Lists<Link>,
    pub(super) rows: Lists<u32>,
    pub(super) columns: Lists<u32>,
}

impl Weights {
    /// An approximate minimum degree order, which keeps the factors sparse.
    pub(crate) fn elimination_order(&self) -> &[usize] {
        self.cache.order.get_or_init(|| {
            let (n, neighbours) = (self.len(), self.neighbours.iter().map(|&j| j as usize).collect::<Vec<_>>());
            let pattern = SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &neighbours);
            let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
            let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(n, self.links()));
            let outcome =
                amd::order(&mut order, &mut inverse, pattern, amd::Control::default(), MemStack::new(&mut scratch));
            outcome.map_or_else(|_| (0..n).collect(), |_| order)
        })
    }
}

impl Elimination {
    pub(super) fn plan(w: &Weights) -> Result<Option<Self>> {
        if w.is_dense() {
            return Ok(None);
        }
        let (n, order) = (w.len(), w.elimination_order().to_vec());
        let mut rank = vec![0; n];
        order.iter().enumerate().for_each(|(k, &unit)| rank[unit] = k);
        let link =
            |(a, b, weight): (usize, usize, f64)| (a.max(b), Link { earlier: a.min(b) as u32, above: a < b, weight });
        let rank = &rank;
        let links =
            Lists::gather(n, (0..n).flat_map(|i| w.row(i).map(move |(j, weight)| link((rank[i], rank[j], weight)))));

        // Row k of the factor holds the paths from k's earlier neighbours up the elimination tree.
        let (mut parent, mut visited) = (vec![u32::MAX; n], vec![u32::MAX; n]);
        let mut reach = Lists { starts: vec![0], items: Vec::with_capacity(2 * w.links()) };
        for k in 0..n as u32 {
            visited[k as usize] = k;
            for link in links.get(k as usize) {
                let mut j = link.earlier as usize;
                while visited[j] != k {
                    visited[j] = k;
                    reach.items.push(j as u32);
                    parent[j] = parent[j].min(k);
                    j = parent[j] as usize;
                }
            }
            reach.starts.push(reach.items.len());
            if reach.items.len() > MAX_LINKS {
                return Err(Error::TooLarge);
            }
        }
        let columns = reach.transposed();
        drop(reach);
        let work: f64 = (0..n).map(|j| (columns.get(j).len() as f64).powi(2)).sum();
        let dense_is_faster = n * n <= MAX_LINKS && work > (n as f64).powi(3) / 20.0;
        Ok((!dense_is_faster).then(|| Self { order, links, rows: columns.transposed(), columns }))
    }
}
