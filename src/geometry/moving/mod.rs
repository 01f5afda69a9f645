//! Where each point of a body is at each time.

pub mod carrier;
pub mod keyframes;
pub mod motion;
pub mod sweep;
