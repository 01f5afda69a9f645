//! The weights that a backend returns, and their sums for each node.

pub mod assemble;
pub mod band;
pub mod scatter;
pub mod taps;
