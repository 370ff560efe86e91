//! The part of a sparse factorisation of I - ρW that does not depend on ρ.

use crate::{Error, MAX_LINKS, Result, Weights};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use std::ops::Range;

/// The most columns in a panel, so that one stays in the cache.
const PANEL_WIDTH: usize = 32;

/// Lists of positions, stored end to end.
#[derive(Debug, Clone)]
pub(super) struct Lists {
    pub starts: Vec<usize>,
    pub items: Vec<u32>,
}

/// Where each of `count` lists starts, given the list of every item.
fn starts(count: usize, lists: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut starts = vec![0; count + 1];
    lists.for_each(|list| starts[list as usize + 1] += 1);
    (0..count).for_each(|list| starts[list + 1] += starts[list]);
    starts
}

impl Lists {
    #[inline(always)]
    pub fn get(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

/// The order of elimination and the pattern of the factors, which is that of the Cholesky factor of W + Wᵀ.
#[derive(Debug, Clone)]
pub(crate) struct Elimination {
    pub(super) order: Vec<usize>,
    /// Each column's rows below the diagonal, in ascending order.
    pub(super) columns: Lists,
    /// For each place in the pattern, the weights below and above the diagonal.
    pub(super) weights: Vec<[f64; 2]>,
    /// Where each panel starts, and where the last ends.
    panel_starts: Vec<usize>,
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

/// A weight with its row and column in the order of elimination.
type Link = (u32, u32, f64);

/// The links, grouped by the later of their two units.
fn links_by_later(w: &Weights, order: &[usize]) -> (Vec<usize>, Vec<Link>) {
    let (mut rank, mut rows) = (vec![0; w.len()], vec![0; w.links() + 1]);
    order.iter().zip(0..).for_each(|(&unit, k)| rank[unit] = k);
    // Counting the rows that have started gives each link's row without a loop over rows, whose ends are hard to predict.
    w.starts[1..].iter().for_each(|&start| rows[start] += 1);
    let mut row = 0;
    let link = |((started, &j), &weight): ((&usize, &u32), &f64)| {
        row += started;
        (rank[row], rank[j as usize], weight)
    };
    let links: Vec<Link> = rows.iter().zip(&w.neighbours).zip(&w.values).map(link).collect();
    let starts = starts(w.len(), links.iter().map(|link| link.0.max(link.1)));
    let (mut grouped, mut next) = (vec![(0, 0, 0.0); links.len()], starts.clone());
    for link in links {
        let later = link.0.max(link.1) as usize;
        grouped[next[later]] = link;
        next[later] += 1;
    }
    (starts, grouped)
}

/// The factors' pattern with W's values on it. Row k holds the paths from k's earlier neighbours up the elimination tree.
fn pattern(w: &Weights, order: &[usize]) -> Result<(Lists, Vec<[f64; 2]>)> {
    let (n, (bounds, links)) = (w.len(), links_by_later(w, order));
    let (mut parent, mut visited, mut lengths) = (vec![u32::MAX; n], vec![u32::MAX; n], vec![0_u32; n]);
    // Each entry is its column, its row and its place within the column.
    let (mut entries, mut depths) = (Vec::with_capacity(2 * links.len()), Vec::with_capacity(links.len()));
    for (k, span) in (0..).zip(bounds.windows(2)) {
        visited[k as usize] = k;
        for link in &links[span[0]..span[1]] {
            let earlier = link.0.min(link.1) as usize;
            let mut j = earlier;
            while visited[j] != k {
                entries.push([j as u32, k, lengths[j]]);
                (visited[j], lengths[j], parent[j]) = (k, lengths[j] + 1, parent[j].min(k));
                j = parent[j] as usize;
            }
            depths.push(lengths[earlier] - 1);
        }
        if entries.len() > MAX_LINKS / 2 {
            return Err(Error::TooLarge);
        }
    }
    let mut columns = Lists { starts: starts(n, entries.iter().map(|entry| entry[0])), items: vec![0; entries.len()] };
    entries
        .into_iter()
        .for_each(|[column, row, depth]| columns.items[columns.starts[column as usize] + depth as usize] = row);
    let mut weights = vec![[0.0; 2]; columns.items.len()];
    for ((row, column, weight), depth) in links.into_iter().zip(depths) {
        weights[columns.starts[row.min(column) as usize] + depth as usize][usize::from(row < column)] = weight;
    }
    Ok((columns, weights))
}

impl Elimination {
    pub(super) fn plan(w: &Weights) -> Result<Option<Self>> {
        if w.is_dense() {
            return Ok(None);
        }
        let (n, order) = (w.len(), w.elimination_order().to_vec());
        let (columns, weights) = pattern(w, &order)?;
        let work: f64 = (0..n).map(|j| (columns.get(j).len() as f64).powi(2)).sum();
        if n * n <= MAX_LINKS && work > (n as f64).powi(3) / 10.0 {
            return Ok(None);
        }
        let mut panel_starts = vec![0];
        for j in 1..=n {
            let before = columns.get(j - 1);
            let continues = before.first() == Some(&(j as u32)) && before.len() == columns.get(j).len() + 1;
            if !continues || j - panel_starts[panel_starts.len() - 1] == PANEL_WIDTH {
                panel_starts.push(j);
            }
        }
        Ok(Some(Self { order, columns, weights, panel_starts }))
    }

    /// Runs of columns in which each has the rows of the one before, less the first.
    pub(super) fn panels(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.panel_starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The places of some of a column's rows, which must be in ascending order.
    #[inline(always)]
    pub(super) fn places(&self, column: usize, rows: &[u32]) -> impl Iterator<Item = usize> {
        let (items, mut next, end) =
            (&self.columns.items, self.columns.starts[column], self.columns.starts[column + 1]);
        rows.iter().map(move |&row| {
            if items[next] != row {
                next += items[next..end].partition_point(|&other| other < row);
            }
            next += 1;
            next - 1
        })
    }
}
