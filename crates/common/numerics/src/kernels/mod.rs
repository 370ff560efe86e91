//! Code that is written for the processor. Each kernel names the plain function that it must equal, and a test holds it to that.
//!
//! The loops are compiled for AVX2 and AVX-512 as well, and chosen at run time. Each fixes its order of additions and uses no
//! fused multiply-add, so every processor returns the same bits.

mod around;
pub(crate) mod demean;
mod exp;
pub mod lanes;
mod normal;
mod vectors;
pub(crate) mod wide;

pub use around::sum_around;
pub use exp::exp_in_place;
pub use normal::{NormalTails, sum_ln_scaled_cdf};
pub use vectors::{
    add_product, add_scaled, combine, difference, dot, multiply_into, product, sum_of_logs, sum_of_squares,
};
