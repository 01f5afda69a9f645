//! The grid kernels on the GPU.

mod burst;
mod fields;
mod levels;
mod list;
mod seams;
mod sources;
mod waves;

pub use fields::GpuFields;
pub use waves::GpuWaves;
