//! The weights that a backend returns, and their sums for each node.

pub mod assemble;
pub mod band;
pub mod by_point;
pub mod contract;
pub mod rings;
pub mod scatter;
pub mod sums;
pub mod taps;
