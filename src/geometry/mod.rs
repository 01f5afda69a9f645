//! Shapes, their motion, and their division into boundary elements. A 2D body lies in the plane z = 0.

mod airfoil;
mod balls;
mod body;
mod carrier;
mod chart;
mod edges;
mod facets;
mod fault;
pub mod files;
mod keyframes;
mod locator;

pub mod mend;
mod model;
mod motion;
mod outline;
mod planes;
mod polygon;
mod refine;
mod remesh;
mod rotor;
pub mod rules;
mod shape;
mod sizing;
mod space;
mod sphere;
mod surface;
mod sweep;
mod triangles;
mod trim;

pub use airfoil::wing;
pub use balls::BallTree;
pub use body::{Body, QuadraturePoint, Solid};
pub use carrier::{Carried, Carrier, rows_of};
pub use chart::Chart;
pub use edges::{edges_of, undirected};
pub use facets::nearest_on;
pub use fault::Fault;
pub use keyframes::{Convention, Keyframes};
pub use locator::Locator;
pub use model::Model;
pub use motion::{Deformation, Motion, Pose};
pub use outline::Outline;
pub use planes::{Image, Plane, Planes};
pub use polygon::Polygon;
pub use rotor::Rotor;
pub use shape::Shape;
pub use sizing::{Fidelity, Remeshing, Sizing, focus};
pub use space::{
    Mat3, Vec3, bounding_ball, bounds, place, rest_frame_stretch, retarded_lag, solid_angle, sort_spatially, spaced,
};
pub use sphere::unit_sphere;
pub use surface::{Element, MAX_NODES, Order, Surface, node_ends};
pub use sweep::{Sample, Sweep};
pub use triangles::Triangles;
pub use trim::{Region, Trim, completed, file_group, patch_of};

#[cfg(test)]
mod property_tests;
#[cfg(test)]
mod tests;
