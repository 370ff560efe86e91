//! Code that is written for the processor: sparse factorisations of I - ρW, iteration for a large dense W, and lags of many
//! columns. Each must equal the dense product, inverse or determinant, and the tests hold it to that.

pub(crate) mod elimination;
pub(crate) mod factors;
pub(crate) mod frontal;
pub(crate) mod fronts;
pub(crate) mod krylov;
pub(crate) mod lags;
mod number;
pub(crate) mod order;
mod pattern;
pub(crate) mod rows;
pub(crate) mod spectrum;
pub(crate) mod twin;
