//! The grid kernels on the GPU.

mod fields;
mod halo;
mod levels;
mod list;
mod local;
mod sources;
mod waves;

pub use fields::GpuFields;
pub use waves::GpuWaves;
