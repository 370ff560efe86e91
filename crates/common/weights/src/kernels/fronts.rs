//! The plan of a factorisation by fronts (Duff and Reid 1983), which does not depend on ρ.
//!
//! A front is a small dense matrix: a few units that are eliminated together, then the later units that they are linked to by
//! that time. What is left of it passes to its parent, the front that eliminates the first of those.

use super::order::ranks;
use super::pattern;
use super::rows::Rows;
use crate::{Error, MAX_LINKS, Result};
use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use std::ops::Range;

/// The most units that one front eliminates.
const WIDTH: usize = 32;
/// Fronts are merged up to so many units, if less than that share of the result is zeros.
const MERGING: [(usize, f64); 4] = [(4, 0.6), (16, 0.3), (48, 0.1), (usize::MAX, 0.03)];
/// The most numbers that the factors may hold.
const MOST_VALUES: usize = 4 * MAX_LINKS;

/// Units are known by their rank in the order of elimination.
#[derive(Debug)]
pub(crate) struct Front {
    /// The units that it eliminates.
    pub own: Range<usize>,
    /// Its stretches of [`Fronts::later`], of [`Fronts::links`] and of the factors' values.
    pub later: Range<usize>,
    pub links: Range<usize>,
    pub values: Range<usize>,
    /// A child whose later units are all of this front's. This front is then the lower right corner of that child's matrix.
    pub inside: Option<usize>,
    /// The height of the matrix that it is a corner of.
    pub height: usize,
}

impl Front {
    /// The number of its units.
    pub fn size(&self) -> usize {
        self.own.len() + self.later.len()
    }
}

/// A weight with its row and its column.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Link {
    pub row: u32,
    pub column: u32,
    pub weight: f64,
}

#[derive(Debug)]
pub(crate) struct Fronts {
    pub(crate) order: Vec<usize>,
    pub(crate) ranks: Vec<u32>,
    /// Whether the plan is that of a symmetric S = DWD⁻¹. It then holds only the links below the diagonal.
    pub(crate) is_symmetric: bool,
    /// The diagonals of D and of its inverse; ones if there is no such S.
    pub(crate) scales: [Vec<f64>; 2],
    /// Children come before their parents.
    pub(crate) fronts: Vec<Front>,
    pub(crate) children: Vec<Vec<u32>>,
    /// Each front's later units, in ascending order, and where each of them stands in its parent.
    pub(crate) later: Vec<u32>,
    pub(crate) in_parent: Vec<u32>,
    /// Each weight, placed within the front that eliminates the first of its two units.
    pub(crate) links: Vec<Link>,
}

/// The links between ranks, sorted by the first of their two units, and where each unit's start.
fn links_by_first(w: Rows, ranks: &[u32], scales: Option<&[f64]>) -> (Vec<Link>, Vec<u32>) {
    let mut in_order = Vec::with_capacity(w.links());
    for (i, &row) in ranks.iter().enumerate() {
        for (j, weight) in w.row(i).filter(|&(j, _)| scales.is_none() || ranks[j] < row) {
            let weight = scales.map_or(weight, |scales| weight * scales[i] / scales[j]);
            in_order.push(Link { row, column: ranks[j], weight });
        }
    }
    let first = |link: &Link| link.row.min(link.column);
    let starts = pattern::starts(w.len(), in_order.iter().map(first));
    let mut links = vec![Link::default(); in_order.len()];
    let mut next = starts.clone();
    for link in in_order {
        let place = &mut next[first(&link) as usize];
        links[*place] = link;
        *place += 1;
    }
    (links, starts.into_iter().map(|start| start as u32).collect())
}

impl Fronts {
    /// `None` where a dense factorisation is faster.
    pub(crate) fn plan(w: Rows, order: Vec<usize>, scales: Option<Vec<f64>>) -> Result<Option<Self>> {
        let n = w.len();
        let ranks = ranks(&order);
        let is_symmetric = scales.is_some();

        let (links, starts) = links_by_first(w, &ranks, scales.as_deref());
        let second: Vec<_> = links.iter().map(|link| link.row.max(link.column)).collect();
        let pattern = SymbolicSparseColMatRef::new_unsorted_checked(n, n, &starts, None, &second);
        let options = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            supernodal_params: SymbolicSupernodalParams { relax: Some(&MERGING) },
            ..Default::default()
        };
        // faer heeds the side only if it is given an order.
        let unchanged: Vec<_> = (0..n as u32).collect();
        let unchanged = SymmetricOrdering::Custom(PermRef::new_checked(&unchanged, &unchanged, n));
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Lower, unchanged, options).map_err(|_| Error::TooTangled)?;
        let SymbolicCholeskyRaw::Supernodal(supernodes) = symbolic.raw() else { return Err(Error::TooTangled) };
        let scales = scales.unwrap_or_else(|| vec![1.0; n]);
        let inverses = scales.iter().map(|scale| scale.recip()).collect();
        let mut plan = Self {
            order,
            ranks,
            is_symmetric,
            scales: [scales, inverses],
            fronts: Vec::new(),
            children: Vec::new(),
            later: Vec::new(),
            in_parent: Vec::new(),
            links,
        };
        for (number, &end) in supernodes.supernode_end().iter().enumerate() {
            let supernode = supernodes.supernode(number);
            for start in (supernode.start()..end as usize).step_by(WIDTH) {
                let own = start..(start + WIDTH).min(end as usize);
                let (first, values) = (plan.later.len(), plan.size());
                plan.later.extend((own.end as u32..end).chain(supernode.pattern().iter().copied()));
                let later = first..plan.later.len();
                let values = values..values + own.len() * (own.len() + plan.sides() * later.len());
                let links = starts[own.start] as usize..starts[own.end] as usize;
                plan.fronts.push(Front { height: own.len() + later.len(), own, later, links, values, inside: None });
            }
        }
        if n * n <= MAX_LINKS && plan.size() > plan.sides() * n * n / 4 {
            return Ok(None);
        } else if plan.size() > MOST_VALUES {
            return Err(Error::TooTangled);
        }
        plan.connect();
        plan.nest();
        Ok(Some(plan))
    }

    /// How many triangular factors are kept.
    pub(crate) fn sides(&self) -> usize {
        if self.is_symmetric { 1 } else { 2 }
    }

    /// How many numbers the factors hold.
    pub(crate) fn size(&self) -> usize {
        self.fronts.last().map_or(0, |last| last.values.end)
    }

    /// About how many multiplications one factorisation takes.
    pub(crate) fn work(&self) -> f64 {
        self.fronts.iter().map(|front| front.own.len() as f64 * (front.later.len() as f64).powi(2)).sum()
    }

    fn nest(&mut self) {
        for number in 0..self.fronts.len() {
            let size = self.fronts[number].height;
            let mut children = self.children[number].iter().map(|&child| child as usize);
            if let Some(child) = children.find(|&child| self.fronts[child].later.len() == size) {
                self.fronts[number].inside = Some(child);
                self.fronts[number].height = self.fronts[child].height;
            }
        }
    }

    /// The children of a front that have matrices of their own.
    pub(crate) fn separate_children(&self, number: usize) -> impl Iterator<Item = usize> {
        self.children[number]
            .iter()
            .map(|&child| child as usize)
            .filter(move |&child| self.fronts[number].inside != Some(child))
    }

    /// Finds each front's children, and the places within it of their units and of its links.
    fn connect(&mut self) {
        let mut front_of = Vec::with_capacity(self.order.len());
        for (number, front) in self.fronts.iter().enumerate() {
            front_of.resize(front.own.end, number);
        }
        self.children = vec![Vec::new(); self.fronts.len()];
        self.in_parent = vec![0; self.later.len()];
        let mut place = vec![0; self.order.len()];
        for (number, front) in self.fronts.iter().enumerate() {
            let later = &self.later[front.later.clone()];
            for (unit, position) in front.own.clone().chain(later.iter().map(|&unit| unit as usize)).zip(0..) {
                place[unit] = position;
            }
            for link in &mut self.links[front.links.clone()] {
                (link.row, link.column) = (place[link.row as usize], place[link.column as usize]);
            }
            for at in self.children[number].iter().flat_map(|&child| self.fronts[child as usize].later.clone()) {
                self.in_parent[at] = place[self.later[at] as usize];
            }
            if let Some(&first) = later.first() {
                self.children[front_of[first as usize]].push(number as u32);
            }
        }
    }
}
