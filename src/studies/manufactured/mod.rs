//! The paper's manufactured-solution studies: `slab` must recover a known density from its boundary data.

mod exact;
mod experiment;

pub use exact::density;
pub use experiment::{Experiment, Outcome};
