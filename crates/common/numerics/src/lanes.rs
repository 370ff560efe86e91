//! Sixteen like problems side by side, such as firms or resamples, so that one vector instruction serves several.
//!
//! A loop over the lanes is vectorised if its body has no branch and no call, so [`exp`] and [`ln`] here have neither. The loop must
//! stand in a function that is compiled for fused multiply-add. Every processor then returns the same bits.

use crate::kernels::{LN_2_HIGH, LN_2_LOW, ROUND, TAYLOR};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Add, Deref, DerefMut, Div, Mul, Sub};

/// How many problems are taken at once.
pub const LANES: usize = 16;

/// One number for each. It is aligned so that no load straddles two cache lines.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// The same value in every lane.
    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    /// The sixteen values from `start` on.
    #[inline(always)]
    pub fn read(values: &[f64], start: usize) -> Self {
        Self(*values[start..].first_chunk().expect("sixteen values follow"))
    }

    /// Adds a × b, lane by lane.
    #[inline(always)]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        // All is read before anything is written, which tells the compiler that the three do not overlap.
        let mut sum = *self;
        for i in 0..LANES {
            sum[i] = a[i].mul_add(b[i], sum[i]);
        }
        *self = sum;
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for i in 0..LANES {
                    self[i] = self[i].$method(other[i]);
                }
                self
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Mul<Lanes> for f64 {
    type Output = Lanes;

    #[inline(always)]
    fn mul(self, lanes: Lanes) -> Lanes {
        Lanes::all(self) * lanes
    }
}

/// Up to sixteen columns, one in each lane. Lanes to spare hold zeros.
pub fn side_by_side(columns: &[Vec<f64>]) -> Vec<Lanes> {
    let mut rows = vec![Lanes::all(0.0); columns.first().map_or(0, Vec::len)];
    for (lane, column) in columns.iter().enumerate() {
        assert_eq!(column.len(), rows.len(), "the columns have one length");
        for (row, &value) in rows.iter_mut().zip(column) {
            row[lane] = value;
        }
    }
    rows
}

/// For a short loop that changes each of some values. It keeps the compiler from vectorising across them, which is many times
/// slower than across the lanes.
#[inline(always)]
pub fn in_turn<T>(values: &mut [T]) -> impl Iterator<Item = &mut T> {
    values.iter_mut().inspect(|_| std::hint::black_box(()))
}

/// Σ aₖ bₖ in each lane.
#[inline(always)]
pub fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::all(0.0);
    for (a, b) in a.iter().zip(b) {
        sum.add_product(a, b);
    }
    sum
}

impl Deref for Lanes {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// The larger of two numbers, or the second if either is NaN. Unlike [`f64::max`], it is one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The smaller, likewise.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Σ cₖ xᵏ for the first `N` coefficients, an even number. The odd and the even terms do not wait for each other.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(coefficients: &[f64], x: f64) -> f64 {
    let square = x * x;
    let mut even = coefficients[N - 2];
    let mut odd = coefficients[N - 1];
    for pair in 2..N / 2 + 1 {
        even = even.mul_add(square, coefficients[N - 2 * pair]);
        odd = odd.mul_add(square, coefficients[N - 2 * pair + 1]);
    }
    odd.mul_add(x, even)
}

/// eˣ to 14 digits. Arguments beyond ±200 are clamped, which keeps slow subnormal numbers out of the products that follow.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = smaller(200.0, larger(-200.0, x));
    let shifted = x.mul_add(LOG2_E, ROUND);
    let twos = shifted - ROUND;
    let remainder = twos.mul_add(-LN_2_LOW, twos.mul_add(-LN_2_HIGH, x));
    polynomial::<12>(&TAYLOR, remainder) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// ln x to 15 digits, for a positive, finite x.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const ATANH: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < 10 {
            terms[k] = 2.0 / (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    // x is a power of two times a number from √½ to √2.
    let biased = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let rest = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let twos = f64::from_bits(ROUND.to_bits() + biased) - (ROUND + 1023.0);
    let ratio = (rest - 1.0) / (rest + 1.0);
    twos.mul_add(LN_2, ratio * polynomial::<10>(&ATANH, ratio * ratio))
}
