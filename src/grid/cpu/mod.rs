//! The grid kernels on the CPU. Those of the same names in `shaders/grid/` are their twins.

mod absorb;
mod courant;
mod differences;
mod leapfrog;
mod levels;

pub use levels::CpuFields;
