use crate::printed::Printed;
use std::ops::{Add, Div, Mul, Sub};

/// The values that rounded figures leave possible.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub fn spanning(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().fold(empty, |span, value| Self { low: span.low.min(value), high: span.high.max(value) })
    }

    pub fn exact(value: f64) -> Self {
        Self::spanning([value])
    }

    pub fn of(printed: &Printed) -> Self {
        Self::spanning([-1.0, 1.0].map(|side| printed.value() + side * printed.rounding()))
    }

    /// The image under a monotone function.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::spanning([self.low, self.high].map(function))
    }

    pub fn abs(self) -> Self {
        Self::spanning([self.low.abs(), self.high.abs(), 0.0_f64.clamp(self.low, self.high).abs()])
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub fn half_width(self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// The values that both leave possible, if there are any.
    pub fn shared_with(self, other: Self) -> Option<Self> {
        self.overlaps(other).then(|| Self { low: self.low.max(other.low), high: self.high.min(other.high) })
    }

    /// Whether they share more than an end. Two figures that differ in their last digit share only an end.
    pub fn overlaps(self, other: Self) -> bool {
        (self.middle() - other.middle()).abs() < (self.half_width() + other.half_width()) * (1.0 - 1e-9)
    }
}

macro_rules! by_corners {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Interval {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::spanning([self.low, self.high].into_iter().flat_map(|a| [other.low, other.high].map(|b| a.$method(b))))
            }
        }
    )*};
}

// A divisor must not hold zero.
by_corners!(Add add, Sub sub, Mul mul, Div div);
