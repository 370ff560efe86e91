use crate::kernels::elimination::Elimination;
use crate::kernels::factors::{Factors, factorise, solve};
use crate::kernels::frontal::Frontal;
use crate::kernels::krylov::Krylov;
use crate::kernels::lags::by_sixteens;
use crate::kernels::spectrum::Spectrum;
use crate::kernels::twin::TwinFactor;
use crate::matrix::Blocks;
use crate::{Error, Result, Weights};
use ndarray::Array2;
use spillovers_numerics::dense::Lu;
use spillovers_numerics::kernels::add_scaled;
use spillovers_numerics::matrix::{columns, from_columns};
use spillovers_numerics::threads::remembered;
use std::sync::OnceLock;

/// From this many units on, the methods for large matrices are faster.
pub(super) const LARGE: usize = 1000;

enum Method<'a> {
    /// ρ is zero, or there are no links.
    Identity,
    Sparse(&'a Elimination, Factors<f64>),
    Frontal(Frontal<'a>),
    Dense(Box<Lu>),
    Twin(TwinFactor),
    Spectral(&'a Spectrum),
    /// A large dense matrix is factorised only if iteration will not do.
    Iterative(OnceLock<Option<Box<Lu>>>),
    Blocks(PanelMultiplier<'a>),
}

impl Method<'_> {
    fn by_lu(w: &Weights, rho: f64) -> Result<Self> {
        let lu = Lu::new(&w.dense_filter(rho)).ok_or_else(|| Error::Inadmissible { rho, bound: w.rho_bound() })?;
        Ok(Self::Dense(Box::new(lu)))
    }
}

/// The spatial multiplier (I - ρW)⁻¹, without an n × n matrix if W is sparse.
///
/// All is exact up to rounding, but for solves with a dense W of 1,000 units or more. They add an error below 1e-14 of the
/// size of the right-hand side.
pub struct Multiplier<'a> {
    w: &'a Weights,
    rho: f64,
    method: Method<'a>,
}

impl std::fmt::Debug for Multiplier<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Multiplier").field("rho", &self.rho).finish_non_exhaustive()
    }
}

impl Weights {
    /// Factorises I - ρW. The ordering and the pattern are worked out once and reused for every ρ.
    pub fn multiplier(&self, rho: f64) -> Result<Multiplier<'_>> {
        let bound = self.rho_bound();
        if rho.is_nan() || rho >= bound || (rho <= -bound && rho * self.lowest_eigenvalue(bound.recip()) >= 1.0) {
            return Err(Error::Inadmissible { rho, bound });
        }
        Multiplier::new(self, rho)
    }
}

impl<'a> Multiplier<'a> {
    fn new(w: &'a Weights, rho: f64) -> Result<Self> {
        let method = if rho == 0.0 || w.links() == 0 {
            Method::Identity
        } else if let Some(blocks) = &w.cache.blocks {
            Method::Blocks(PanelMultiplier::new(blocks, rho)?)
        } else if let Some(spectrum) = w.spectrum() {
            Method::Spectral(spectrum)
        } else if w.len() >= LARGE {
            match w.fronts()? {
                Some(plan) => Method::Frontal(Frontal::new(plan, rho)),
                None => Method::Iterative(OnceLock::new()),
            }
        } else if let Some(plan) = w.elimination()? {
            Method::Sparse(plan, factorise(plan, rho, false))
        } else {
            Method::by_lu(w, rho)?
        };
        Ok(Self { w, rho, method })
    }

    /// The same by a factorisation, where it would iterate.
    fn factorised(self) -> Result<Self> {
        if !self.is_iterative() {
            return Ok(self);
        }
        let method = match TwinFactor::new(self.w, self.rho) {
            Some(twin) => Method::Twin(twin),
            None => Method::by_lu(self.w, self.rho)?,
        };
        Ok(Self { method, ..self })
    }

    pub(super) fn is_iterative(&self) -> bool {
        matches!(self.method, Method::Iterative(_))
    }

    fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let Self { w, rho, .. } = *self;
        match &self.method {
            Method::Identity => columns.to_vec(),
            Method::Sparse(plan, factors) => {
                by_sixteens(columns, |b| solve(factors, plan, b, transposed), |b| solve(factors, plan, b, transposed))
            }
            Method::Frontal(factors) => factors.solve(columns, transposed),
            Method::Dense(lu) => lu.solve(columns, transposed),
            Method::Twin(twin) => twin.solve(columns, transposed),
            Method::Spectral(spectrum) => spectrum.apply(|value| 1.0 / (1.0 - rho * value), columns, transposed),
            Method::Iterative(lu) => {
                if lu.get().is_none()
                    && let Some(solutions) = Krylov::new(w, columns, transposed).at(rho)
                {
                    return solutions.into_iter().map(|solution| solution.value).collect();
                }
                match remembered(lu, || Lu::new(&w.dense_filter(rho)).map(Box::new)) {
                    Some(lu) => lu.solve(columns, transposed),
                    None => vec![vec![f64::NAN; w.len()]; columns.len()],
                }
            }
            Method::Blocks(panel) => panel.solve(columns, transposed),
        }
    }

    /// (I - ρW)⁻¹ x.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.solve(&[x.to_vec()], false).remove(0)
    }

    /// (I - ρW)⁻ᵀ x.
    pub fn apply_transposed(&self, x: &[f64]) -> Vec<f64> {
        self.solve(&[x.to_vec()], true).remove(0)
    }

    /// (I - ρW)⁻¹ times each column.
    pub fn apply_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.solve(columns, false)
    }

    /// (I - ρW)⁻ᵀ times each column.
    pub fn apply_transposed_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.solve(columns, true)
    }

    /// (I - ρW)⁻¹X, for a matrix.
    pub fn apply_matrix(&self, x: &Array2<f64>) -> Array2<f64> {
        from_columns(x.nrows(), self.solve(&columns(x).map(Vec::from).collect::<Vec<_>>(), false))
    }

    /// ln |I - ρW|, which a factorisation gives for free.
    fn log_determinant(&self) -> f64 {
        match &self.method {
            Method::Identity => 0.0,
            Method::Sparse(_, factors) => factors.ln_determinant(),
            Method::Frontal(factors) => factors.ln_determinant,
            Method::Dense(lu) => lu.ln_abs_det(),
            Method::Twin(twin) => twin.factor.ln_determinant(),
            Method::Spectral(_) | Method::Iterative(_) => self.w.dense_log_determinant(self.rho),
            Method::Blocks(panel) => panel.log_determinant(),
        }
    }

    /// The diagonal of (I - ρW)⁻¹, exactly.
    pub fn diagonal(&self) -> Vec<f64> {
        match &self.method {
            Method::Identity => vec![1.0; self.w.len()],
            Method::Sparse(plan, factors) => factors.inverse_diagonal(plan),
            Method::Frontal(factors) => factors.inverse_diagonal(),
            Method::Dense(_) => self.diagonal_by_solving(),
            Method::Spectral(spectrum) => spectrum.diagonal(|value| 1.0 / (1.0 - self.rho * value)),
            Method::Twin(twin) => twin.factor.inverse_diagonal(),
            Method::Iterative(_) => match TwinFactor::new(self.w, self.rho) {
                Some(twin) => twin.factor.inverse_diagonal(),
                None => self.diagonal_by_solving(),
            },
            Method::Blocks(panel) => panel.by_row(Self::diagonal),
        }
    }

    /// The diagonal of (I - ρW)⁻¹W, from (I - ρW)⁻¹ = I + ρ(I - ρW)⁻¹W. Near ρ = 0 that would lose its digits, so its series
    /// ρW² is taken there.
    pub fn lagged_diagonal(&self) -> Vec<f64> {
        let Self { w, rho, .. } = *self;
        if rho.abs() < 1e-4 * w.rho_bound() {
            let returning = |i: usize| w.row(i).map(|(j, weight)| weight * w.get(j, i)).sum::<f64>();
            return (0..w.len()).map(|i| rho * returning(i)).collect();
        }
        self.diagonal().iter().map(|own| (own - 1.0) / rho).collect()
    }

    fn diagonal_by_solving(&self) -> Vec<f64> {
        let units: Vec<_> = (0..self.w.len()).collect();
        let block = |block: &[usize]| {
            let identity: Vec<Vec<_>> =
                block.iter().map(|&j| units.iter().map(|&i| f64::from(i == j)).collect()).collect();
            self.apply_columns(&identity).iter().zip(block).map(|(column, &j)| column[j]).collect::<Vec<_>>()
        };
        units.chunks(256).flat_map(block).collect()
    }
}

/// The multiplier of a panel, with one factorisation for each distinct block.
#[derive(Debug)]
pub struct PanelMultiplier<'a> {
    blocks: &'a Blocks,
    multipliers: Vec<Multiplier<'a>>,
}

impl<'a> PanelMultiplier<'a> {
    pub(crate) fn new(blocks: &'a Blocks, rho: f64) -> Result<Self> {
        let multipliers = blocks.distinct.iter().map(|(block, _)| Multiplier::new(block, rho));
        Ok(Self { blocks, multipliers: multipliers.collect::<Result<_>>()? })
    }

    fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        self.blocks.by_period(columns, |block, parts| self.multipliers[block].solve(parts, transposed))
    }

    /// The same, ready for its log-determinant and for many solves. A large dense block is then factorised, unless it has been
    /// decomposed.
    pub fn factorised(self) -> Result<Self> {
        let multipliers = self.multipliers.into_iter().map(Multiplier::factorised).collect::<Result<_>>()?;
        Ok(Self { multipliers, ..self })
    }

    fn by_row(&self, of_block: impl Fn(&Multiplier<'a>) -> Vec<f64>) -> Vec<f64> {
        self.blocks.by_row(&self.multipliers.iter().map(of_block).collect::<Vec<_>>())
    }

    /// (I - ρW)⁻¹ times each column.
    pub fn apply_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.solve(columns, false)
    }

    /// (I - ρW)⁻ᵀ times each column.
    pub fn apply_transposed_columns(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.solve(columns, true)
    }

    /// ln |I - ρW|, without interpolation.
    pub fn log_determinant(&self) -> f64 {
        let periods = self.blocks.distinct.iter().map(|(_, periods)| *periods as f64);
        self.multipliers.iter().zip(periods).map(|(multiplier, periods)| periods * multiplier.log_determinant()).sum()
    }

    /// Solves vₜ = (I - ρW)⁻¹(a + Wb) period by period, for `count` columns v. Given a column's number, what is solved of it so
    /// far, and a row, `right_side` gives that row's a and b.
    pub fn through_time(&self, count: usize, right_side: impl Fn(usize, &[f64], usize) -> [f64; 2]) -> Vec<Vec<f64>> {
        let mut solved = vec![vec![0.0; self.blocks.rows]; count];
        for (block, rows) in &self.blocks.periods {
            let multiplier = &self.multipliers[*block];
            let of_column = |k: usize| {
                let (mut own, to_lag): (Vec<f64>, Vec<f64>) =
                    rows.iter().map(|&row| <(f64, f64)>::from(right_side(k, &solved[k], row))).unzip();
                add_scaled(&mut own, 1.0, &multiplier.w.lag(&to_lag));
                own
            };
            let parts = multiplier.apply_columns(&(0..count).map(of_column).collect::<Vec<_>>());
            for (column, part) in solved.iter_mut().zip(parts) {
                for (&row, value) in rows.iter().zip(part) {
                    column[row] = value;
                }
            }
        }
        solved
    }

    /// G = W(I - ρW)⁻¹, or its transpose, times some columns of one block.
    pub fn lagged_in_block(&self, block: usize, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        let multiplier = &self.multipliers[block];
        match multiplier.method {
            Method::Spectral(spectrum) => {
                spectrum.apply(|value| value / (1.0 - multiplier.rho * value), columns, transposed)
            }
            // (I - ρW)⁻¹ = I + ρG, which spares the product with W unless ρ is so small that digits would be lost.
            _ if multiplier.rho.abs() * multiplier.w.largest_row_sum() > 0.1 => {
                let mut solved = multiplier.solve(columns, transposed);
                for (solved, column) in solved.iter_mut().zip(columns) {
                    solved.iter_mut().zip(column).for_each(|(value, own)| *value = (*value - own) / multiplier.rho);
                }
                solved
            }
            _ => multiplier.w.lag_each(&multiplier.solve(columns, transposed), transposed),
        }
    }

    /// G times each column.
    pub fn lagged(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.blocks.by_period(columns, |block, parts| self.lagged_in_block(block, parts, false))
    }

    /// Gᵀ times each column.
    pub fn lagged_transposed(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.blocks.by_period(columns, |block, parts| self.lagged_in_block(block, parts, true))
    }

    /// G's diagonal.
    pub fn lagged_diagonal(&self) -> Vec<f64> {
        self.by_row(Multiplier::lagged_diagonal)
    }
}
