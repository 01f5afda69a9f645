//! Where surface points are over time, and how long their sound takes to a target.

pub mod affine;
pub mod lags;
pub mod rays;
pub mod window;
pub mod windows;
