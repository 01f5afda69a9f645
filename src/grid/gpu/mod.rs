//! The grid kernels on the GPU.

mod extent;
mod fields;
mod halo;
mod layer;
mod levels;
mod list;
mod local;
mod sampling;
mod slab;
mod sources;
mod waves;

pub use fields::GpuFields;
pub use sources::{Densities, Mixture};
pub use waves::GpuWaves;
