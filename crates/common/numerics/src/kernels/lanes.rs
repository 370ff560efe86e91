//! Sixteen like problems side by side, such as columns or values of ρ, so that one vector instruction serves several. Each
//! operation must equal that on one number.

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
