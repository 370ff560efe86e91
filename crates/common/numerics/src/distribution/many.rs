//! The normal tail at many points, without branches, so that it runs in vector lanes.

use super::PEAK_DENSITY;
use crate::kernels::{BLOCK, exp_block, sum_of_logs};
use crate::{chebyshev, lanes};
use errorfunctions::RealErrorFunctions;
use multiversion::multiversion;
use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

const TERMS: usize = 24;
const CENTRE: f64 = 5.0;

/// The Chebyshev coefficients of (x + `CENTRE`) exp(x²/2) Φ(-x) in t = (x - `CENTRE`) / (x + `CENTRE`). That maps all
/// x ≥ 0 into [-1, 1), where the function is smooth and far from zero.
static SERIES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let places = chebyshev::nodes().map(|t| CENTRE * (1.0 + t) / (1.0 - t));
    chebyshev::coefficients(&places.map(|x| (x + CENTRE) * 0.5 * (x * FRAC_1_SQRT_2).erfcx()))
});

/// exp(x²/2) Φ(-|x|), by Clenshaw's recurrence.
#[inline(always)]
fn scaled_tails(x: &[f64; BLOCK], series: &[f64; TERMS]) -> [f64; BLOCK] {
    let (mut scale, mut t, mut now, mut before) = ([0.0; BLOCK], [0.0; BLOCK], [0.0; BLOCK], [0.0; BLOCK]);
    for i in 0..BLOCK {
        scale[i] = 1.0 / (x[i].abs() + CENTRE);
        t[i] = (x[i].abs() - CENTRE) * scale[i];
    }
    for coefficient in series[1..].iter().rev() {
        for i in 0..BLOCK {
            (before[i], now[i]) = (now[i], 2.0 * t[i] * now[i] + (coefficient - before[i]));
        }
    }
    for i in 0..BLOCK {
        now[i] = (t[i] * now[i] + (series[0] - before[i])) * scale[i];
    }
    now
}

/// x²/2 + ln Φ(x) in two parts, as `taken` + ln `rest`, and the inverse Mills ratio.
struct Tilted {
    taken: [f64; BLOCK],
    rest: [f64; BLOCK],
    mills: [f64; BLOCK],
}

#[inline(always)]
fn tilted(values: &[f64], series: &[f64; TERMS]) -> Tilted {
    let mut x = [0.0; BLOCK];
    match values.first_chunk() {
        Some(block) => x = *block,
        None => x[..values.len()].copy_from_slice(values),
    }
    let (mut taken, mut shrink, mut mills) = ([0.0; BLOCK], [0.0; BLOCK], [0.0; BLOCK]);
    for i in 0..BLOCK {
        // For x > 0 the factor exp(x²/2) is taken out, so that nothing overflows. The cap avoids slow subnormal numbers.
        taken[i] = 0.5 * x[i].max(0.0) * x[i].max(0.0);
        shrink[i] = -taken[i].min(200.0);
    }
    let mut rest = scaled_tails(&x, series);
    exp_block(&mut shrink);
    for i in 0..BLOCK {
        rest[i] = if x[i] > 0.0 { 1.0 - rest[i] * shrink[i] } else { rest[i] };
        mills[i] = PEAK_DENSITY * shrink[i] / rest[i];
    }
    Tilted { taken, rest, mills }
}

/// Returns Σ x²/2 + ln Φ(x), and replaces each x by its inverse Mills ratio. It agrees with
/// [`tilted_ln_cdf_and_mills`](super::tilted_ln_cdf_and_mills) to 14 digits, and is several times faster.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn sum_tilted_leaving_mills(values: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    for values in values.chunks_mut(BLOCK) {
        let Tilted { taken, rest, mills } = tilted(values, &SERIES);
        values.copy_from_slice(&mills[..values.len()]);
        sum += taken.iter().sum::<f64>() + sum_of_logs(&rest[..values.len()]);
    }
    sum
}

/// Φ(x) as `factor` × exp(`exponent`), where the factor is never far below 1 / |x|.
#[derive(Debug, Clone, Copy)]
pub struct Tail {
    /// At most 1.
    pub factor: f64,
    /// -x²/2 if x is negative, and else 0.
    pub exponent: f64,
    /// The inverse Mills ratio φ(x) / Φ(x).
    pub mills: f64,
}

/// The same tail to 13 digits, for a loop over [lanes](crate::lanes).
#[derive(Debug, Clone, Copy)]
pub struct Tails([f64; SHORT]);

const SHORT: usize = 20;

impl Tails {
    /// It is worked out once, and must be fetched outside the loop.
    pub fn get() -> &'static Self {
        static TAILS: LazyLock<Tails> = LazyLock::new(|| Tails(chebyshev::powers(&from_fn(|degree| SERIES[degree]))));
        &TAILS
    }

    /// The tail at one point.
    #[inline(always)]
    pub fn at(&self, x: f64) -> Tail {
        let scale = 1.0 / (x.abs() + CENTRE);
        let scaled = lanes::polynomial::<SHORT>(&self.0, (x.abs() - CENTRE) * scale) * scale;
        let half_square = -0.5 * x * x;
        let shrink = lanes::exp(if x > 0.0 { half_square } else { 0.0 });
        let factor = if x > 0.0 { scaled.mul_add(-shrink, 1.0) } else { scaled };
        Tail { factor, exponent: if x > 0.0 { 0.0 } else { half_square }, mills: PEAK_DENSITY * shrink / factor }
    }
}
