//! The `spline` scheme with whole blocks of steps on the GPU. The host reads their entries one block late.

mod blocks;
mod data;
mod density;
mod layout;
mod panel;
mod system;
mod walls;

pub use blocks::{Block, GpuMarch};
