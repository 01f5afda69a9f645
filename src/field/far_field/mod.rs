//! The pattern of the scattered field far from the bodies.

pub mod backscatter;
mod deposit;
pub mod pattern;
pub mod radiation;
mod stack;
