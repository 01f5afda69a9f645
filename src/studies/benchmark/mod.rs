//! The speed of the kernels on each backend, measured within one process.

mod cases;
mod machine;
mod pairs;
mod scaling;

pub use cases::{Case, Kernel};
pub use machine::{Marching, Peaks, StepTraffic};
pub use pairs::{Contender, Measurement};
pub use scaling::Scaling;
