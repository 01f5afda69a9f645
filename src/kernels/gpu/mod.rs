//! The kernels as WGSL compute shaders.

mod mirror;
mod pairs;
mod pieces;
mod task;
mod variant;

pub use pairs::GpuKernels;
