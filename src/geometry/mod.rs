//! Shapes, their motion, and their division into boundary elements. A 2D body lies in the plane z = 0.

mod body;
mod chart;
mod fault;
pub mod files;
mod moving;
mod shapes;
mod triangulation;

pub mod mend;
mod planes;
mod remesh;
pub mod rules;
mod space;
mod surface;
mod trim;

pub use body::{Body, QuadraturePoint, Solid};
pub use chart::Chart;
pub use fault::Fault;
pub use moving::carrier::{Carried, Carrier, Points, in_lane, rows_of};
pub use moving::keyframes::{Convention, Keyframes};
pub use moving::motion::{Deformation, Moment, Motion, Pose};
pub use moving::sweep::{Sample, Sweep};
pub use planes::{Image, Plane, Planes};
pub use shapes::airfoil::wing;
pub use shapes::model::Model;
pub use shapes::outline::Outline;
pub use shapes::polygon::Polygon;
pub use shapes::revolved::revolved;
pub use shapes::rotor::Rotor;
pub use shapes::shape::Shape;
pub use shapes::sizing::{Fidelity, Remeshing, Sizing, attractor};
pub use shapes::sphere::unit_sphere;
pub use space::{
    Mat3, Vec3, angles_of, bounding_ball, bounds, place, rest_frame_stretch, retarded_lag, solid_angle, sort_spatially,
    spaced, toward,
};
pub use surface::{Element, MAX_NODES, Order, Surface, node_ends};
pub use triangulation::balls::BallTree;
pub use triangulation::edges::{edges_of, undirected};
pub use triangulation::facets::nearest_on;
pub use triangulation::locator::Locator;
pub use triangulation::triangles::Triangles;
pub use trim::{Region, Trim, completed, file_group, patch_of};

#[cfg(test)]
mod property_tests;
#[cfg(test)]
mod tests;
