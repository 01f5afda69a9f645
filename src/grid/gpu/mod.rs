//! The grid kernels on the GPU.

mod fields;
mod levels;
mod list;
mod waves;

pub use fields::GpuFields;
pub use waves::GpuWaves;
