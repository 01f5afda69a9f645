//! Meshes of triangles, and searches among them.

pub mod balls;
pub mod edges;
pub mod facets;
pub mod locator;
pub mod refine;
pub mod triangles;
