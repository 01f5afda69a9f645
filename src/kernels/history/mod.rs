//! A density's coefficients at every node and step.

pub mod entries;
pub mod excerpt;
pub mod on_disk;
