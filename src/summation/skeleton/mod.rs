//! Meshes that are far finer than the step, as those of small details are.
//!
//! The field that comes from afar is smooth over a cluster of close rows. So only some of them, its skeleton, sum the pairs beyond
//! the cluster's zone, and the others interpolate. See "Small details" in docs/method.md.

pub mod clusters;
mod frame;
mod interpolation;
pub mod sum;
