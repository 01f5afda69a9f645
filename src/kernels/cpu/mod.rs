//! The kernels on the CPU. `retarded`, `medium`, `spline` and `slab` have WGSL twins of the same names.

mod distant;
mod medium;
mod pairs;
mod retarded;
mod slab;
mod spline;
mod tap;
mod weighted;

pub use distant::distant_sums;
pub use medium::{LEAST_DOPPLER, MEDIUM_ITERATIONS, MEDIUM_LAST_CHANGE};
pub use pairs::{CpuKernels, operations_in};
pub use retarded::{LAST_CHANGE, MAX_ITERATIONS};
