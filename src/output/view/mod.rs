//! Pictures in three dimensions: the scene, the obstacles with a slice and the wavefront, values on their surfaces, and balloons.

mod balloon;
mod camera;
mod elements;
mod on_bodies;
mod overview;
mod pictures;
mod scene;
mod surface;
mod trace;

pub use balloon::balloon;
pub use elements::mesh_picture;
pub use on_bodies::{OnBodies, surface_picture};
pub use overview::overviews;
pub use pictures::field_view;
