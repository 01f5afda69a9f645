//! The CPU or a GPU.

use super::gpu::Gpu;
use crate::lanes::Precision;

/// Where kernels run.
#[derive(Clone)]
pub enum Device {
    Cpu(Precision),
    Gpu(Gpu),
}

impl Device {
    /// The lanes of the work that stays on the CPU.
    pub fn host_precision(&self) -> Precision {
        match self {
            Self::Cpu(precision) => *precision,
            Self::Gpu(_) => Precision::Simd,
        }
    }
}
