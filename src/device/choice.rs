//! The CPU or a GPU.

use super::gpu::Gpu;
use crate::lanes::Precision;

/// Where kernels run.
#[derive(Clone)]
pub enum Device {
    Cpu(Precision),
    Gpu(Gpu),
}
