//! The split: the kernels sum the near history, and a grid carries the far history.

mod carried;
pub mod domain;
pub mod emitters;
pub mod far_history;
mod grazing;
pub mod on_gpu;
mod orders;
pub mod refracted;
pub mod sampler;
pub mod sum;
