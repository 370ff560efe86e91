//! Polynomial interpolation on [-1, 1].

use crate::threads::remembered;
use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// cos(kπ / 2N).
fn cosine<const N: usize>(k: usize) -> f64 {
    libm::cos(PI * k as f64 / (2 * N) as f64)
}

/// The points at which to take a function's values.
pub fn nodes<const N: usize>() -> [f64; N] {
    from_fn(|node| cosine::<N>(2 * node + 1))
}

/// The cₖ for which Σ cₖ Tₖ(x) passes through `values` at the [`nodes`].
pub fn coefficients<const N: usize>(values: &[f64; N]) -> [f64; N] {
    let cosines: Vec<_> = (0..4 * N).map(cosine::<N>).collect();
    from_fn(|degree| {
        let sum: f64 = (0..N).map(|node| values[node] * cosines[degree * (2 * node + 1) % (4 * N)]).sum();
        sum * if degree == 0 { 1.0 } else { 2.0 } / N as f64
    })
}

/// The nodes of each piece of a [`Piecewise`].
pub const NODES: usize = 16;
/// Its pieces are unit intervals of atanh(ρ / bound) from here up. One of them holds all ρ from -0.1 to 0.71.
const FIRST: f64 = -8.1;
const PIECES: usize = 17;

/// A costly function of ρ in (-bound, bound), interpolated piece by piece in atanh(ρ / bound). A piece is computed when it is
/// first needed.
#[derive(Debug)]
pub struct Piecewise {
    bound: f64,
    pieces: [OnceLock<[f64; NODES]>; PIECES],
}

impl Piecewise {
    /// With no piece yet.
    pub fn new(bound: f64) -> Self {
        Self { bound, pieces: from_fn(|_| OnceLock::new()) }
    }

    /// Where some ρ / bound lies. The whole part is the number of its piece.
    pub fn position(ratio: f64) -> f64 {
        libm::atanh(ratio) - FIRST
    }

    /// The function and its first two derivatives; NaN within 2e-7 of the ends. `exact` gives its values at a piece's nodes.
    pub fn at(&self, rho: f64, exact: impl FnOnce([f64; NODES]) -> [f64; NODES]) -> [f64; 3] {
        let ratio = rho / self.bound;
        let position = Self::position(ratio);
        if !(0.0..PIECES as f64).contains(&position) {
            return [f64::NAN; 3];
        }
        let x = 2.0 * position.fract() - 1.0;
        // Each triple is a Chebyshev polynomial with its two derivatives.
        let (mut before, mut now, mut sum) = ([x, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3]);
        for coefficient in self.piece(position as usize, exact) {
            sum = from_fn(|k| sum[k] + coefficient * now[k]);
            let product = [x * now[0], x * now[1] + now[0], x * now[2] + 2.0 * now[1]];
            (before, now) = (now, from_fn(|k| 2.0 * product[k] - before[k]));
        }
        let slope = 2.0 / (self.bound * (1.0 - ratio * ratio));
        [sum[0], sum[1] * slope, (sum[2] + sum[1] * ratio) * slope * slope]
    }

    fn piece(&self, number: usize, exact: impl FnOnce([f64; NODES]) -> [f64; NODES]) -> &[f64; NODES] {
        let rhos = || nodes().map(|x| self.bound * libm::tanh(FIRST + number as f64 + 0.5 + 0.5 * x));
        remembered(&self.pieces[number], || coefficients(&exact(rhos())))
    }
}
