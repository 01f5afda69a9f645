//! The pattern of the scattered field far from the bodies.

pub mod deposit;
pub mod pattern;
pub mod stack;
