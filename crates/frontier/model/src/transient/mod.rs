//! Transient inefficiency: uᵢₜ is drawn afresh in each period, half normal with scale σᵤ exp(zᵢₜδ).
//!
//! Each firm's effect is integrated out under a flat weight, which gives the within likelihood of Chen, Schmidt and Wang (2014).
//! `layout` puts the firms side by side and `integral` integrates. From the same nodes come the `derivatives`, by which
//! `newton` climbs, and the `scores`.

mod derivatives;
mod integral;
mod layout;
mod newton;
mod scores;

pub(crate) use layout::Layout;

/// The search stays where σᵥ is at least this share of σᵤ.
pub(crate) const LEAST_NOISE: f64 = 0.005;
