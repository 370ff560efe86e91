//! The default estimator of counts and of linear models, as a [`Model`](crate::fit::Model).

mod details;
mod estimate;

pub use details::{GlsDetails, SpilloverTest};
pub(crate) use estimate::{Family, GlsEstimate, rows};
