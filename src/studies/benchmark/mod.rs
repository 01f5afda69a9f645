//! The speed of the kernels and of whole runs on each backend, measured within one process.

mod cases;
mod machine;
mod pairs;
mod runs;
mod scaling;

pub use cases::{Case, Kernel};
pub use machine::{Marching, Peaks, StepTraffic};
pub use pairs::{Contender, Measurement};
pub use runs::WholeRun;
pub use scaling::Scaling;
