//! Weights from geometry.

mod borders;
mod points;
mod polygons;
mod tree;

pub use points::{Metric, Points};
pub use polygons::Contiguity;
