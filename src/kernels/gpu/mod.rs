//! The kernels as WGSL compute shaders.

mod assembly;
mod band_layout;
mod bands;
mod mirror;
mod pages;
mod pairs;
mod paths;
mod pieces;
mod ring;
mod task;
mod variant;

pub use assembly::{GpuAssembly, RowHead};
pub use band_layout::{BandSum, QUAD_BYTES};
pub use bands::{BoundBands, GpuBands, StepByStep};
pub use pairs::GpuKernels;
pub use ring::Ring;
