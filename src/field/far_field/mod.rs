//! The pattern of the scattered field far from the bodies.

mod backscatter;
mod deposit;
pub mod pattern;
mod radiation;
mod stack;
