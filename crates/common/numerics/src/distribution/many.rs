//! The normal tail at many points, without branches, so that it runs in vector lanes.

use super::PEAK_DENSITY;
use crate::chebyshev;
use crate::kernels::{exp_in_place, sum_of_logs};
use errorfunctions::RealErrorFunctions;
use multiversion::multiversion;
use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

const TERMS: usize = 24;
const BLOCK: usize = 32;
const CENTRE: f64 = 5.0;

/// The Chebyshev coefficients of (x + `CENTRE`) exp(x²/2) Φ(-x) in t = (x - `CENTRE`) / (x + `CENTRE`). That maps all
/// x ≥ 0 into [-1, 1), where the function is smooth and far from zero.
static SERIES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let places = chebyshev::nodes().map(|t| CENTRE * (1.0 + t) / (1.0 - t));
    chebyshev::coefficients(&places.map(|x| (x + CENTRE) * 0.5 * (x * FRAC_1_SQRT_2).erfcx()))
});

/// exp(x²/2) Φ(-|x|), by Clenshaw's recurrence.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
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

/// Returns Σ x²/2 + ln Φ(x), and replaces each x by its inverse Mills ratio. It agrees with
/// [`tilted_ln_cdf_and_mills`](super::tilted_ln_cdf_and_mills) to 14 digits, and is several times faster.
pub fn sum_tilted_leaving_mills(values: &mut [f64]) -> f64 {
    let block = |values: &mut [f64]| {
        let mut x = [0.0; BLOCK];
        x[..values.len()].copy_from_slice(values);
        // For x > 0 the factor exp(x²/2) is taken out, so that nothing overflows. The cap avoids slow subnormal numbers.
        let taken = x.map(|x| 0.5 * x.max(0.0) * x.max(0.0));
        let (mut shrink, tails) = (taken.map(|taken| -taken.min(200.0)), scaled_tails(&x, &SERIES));
        exp_in_place(&mut shrink);
        let rest: [f64; BLOCK] = from_fn(|i| if x[i] > 0.0 { 1.0 - tails[i] * shrink[i] } else { tails[i] });
        for ((mills, shrink), rest) in values.iter_mut().zip(shrink).zip(rest) {
            *mills = PEAK_DENSITY * shrink / rest;
        }
        taken.iter().sum::<f64>() + sum_of_logs(&rest[..values.len()])
    };
    values.chunks_mut(BLOCK).map(block).sum()
}
