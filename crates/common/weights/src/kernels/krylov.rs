//! Solves with a large dense I - ρW by Arnoldi's method, which needs no factorisation.
//!
//! The columns V are an orthonormal basis of b, Wb, W²b and so on, and H = VᵀWV. The solution is taken as Vy, where
//! (I - ρH) y = Vᵀb. Neither V nor H depends on ρ. The residual is a known multiple of the next column, and the error is at most
//! the residual over 1 - |ρ|s, where s is the largest row sum. Sizes are largest absolute values, or with Wᵀ their sums.

use crate::Weights;
use ndarray::Array2;
use spillovers_numerics::dense::Lu;
use spillovers_numerics::interrupt::checkpoint;
use spillovers_numerics::kernels::{add_scaled, combine, dot};

/// The bound on each solution's error beyond rounding, as a share of the size of its right-hand side.
const TOLERANCE: f64 = 1e-14;
/// One factorisation costs about as much as one product of W and a column for every so many units.
const UNITS_PER_PRODUCT: usize = 12;
const MOST_PRODUCTS: usize = 120;

/// Arnoldi's process for one right-hand side.
#[derive(Debug)]
struct Space {
    length: f64,
    /// V, with the next column. That is zero once the space holds all there is.
    basis: Vec<Vec<f64>>,
    /// The columns of H, each down to one below the diagonal.
    projections: Vec<Vec<f64>>,
}

/// A solution and its derivative in ρ.
pub(crate) struct Solution {
    pub value: Vec<f64>,
    pub slope: Vec<f64>,
}

/// The unit vector along a column and the column's length; zeros if that is at most `least`.
fn direction(column: &[f64], least: f64) -> (Vec<f64>, f64) {
    let length = dot(column, column).sqrt();
    if length <= least { (vec![0.0; column.len()], 0.0) } else { (column.iter().map(|x| x / length).collect(), length) }
}

impl Space {
    fn new(column: &[f64]) -> Self {
        let (first, length) = direction(column, 0.0);
        Self { length, basis: vec![first], projections: Vec::new() }
    }

    /// Takes the lag of the last column.
    fn grow(&mut self, mut lag: Vec<f64>) {
        let rounding = f64::EPSILON * dot(&lag, &lag).sqrt();
        let mut parts = vec![0.0; self.basis.len()];
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            for (column, sum) in self.basis.iter().zip(&mut parts) {
                let part = dot(column, &lag);
                add_scaled(&mut lag, -part, column);
                *sum += part;
            }
        }
        let (next, length) = direction(&lag, rounding);
        parts.push(length);
        self.basis.push(next);
        self.projections.push(parts);
    }

    /// The solution within the present space, if its residual and that of its derivative are at most `share` of b.
    fn solve(&self, rho: f64, share: f64, size: impl Fn(&[f64]) -> f64) -> Option<Solution> {
        let k = self.projections.len();
        let beyond = self.projections.last()?[k];
        let h = Array2::from_shape_fn((k, k), |(i, j)| self.projections[j].get(i).copied().unwrap_or(0.0));
        let lu = Lu::new(&(Array2::eye(k) - rho * &h))?;
        let y = lu.solve(&[(0..k).map(|i| f64::from(i == 0) * self.length).collect()], false).remove(0);
        let slope = lu.solve(&[h.dot(&ndarray::aview1(&y)).to_vec()], false).remove(0);
        let multiple = beyond * (rho * y[k - 1]).abs().max((y[k - 1] + rho * slope[k - 1]).abs());
        let n = self.basis[0].len();
        (multiple * size(&self.basis[k]) <= share * self.length * size(&self.basis[0]))
            .then(|| Solution { value: combine(n, &self.basis, &y), slope: combine(n, &self.basis, &slope) })
    }
}

/// The spaces of some right-hand sides. They serve every ρ.
#[derive(Debug)]
pub(crate) struct Krylov<'a> {
    w: &'a Weights,
    transposed: bool,
    spaces: Vec<Space>,
}

impl<'a> Krylov<'a> {
    pub fn new(w: &'a Weights, columns: &[Vec<f64>], transposed: bool) -> Self {
        Self { w, transposed, spaces: columns.iter().map(|column| Space::new(column)).collect() }
    }

    /// `None` where a factorisation is cheaper, or no bound holds.
    pub fn at(&mut self, rho: f64) -> Option<Vec<Solution>> {
        let Self { w, transposed, .. } = *self;
        let margin = 1.0 - rho.abs() * w.largest_row_sum();
        let most = (w.len() / UNITS_PER_PRODUCT / self.spaces.len().max(1)).min(MOST_PRODUCTS);
        if margin <= 0.0 || most < 20 {
            return None;
        }
        let size = |column: &[f64]| {
            let sizes = column.iter().map(|value| value.abs());
            if transposed { sizes.sum() } else { sizes.fold(0.0, f64::max) }
        };
        let mut solutions: Vec<_> = self.spaces.iter().map(|_| None).collect();
        loop {
            checkpoint();
            let mut open = Vec::new();
            for (space, solution) in self.spaces.iter_mut().zip(&mut solutions).filter(|(_, found)| found.is_none()) {
                *solution = space.solve(rho, TOLERANCE * margin, size);
                if solution.is_none() {
                    open.push(space);
                }
            }
            if open.is_empty() || open.iter().any(|space| space.basis.len() > most) {
                return solutions.into_iter().collect();
            }
            let last: Vec<_> = open.iter().map(|space| &space.basis[space.projections.len()][..]).collect();
            for (lag, space) in w.lag_together(&last, transposed).into_iter().zip(open) {
                space.grow(lag);
            }
        }
    }
}
