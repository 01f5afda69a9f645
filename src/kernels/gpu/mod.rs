//! The kernels as WGSL compute shaders.

mod arena;
mod device;
mod mirror;
mod pairs;
mod variant;

pub use device::{Adapter, Gpu, Traffic, adapters};
pub use pairs::GpuKernels;
