//! Weights from geometry.

mod points;
mod polygons;

pub use points::{Metric, Points};
pub use polygons::Contiguity;
