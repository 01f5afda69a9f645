//! The speed of the kernels and of whole runs on each backend, measured within one process.

mod cases;
mod kernels;
mod machine;
mod pairs;
mod runs;
mod scaling;

pub use cases::{Case, Kernel};
pub use kernels::GpuProfile;
pub use machine::{Marching, Peaks};
pub use pairs::{Contender, Measurement};
pub use runs::{LARGE_SPHERE, WholeRun};
pub use scaling::Scaling;
