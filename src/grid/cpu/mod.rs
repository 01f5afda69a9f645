//! The grid kernels on the CPU. Those of the same names in `shaders/grid/` are their twins.

mod absorb;
mod courant;
mod differences;
mod halo;
mod interpolate;
mod leapfrog;
mod levels;
mod local;
mod passes;
mod reached;
mod resting;
mod spread;
mod waves;
mod weights;

pub use levels::CpuFields;
pub use local::CpuLocalField;
pub use passes::Passes;
pub use waves::CpuWaves;
