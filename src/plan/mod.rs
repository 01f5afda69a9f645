//! The resolution, the formulation and the summation of a run, chosen once, with its time and its memory.

mod advice;
mod boundary;
mod choice;
mod companion;
mod demand;
mod excitation;
mod foci;
mod forecast;
mod formulation;
mod memory;
mod meshing;
mod narrows;
mod patches;
mod pattern;
mod resolution;
mod spacing;
mod splitting;
mod steps;
mod summation;
mod trapping;
mod volume_grid;
mod warnings;
mod youth;

pub use boundary::BoundaryPlan;
pub use choice::Plan;
pub use companion::{checks_error, companion, finer};
pub use demand::NYQUIST;
pub use excitation::excitations;
pub use formulation::prefers_scattered;
pub use memory::{Memory, in_words};
pub use meshing::{MAX_UNKNOWNS, typical_edge};
pub use spacing::{COARSE_WALL, WALL};
pub use summation::{fit_engine, fit_into_memory};
pub use volume_grid::lay_out_grid;
pub use warnings::summation_warnings;
pub use youth::model_error;
