//! How bodies, sources and sensors move.

pub mod keyframes;
pub mod motions;
pub mod tracks;
