//! Conjugate gradients, which solve Ax = b for a symmetric A that is known only by what it does to a column.

use crate::interrupt::checkpoint;
use crate::kernels::{add_scaled, dot, product};

/// The fixed effects could not be taken out of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the absorbed effects did not converge, since their levels are barely connected; absorb fewer or coarser ones")]
pub struct Stalled;

/// When to stop, and how to scale the unknowns.
#[derive(Debug, Clone, Copy, Default)]
pub struct ConjugateGradients<'a> {
    /// The search has converged when the scaled sum of the squared residuals is at most this.
    pub goal: f64,
    /// It gives up after so many steps.
    pub most_steps: usize,
    /// It also stops at a direction d in which dᵀAd is at most this multiple of dᵀd.
    pub least_curvature: f64,
    /// About one over each diagonal element of A, if those differ.
    pub scales: Option<&'a [f64]>,
}

/// Where the search ended.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The unknowns.
    pub x: Vec<f64>,
    /// Whether the goal was reached.
    pub converged: bool,
}

impl Solution {
    /// The unknowns, if the goal was reached.
    pub fn exact(self) -> Result<Vec<f64>, Stalled> {
        if self.converged { Ok(self.x) } else { Err(Stalled) }
    }
}

impl ConjugateGradients<'_> {
    fn scaled(&self, residuals: &[f64]) -> Vec<f64> {
        self.scales.map_or_else(|| residuals.to_vec(), |scales| product(residuals, scales))
    }

    /// Starts from x = 0. A singular A does no harm if b has no part in its null space.
    pub fn solve(&self, mut times_a: impl FnMut(&[f64]) -> Vec<f64>, b: Vec<f64>) -> Solution {
        let mut x = vec![0.0; b.len()];
        let mut residuals = b;
        let mut direction = self.scaled(&residuals);
        let mut size = dot(&residuals, &direction);
        for _ in 0..self.most_steps {
            if size <= self.goal || !size.is_finite() {
                break;
            }
            checkpoint();
            let image = times_a(&direction);
            let curvature = dot(&direction, &image);
            if self.least_curvature > 0.0 && curvature <= self.least_curvature * dot(&direction, &direction) {
                break;
            }
            add_scaled(&mut x, size / curvature, &direction);
            add_scaled(&mut residuals, -size / curvature, &image);
            let mut next_direction = self.scaled(&residuals);
            let next_size = dot(&residuals, &next_direction);
            add_scaled(&mut next_direction, next_size / size, &direction);
            direction = next_direction;
            size = next_size;
        }
        Solution { x, converged: size <= self.goal }
    }
}
