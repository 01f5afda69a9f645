//! The grid kernels on the CPU. Those of the same names in `shaders/grid/` are their twins.

mod absorb;
mod burst;
mod courant;
mod differences;
mod interpolate;
mod leapfrog;
mod levels;
mod passes;
mod reached;
mod resting;
mod seams;
mod spread;
mod waves;
mod weights;

pub use burst::CpuBurst;
pub use levels::CpuFields;
pub use passes::Passes;
pub use waves::CpuWaves;
