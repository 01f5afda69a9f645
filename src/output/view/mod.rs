//! Pictures in three dimensions: the obstacles with a slice and the wavefront, and the density on the surface.

mod camera;
mod elements;
mod pictures;
mod scene;
mod surface;
mod trace;

pub use elements::mesh_picture;
pub use pictures::{field_view, surface_picture};
