//! The kernels as WGSL compute shaders.

mod bands;
mod mirror;
mod pairs;
mod paths;
mod pieces;
mod surface;
mod targets;
mod task;
mod variant;

pub use bands::assembly::{GpuAssembly, Supply};
pub use bands::layout::{BandSum, QUAD_BYTES};
pub use bands::newest::{Column, GpuMatrix};
pub use bands::ring::Ring;
pub use bands::sums::{BoundBands, GpuBands, StepByStep};
pub use bands::table::Table;
pub use pairs::GpuKernels;
pub use surface::supply::GpuSurface;
pub use targets::{GpuTargets, RestingRow};
