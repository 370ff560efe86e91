//! A number for each of several values of ρ, held side by side for vector instructions.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// How many values of ρ a [`Wide`] holds.
pub(super) const WIDTH: usize = 16;

/// What a factorisation computes with: one number, or one in each lane.
pub(super) trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// The same value in every lane.
    fn all(value: f64) -> Self;
    fn reciprocal(self) -> Self;
}

impl Lanes for f64 {
    #[inline(always)]
    fn all(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.recip()
    }
}

/// It is aligned so that no load straddles two cache lines.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Wide(pub [f64; WIDTH]);

impl Lanes for Wide {
    #[inline(always)]
    fn all(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self(from_fn(|lane| self.0[lane].recip()))
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Wide {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul);
