use crate::kernels::elimination::Elimination;
use crate::kernels::fronts::Fronts;
use crate::kernels::spectrum::Spectrum;
use crate::{Error, Result};
use foldhash::HashSetExt;
use ndarray::Array2;
use spillovers_numerics::groups::Parts;
use spillovers_numerics::{Warning, name_some};
use std::sync::{Arc, OnceLock};

/// How weights are scaled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Normalisation {
    /// Each row sums to one; an island's stays zero.
    #[default]
    Row,
    /// The whole matrix is divided by its largest eigenvalue.
    Spectral,
    /// As given.
    None,
}

/// What weights work out once and keep.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cache {
    pub order: OnceLock<Vec<usize>>,
    /// These are large, so copies of the weights share them.
    pub dense: Arc<OnceLock<Array2<f64>>>,
    pub spectrum: Arc<OnceLock<Option<Spectrum>>>,
    pub elimination: OnceLock<Result<Option<Elimination>>>,
    pub fronts: OnceLock<Result<Option<Arc<Fronts>>>>,
    pub radius: OnceLock<f64>,
    pub eigenvalues: OnceLock<Option<Vec<f64>>>,
    pub largest_row_sum: OnceLock<f64>,
    /// For the weights of a panel.
    pub blocks: Option<Arc<Blocks>>,
}

/// One Wₜ for each period of a panel. Periods with the same units share a block.
#[derive(Debug)]
pub(crate) struct Blocks {
    /// The distinct blocks, each with the number of its periods.
    pub distinct: Vec<(Weights, usize)>,
    /// For each period that has rows: its block, and its rows in the order of the block's units.
    pub periods: Vec<(usize, Vec<usize>)>,
    pub rows: usize,
}

/// A non-negative matrix W with a zero diagonal, stored by rows.
#[derive(Debug, Clone)]
pub struct Weights {
    pub(crate) ids: Arc<Vec<String>>,
    pub(crate) starts: Vec<usize>,
    /// Copies share these two, which for a dense W are most of a fit's memory.
    pub(crate) neighbours: Arc<Vec<u32>>,
    pub(crate) values: Arc<Vec<f64>>,
    pub(crate) normalisation: Normalisation,
    /// Whether W is a symmetric matrix with scaled rows. Its eigenvalues are then those of √(wᵢⱼ wⱼᵢ).
    pub(crate) reversible: bool,
    /// How many units the source counts but does not name, because they have no link.
    pub(crate) unlisted: usize,
    /// Whether the source names no units, so that its ids are only positions.
    pub(crate) is_positional: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) cache: Cache,
}

impl Weights {
    pub(crate) fn empty(ids: impl Into<Arc<Vec<String>>>) -> Self {
        let (neighbours, values, notes, cache) = Default::default();
        Self {
            ids: ids.into(),
            starts: vec![0],
            neighbours,
            values,
            normalisation: Normalisation::None,
            reversible: false,
            unlisted: 0,
            is_positional: false,
            notes,
            cache,
        }
    }

    /// Builds weights from each unit's list of (neighbour's position, weight). Links of a unit to itself are dropped.
    pub fn from_rows(ids: Vec<String>, rows: impl IntoIterator<Item = Vec<(usize, f64)>>) -> Result<Self> {
        let (mut w, mut loops) = (Self::empty(ids), 0);
        let n = w.len();
        for (i, mut row) in rows.into_iter().enumerate() {
            let invalid = |problem: &str| {
                Err(Error::Invalid(format!("the weights of `{}` {problem}", w.ids.get(i).map_or("?", String::as_str))))
            };
            row.sort_unstable_by_key(|link| link.0);
            row.dedup();
            if row.iter().any(|&(j, weight)| j >= n || !(0.0..1e150).contains(&weight)) {
                return invalid("must be finite, not negative, and point to known units");
            }
            if row.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return invalid("name one neighbour twice with different values; keep one");
            }
            loops += row.iter().filter(|&&(j, weight)| j == i && weight > 0.0).count();
            w.push_row(row.into_iter().filter(|&(j, weight)| j != i && weight > 0.0));
            if w.links() > crate::MAX_LINKS {
                return Err(Error::TooLarge);
            }
        }
        if w.starts.len() != n + 1 {
            return Err(Error::Invalid(format!("there are {n} ids and {} rows of weights", w.starts.len() - 1)));
        }
        w.check_ids()?;
        w.notes.extend((loops > 0).then(|| format!("dropped {loops} links of a unit to itself")));
        w.reversible = w.is_plainly_reversible();
        Ok(w)
    }

    /// Units that are all islands. Their ids are taken to be distinct.
    pub fn without_links(ids: impl Into<Arc<Vec<String>>>) -> Self {
        let ids = ids.into();
        Self { starts: vec![0; ids.len() + 1], reversible: true, ..Self::empty(ids) }
    }

    pub(crate) fn check_ids(&self) -> Result<()> {
        let mut seen = foldhash::HashSet::with_capacity(self.len());
        match self.ids.iter().find(|id| !seen.insert(*id)) {
            Some(id) => Err(Error::Invalid(format!("id `{id}` names two units; give each its own"))),
            None => Ok(()),
        }
    }

    /// Whether each link is returned, with a weight that `fits` its own.
    pub(crate) fn is_mutual(&self, fits: impl Fn(f64, f64) -> bool) -> bool {
        // The rows are taken in order, so each unit's links come up in their own order.
        let mut next = self.starts.clone();
        for i in 0..self.len() {
            for (j, weight) in self.row(i) {
                let back = next[j];
                if back == self.starts[j + 1] || self.neighbours[back] as usize != i || !fits(weight, self.values[back])
                {
                    return false;
                }
                next[j] += 1;
            }
        }
        true
    }

    /// Whether W is symmetric, or is such a matrix of ones with scaled rows, as standardised contiguity is.
    pub(crate) fn is_plainly_reversible(&self) -> bool {
        let is_even = |span: &[usize]| self.values[span[0]..span[1]].windows(2).all(|pair| pair[0] == pair[1]);
        let rows_are_even = self.starts.windows(2).all(is_even);
        self.is_mutual(|weight, back| rows_are_even || weight == back)
    }

    pub(crate) fn push_row(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        let (neighbours, values) = (Arc::make_mut(&mut self.neighbours), Arc::make_mut(&mut self.values));
        for (j, weight) in row {
            neighbours.push(j as u32);
            values.push(weight);
        }
        self.starts.push(self.values.len());
    }

    /// Whether its file names no units, so that the ids are the positions 1, 2, 3 and so on.
    pub fn is_positional(&self) -> bool {
        self.is_positional
    }

    /// Whether each unit weights all its neighbours alike, so that a GAL file loses nothing but the scale.
    pub fn is_uniform(&self) -> bool {
        self.starts.windows(2).all(|span| spillovers_numerics::summary::is_constant(&self.values[span[0]..span[1]]))
    }

    /// The same, from a file that may name no units.
    #[must_use]
    pub fn positional(self, is_positional: bool) -> Self {
        Self { is_positional, ..self }
    }

    /// The same, from a file that counts so many further units and does not name them, because they have no link.
    #[must_use]
    pub fn with_unlisted(self, unlisted: usize) -> Self {
        Self { unlisted, ..self }
    }

    /// Records something that was noticed while they were read.
    pub fn add_note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// The number of units.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there is no unit.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The units' ids, in the order of the rows.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The number of non-zero weights.
    pub fn links(&self) -> usize {
        self.values.len()
    }

    /// How it is scaled.
    pub fn normalisation(&self) -> Normalisation {
        self.normalisation
    }

    /// A unit's neighbours, in ascending position, with their weights.
    #[inline]
    pub fn row(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let span = self.starts[i]..self.starts[i + 1];
        self.neighbours[span.clone()].iter().zip(&self.values[span]).map(|(&j, &weight)| (j as usize, weight))
    }

    /// wᵢⱼ.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        // A unit that has all others as neighbours needs no search.
        if self.starts[i + 1] - self.starts[i] + 1 == self.len() && i != j && j < self.len() {
            return self.values[self.starts[i] + j - usize::from(j > i)];
        }
        // A short row is read through without a branch, so that many look-ups can wait for the memory at once.
        if self.row(i).len() <= 8 {
            return self.row(i).fold(0.0, |found, (other, weight)| found + f64::from(other == j) * weight);
        }
        let found = self.neighbours[self.starts[i]..self.starts[i + 1]].binary_search(&(j as u32));
        found.map_or(0.0, |k| self.values[self.starts[i] + k])
    }

    /// Whether more than a third of all pairs are linked.
    pub fn is_dense(&self) -> bool {
        self.links() * 3 > self.len() * self.len()
    }

    /// Whether it is dense, and so large that whole rows and matrix products are the faster way to use it.
    pub(crate) fn is_large_and_dense(&self) -> bool {
        self.len() >= 400 && self.is_dense()
    }

    /// The same links, each times a positive factor of the unit that it points to.
    #[must_use]
    pub fn with_columns_scaled(mut self, factors: &[f64]) -> Self {
        for (weight, &j) in Arc::make_mut(&mut self.values).iter_mut().zip(self.neighbours.iter()) {
            *weight *= factors[j as usize];
        }
        // It is still a symmetric matrix with scaled rows, if it was one: each row has lost its own factor.
        self.changed(Normalisation::None)
    }

    /// W as a full matrix.
    pub fn to_dense(&self) -> Array2<f64> {
        let mut matrix = Array2::zeros((self.len(), self.len()));
        for i in 0..self.len() {
            self.row(i).for_each(|(j, weight)| matrix[[i, j]] = weight);
        }
        matrix
    }

    fn changed(mut self, normalisation: Normalisation) -> Self {
        self.cache = Cache { order: self.cache.order, ..Cache::default() };
        self.normalisation = normalisation;
        self
    }

    /// The same links under a normalisation.
    #[must_use]
    pub fn normalised(mut self, normalisation: Normalisation) -> Self {
        match normalisation {
            Normalisation::None => self,
            Normalisation::Spectral => {
                let radius = self.spectral_radius();
                self.divided_by(radius).changed(normalisation)
            }
            Normalisation::Row => {
                let values = Arc::make_mut(&mut self.values);
                for span in self.starts.windows(2) {
                    let row = &mut values[span[0]..span[1]];
                    let sum: f64 = row.iter().sum();
                    row.iter_mut().for_each(|weight| *weight /= sum);
                }
                self.changed(normalisation)
            }
        }
    }

    /// Every weight divided by a positive number; any other leaves it as it is.
    #[must_use]
    pub fn divided_by(mut self, divisor: f64) -> Self {
        if divisor > 0.0 {
            Arc::make_mut(&mut self.values).iter_mut().for_each(|weight| *weight /= divisor);
        }
        self.changed(Normalisation::None)
    }

    /// The same links, each with weight 1.
    #[must_use]
    pub fn binary(mut self) -> Self {
        Arc::make_mut(&mut self.values).fill(1.0);
        self.reversible = self.is_mutual(|_, _| true);
        self.changed(Normalisation::None)
    }

    /// The positions of the units without neighbours.
    pub fn islands(&self) -> Vec<usize> {
        (0..self.len()).filter(|&i| self.row(i).len() == 0).collect()
    }

    /// The sizes of the connected parts, whatever the links' direction, largest first.
    pub fn part_sizes(&self) -> Vec<usize> {
        let mut parts = Parts::new(self.len());
        for i in 0..self.len() {
            for (j, _) in self.row(i) {
                parts.link(i, j);
            }
            if parts.count() == 1 {
                return vec![self.len()];
            }
        }
        let mut sizes = vec![0; self.len()];
        for i in 0..self.len() {
            sizes[parts.lowest(i)] += 1;
        }
        sizes.retain(|&size| size > 0);
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        sizes
    }

    /// What was noticed while building and joining the weights.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The notes, then the islands by name, then the graph's parts if it has several.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<_> = self.notes.iter().map(|note| Warning::new("weights-adjusted", note)).collect();
        let islands = self.islands();
        if !islands.is_empty() {
            let names = name_some(islands.iter().map(|&i| &self.ids[i]));
            let message =
                format!("{} island(s) without neighbours, kept with a spatial lag of zero: {names}", islands.len());
            warnings.push(Warning::new("islands", message));
        }
        let mut parts = self.part_sizes();
        parts.retain(|&size| size > 1);
        if parts.len() > 1 {
            let message = format!(
                "the graph is in {} disconnected parts, of sizes {}; nothing spills over between them",
                parts.len(),
                name_some(&parts)
            );
            warnings.push(Warning::new("disconnected", message));
        }
        warnings
    }
}
