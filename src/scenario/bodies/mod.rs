//! The obstacles, their boundaries and the planes.

pub mod absorption;
pub mod boundaries;
pub mod fluids;
pub mod impedance;
pub mod obstacles;
pub mod panels;
pub mod planes;
pub mod shape_files;
pub mod shapes;
mod sunk;
