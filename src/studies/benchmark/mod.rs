//! The speed of the kernels on each backend, measured within one process.

mod cases;
mod machine;
mod pairs;

pub use cases::{Case, Kernel};
pub use machine::{Marching, Peaks, StepTraffic};
pub use pairs::{Contender, Measurement};
