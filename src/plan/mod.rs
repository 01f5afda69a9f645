//! From an analysed scene to a plan: the candidates, each with its error, time and memory, and the choice of one.

mod advice;
mod boundary;
mod brief;
mod candidates;
mod choice;
mod convergence;
mod formulation;
mod grids;
mod horizon;
mod memory;
mod refusals;
mod repeats;
mod resolution;
mod warnings;

pub use boundary::BoundaryPlan;
pub use brief::Brief;
pub use choice::{LEAST_GPU_WORK, Method, Plan};

pub use formulation::choose_equation;
pub use grids::model_error::model_error;
pub use memory::{Allowance, Memory, in_words};
pub use repeats::{Companions, companions, finer};
pub use resolution::demand::compactness;
pub use resolution::meshing::{MAX_UNKNOWNS, typical_edge};
pub use resolution::steps::clock_for;
