//! The block-diagonal W of a panel. A cross-section has one block.

use crate::algebra::log_determinants;
use spillovers_numerics::threads::remembered;

use crate::matrix::Blocks;
use crate::{Error, MAX_LINKS, Normalisation, PanelMultiplier, Result, Weights};
use rayon::prelude::*;
use spillovers_numerics::chebyshev::{NODES, Piecewise};
use spillovers_numerics::summary::is_constant;
use std::sync::{Arc, OnceLock};

/// One Wₜ for each period: the full W without that period's absent units, normalised again. Periods with the same units
/// share a block, and its factorisations.
#[derive(Debug)]
pub struct PanelWeights {
    blocks: Arc<Blocks>,
    normalisation: Normalisation,
    reversible: bool,
    bound: f64,
    lowest: OnceLock<f64>,
    common_row_sum: OnceLock<Option<f64>>,
    log_determinant: Interpolant,
}

/// What is known of a costly function of ρ; see [`PanelWeights::interpolated`].
#[derive(Debug, Default)]
pub struct Interpolant {
    /// Between -bound and bound, and over the whole range.
    usual: OnceLock<Piecewise>,
    whole: OnceLock<Piecewise>,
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

impl PanelWeights {
    /// `rows` gives each row's unit of `w` and its period.
    pub fn new(w: &Weights, rows: impl Iterator<Item = (usize, usize)>) -> Self {
        let blocks = Blocks::new(w, rows);
        let radius = if w.normalisation == Normalisation::None { blocks.spectral_radius() } else { 0.0 };
        Self::of_blocks(w, blocks, if radius > 0.0 { just_below(radius.recip()) } else { 1.0 })
    }

    /// The same for weights whose largest eigenvalue is known to be 1.
    pub fn of_scaled(w: &Weights, rows: impl Iterator<Item = (usize, usize)>) -> Self {
        Self::of_blocks(
            w,
            Blocks::new(w, rows),
            if w.normalisation == Normalisation::None { just_below(1.0) } else { 1.0 },
        )
    }

    fn of_blocks(w: &Weights, blocks: Blocks, bound: f64) -> Self {
        Self {
            blocks: Arc::new(blocks),
            normalisation: w.normalisation,
            reversible: w.reversible,
            bound,
            lowest: OnceLock::new(),
            common_row_sum: OnceLock::new(),
            log_determinant: Interpolant::default(),
        }
    }

    /// Fails if the distinct blocks of these rows would hold too many links together. It builds none of them.
    pub fn check_size(w: &Weights, rows: impl Iterator<Item = (usize, usize)>) -> Result<()> {
        let distinct: foldhash::HashSet<_> = crate::blocks::by_period(rows).map(|(units, _)| units).collect();
        let shares: f64 = distinct.iter().map(|units| (units.len() as f64 / w.len() as f64).powi(2)).sum();
        if shares * w.links() as f64 > MAX_LINKS as f64 { Err(Error::TooManyBlocks) } else { Ok(()) }
    }

    /// Readies them for an estimator that needs ln |I - ρW| at many ρ: it [checks](Self::check) them, and decomposes dense blocks.
    pub fn prepare_log_determinant(&self) -> Result<()> {
        self.check_for_many_rhos()?;
        self.check()?;
        self.decompose();
        Ok(())
    }

    /// Fails unless ρ can be estimated: some neighbours must meet in a period, and the factors must fit in memory.
    pub fn check(&self) -> Result<()> {
        if !self.has_links() {
            let problem = "no two neighbours are observed in one period, so rho is not identified; widen the weights";
            return Err(Error::Invalid(problem.into()));
        }
        self.blocks().try_for_each(|(block, _)| block.check_factors())
    }

    /// Fails if I - ρW would take many minutes at dozens of values of ρ.
    pub fn check_for_many_rhos(&self) -> Result<()> {
        self.blocks().try_for_each(|(block, _)| block.check_for_many_rhos())
    }

    /// Prepares for many values of ρ: each large dense block is decomposed once, and every later multiplier uses that.
    pub fn decompose(&self) {
        self.blocks.distinct.par_iter().for_each(|(block, _)| block.decompose());
    }

    /// The same for a dozen values, at which a large block is sooner [factorised](PanelMultiplier::factorised).
    pub fn decompose_if_small(&self) {
        self.blocks.distinct.par_iter().for_each(|(block, _)| block.decompose_if_small());
    }

    /// The sum of all weights.
    pub fn total(&self) -> f64 {
        self.blocks().map(|(block, periods)| periods as f64 * block.values.iter().sum::<f64>()).sum()
    }

    /// The number that every row of W sums to, if there is one.
    pub fn common_row_sum(&self) -> Option<f64> {
        *self.common_row_sum.get_or_init(|| {
            let sums = Vec::from_iter(self.blocks().flat_map(|(block, _)| block.row_sums()));
            sums.first().copied().filter(|_| is_constant(&sums))
        })
    }

    /// Whether any row has a neighbour.
    pub fn has_links(&self) -> bool {
        self.blocks().any(|(block, _)| block.links() > 0)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.blocks.rows
    }

    /// The upper end of the range of ρ.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The lower end, which is one over the lowest eigenvalue. It is at or below -[`bound`](Self::bound), and is costly.
    pub fn lowest(&self) -> f64 {
        let of_blocks = || self.blocks().map(|(block, _)| block.lowest_eigenvalue(self.bound.recip()));
        *remembered(&self.lowest, || -just_below(-of_blocks().fold(-1e-3 / self.bound, f64::min).recip()))
    }

    /// A function of ρ with its first two derivatives, given its `exact` values at any sixteen points. It is interpolated piece by
    /// piece in atanh ρ, where it has no singularity within π/4 of the real line, so the relative error is below 1e-8.
    pub fn interpolated(
        &self,
        known: &Interpolant,
        rho: f64,
        exact: impl FnOnce([f64; NODES]) -> [f64; NODES],
    ) -> [f64; 3] {
        if rho > -0.999 * self.bound {
            return known.usual.get_or_init(|| Piecewise::new(self.bound)).at(rho, exact);
        }
        let middle = (self.bound + self.lowest()) / 2.0;
        let whole = known.whole.get_or_init(|| Piecewise::new(self.bound - middle));
        whole.at(rho - middle, |nodes| exact(nodes.map(|node| node + middle)))
    }

    /// The number of the piece that a ρ lies in, when a function is [`interpolated`](Self::interpolated).
    pub fn piece_of(&self, rho: f64) -> usize {
        Piecewise::position(rho / self.bound) as usize
    }

    /// The distinct blocks, each with the number of its periods.
    pub fn blocks(&self) -> impl Iterator<Item = (&Weights, usize)> {
        self.blocks.distinct.iter().map(|(block, periods)| (block, *periods))
    }

    /// The rows of each period that has the block at some position among those.
    pub fn periods_of(&self, block: usize) -> impl Iterator<Item = &[usize]> {
        self.blocks.periods.iter().filter(move |(own, _)| *own == block).map(|(_, rows)| &rows[..])
    }

    /// The rows of each period.
    pub fn periods(&self) -> impl Iterator<Item = &[usize]> {
        self.blocks.periods.iter().map(|(_, rows)| &rows[..])
    }

    /// ln |I - ρW|; NaN at the ends of the range.
    pub fn log_determinant(&self, rho: f64) -> Jacobian {
        let [value, slope, curvature] =
            self.interpolated(&self.log_determinant, rho, |rhos| log_determinants(&self.blocks, rhos));
        Jacobian { value, slope, curvature }
    }

    /// Factorises I - ρW.
    pub fn multiplier(&self, rho: f64) -> Result<PanelMultiplier<'_>> {
        if rho.is_nan() || rho >= self.bound || (rho <= -self.bound && rho <= self.lowest()) {
            return Err(Error::Inadmissible { rho, bound: self.bound });
        }
        PanelMultiplier::new(&self.blocks, rho)
    }

    /// Wx.
    pub fn lag(&self, x: &[f64]) -> Vec<f64> {
        self.lag_columns(&[x.to_vec()]).remove(0)
    }

    /// W times each column.
    pub fn lag_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.blocks.lag(columns, false)
    }

    /// Wᵀx.
    pub fn lag_transposed(&self, x: &[f64]) -> Vec<f64> {
        self.blocks.lag(&[x.to_vec()], true).remove(0)
    }

    /// Every link among the rows: from, to, and its weight.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.blocks.periods.iter().flat_map(move |(block, rows)| {
            (0..rows.len())
                .flat_map(move |i| self.blocks.distinct[*block].0.row(i).map(move |(j, w)| (rows[i], rows[j], w)))
        })
    }

    /// tr W² + tr WᵀW.
    pub fn trace_of_squares(&self) -> f64 {
        let mut sum = 0.0;
        for (w, periods) in self.blocks() {
            for i in 0..w.len() {
                sum += periods as f64 * w.row(i).map(|(j, weight)| weight * (weight + w.get(j, i))).sum::<f64>();
            }
        }
        sum
    }

    /// The rows in which a unit has no neighbour.
    pub fn islands(&self) -> Vec<usize> {
        let islands: Vec<_> = self.blocks().map(|(block, _)| block.islands()).collect();
        self.blocks.periods.iter().flat_map(|(block, rows)| islands[*block].iter().map(|&unit| rows[unit])).collect()
    }

    /// The same blocks as one matrix among the rows, given each row's name. It is for what treats a panel as a long
    /// cross-section, and its multiplier still factorises each distinct block once.
    pub fn stacked(&self, names: Vec<String>) -> Result<Weights> {
        assert_eq!(names.len(), self.rows(), "one name for each row");
        if !self.has_links() {
            return Ok(Weights::without_links(names));
        } else if self.blocks().map(|(block, periods)| block.links() * periods).sum::<usize>() > MAX_LINKS {
            return Err(Error::TooLarge);
        }
        // Each row's place among the periods, and within its block.
        let mut places = vec![(0, 0); names.len()];
        for (period, rows) in self.periods().enumerate() {
            for (position, &row) in rows.iter().enumerate() {
                places[row] = (period, position);
            }
        }
        let mut stacked = Weights { reversible: self.reversible, ..Weights::empty(names) };
        let mut links = Vec::new();
        for (period, position) in places {
            let (block, rows) = &self.blocks.periods[period];
            links.extend(self.blocks.distinct[*block].0.row(position).map(|(other, weight)| (rows[other], weight)));
            links.sort_unstable_by_key(|link| link.0);
            stacked.push_row(links.drain(..));
        }
        stacked.normalisation = self.normalisation;
        if self.normalisation == Normalisation::None {
            stacked.cache.radius = self.blocks.spectral_radius().into();
        }
        stacked.cache.blocks = Some(self.blocks.clone());
        Ok(stacked)
    }
}
