//! What a factorisation computes with: one number, or one for each of several values of ρ.

use spillovers_numerics::lanes::Lanes;
use std::ops::{Add, Mul, Sub};

pub(super) trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// The same value in every lane.
    fn all(value: f64) -> Self;
    fn reciprocal(self) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn all(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.recip()
    }
}

impl Number for Lanes {
    #[inline(always)]
    fn all(value: f64) -> Self {
        Self::all(value)
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::all(1.0) / self
    }
}
