//! Readers of mesh and curve files.
//!
//! They are the project's own so that every error has a place, and no count in a header is believed before the data
//! behind it has been read.

mod curve;
mod faces;
mod gmsh;
mod mesh;
mod obj;
mod ply;
mod scanner;
mod stl;

pub use curve::{CURVE_EXTENSIONS, read_curve};
pub use mesh::read_mesh;

#[cfg(test)]
mod tests;
