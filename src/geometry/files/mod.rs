//! Readers of mesh and curve files.
//!
//! They are the project's own so that every error has a place, and no count in a header is believed before the data
//! behind it has been read.

#[cfg(test)]
mod cell_tests;
mod cells;
mod curve;
mod faces;
mod gmsh;
mod groups;
mod mesh;
mod obj;
mod ply;
mod scanner;
mod stl;

pub use curve::{CURVE_EXTENSIONS, CurveFile, read_curve};
pub use groups::Groups;
pub use mesh::read_mesh;

#[cfg(test)]
mod tests;
