//! The shapes of obstacles, and how each is divided into elements.

pub mod airfoil;
pub mod model;
pub mod outline;
pub mod polygon;
pub mod revolved;
pub mod rotor;
pub mod shape;
pub mod sizing;
pub mod sphere;
