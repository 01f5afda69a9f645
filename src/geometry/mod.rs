//! Shapes, their motion, and their division into boundary elements. A 2D body lies in the plane z = 0.

mod balls;
mod body;
mod carrier;
mod chart;
pub mod files;
mod keyframes;
mod locator;
mod motion;
mod outline;
mod parts;
mod polygon;
mod refine;
pub mod repair;
mod rotor;
pub mod rules;
mod shape;
mod sizing;
mod space;
mod sphere;
mod surface;
mod sweep;
mod triangles;

pub use balls::BallTree;
pub use body::{Body, QuadraturePoint, Solid};
pub use carrier::{Carried, Carrier, rows_of};
pub use chart::Chart;
pub use keyframes::{Convention, Keyframes};
pub use motion::{Deformation, Motion, Pose};
pub use outline::Outline;
pub use parts::part_number;
pub use polygon::Polygon;
pub use rotor::Rotor;
pub use shape::Shape;
pub use sizing::Sizing;
pub use space::{Mat3, Vec3, bounding_ball, bounds, place, rest_frame_stretch, retarded_lag, solid_angle, spaced};
pub use surface::{Element, MAX_NODES, Order, Surface, sort_spatially};
pub use sweep::Sweep;

#[cfg(test)]
mod tests;
