//! Scenario files: from JSON to a validated problem, and the choice of its resolution.

mod arrays;
mod boundaries;
mod builtin;
mod checks;
mod continuation;
mod document;
mod field;
mod format;
mod keyframes;
mod loading;
mod medium;
mod motions;
mod obstacles;
mod output;
mod planes;
mod problem;
mod profile;
mod propellers;
mod refusals;
mod sensors;
mod shape_files;
mod shapes;
mod signals;
mod solver;
mod source;
mod study;
mod tables;
mod tracks;
mod wakes;
mod waves;

pub use builtin::BUILT_IN;
pub use format::{FORMAT_VERSION, SCHEMA};
pub use output::{Format, Ring};
pub use source::Scenario;
pub use study::Study;
