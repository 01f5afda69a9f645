//! Scenario files: their keys, and the scene that they describe.

mod arrays;
mod bodies;
mod builtin;
mod document;
mod ears;
mod keys;
mod medium;
mod motion;
mod output;
mod reader;
mod refusals;
mod responses;
mod scene;
mod sensor_arrays;
mod sensors;
mod solver;
mod source;
mod sources;
mod study;
mod tables;

pub use bodies::boundaries::Soft;
pub use bodies::impedance::fit_as_numbers;
pub use bodies::shape_files::mesh_as_numbers;
pub use bodies::shapes::{FormKeys, ShapeKeys};
pub use builtin::BUILT_IN;
pub use keys::Positive;
pub use reader::{Input, Numbers, Remarks};
pub use scene::{FORMAT_VERSION, schema};
pub use source::Scenario;
pub use study::Study;
