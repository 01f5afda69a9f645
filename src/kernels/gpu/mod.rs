//! The kernels as WGSL compute shaders.

mod assembly;
mod band_layout;
mod bands;
mod mirror;
mod pages;
mod pairs;
mod paths;
mod pieces;
mod task;
mod variant;

pub use assembly::{GpuAssembly, RowHead};
pub use band_layout::QUAD_BYTES;
pub use bands::GpuBands;
pub use pairs::GpuKernels;
