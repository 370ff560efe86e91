use super::elimination::Elimination;
use super::factors::{Factors, factorise};
use crate::{Error, Result, Weights};
use spillovers_numerics::dense::Lu;

enum Factorised<'a> {
    Sparse(&'a Elimination, Factors<f64>),
    Dense(Box<Lu>),
}

/// The spatial multiplier (I - ρW)⁻¹, held as a factorisation.
pub struct Multiplier<'a> {
    factors: Factorised<'a>,
    units: usize,
}

impl Weights {
    /// Factorises I - ρW. The ordering and the pattern are worked out once and reused for every ρ.
    pub fn multiplier(&self, rho: f64) -> Result<Multiplier<'_>> {
        let bound = self.rho_bound();
        if rho.is_nan() || rho.abs() >= bound {
            return Err(Error::Inadmissible { rho, bound });
        }
        let factors = match self.elimination()? {
            Some(plan) => Factorised::Sparse(plan, factorise(plan, rho, false)),
            None => {
                Factorised::Dense(Box::new(Lu::new(&self.dense_filter(rho)).ok_or(Error::Inadmissible { rho, bound })?))
            }
        };
        Ok(Multiplier { factors, units: self.len() })
    }
}

impl Multiplier<'_> {
    fn solve(&self, columns: &[Vec<f64>], transposed: bool) -> Vec<Vec<f64>> {
        match &self.factors {
            Factorised::Sparse(plan, factors) => columns.iter().map(|b| factors.solve(plan, b, transposed)).collect(),
            Factorised::Dense(lu) => lu.solve(columns, transposed),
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

    /// The diagonal of (I - ρW)⁻¹, exactly, and without an n × n matrix if W is sparse.
    pub fn diagonal(&self) -> Vec<f64> {
        if let Factorised::Sparse(plan, factors) = &self.factors {
            return factors.inverse_diagonal(plan);
        }
        let units: Vec<_> = (0..self.units).collect();
        let block = |block: &[usize]| {
            let identity: Vec<Vec<_>> =
                block.iter().map(|&j| units.iter().map(|&i| f64::from(i == j)).collect()).collect();
            self.apply_columns(&identity).iter().zip(block).map(|(column, &j)| column[j]).collect::<Vec<_>>()
        };
        units.chunks(256).flat_map(block).collect()
    }
}
