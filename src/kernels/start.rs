//! The backend of a device.

use super::backend::Kernels;
use super::cpu::CpuKernels;
use super::gpu::GpuKernels;
use crate::device::Device;

pub fn kernels_on(device: &Device) -> Box<dyn Kernels> {
    match device {
        Device::Cpu(precision) => Box::new(CpuKernels::new(*precision)),
        Device::Gpu(gpu) => Box::new(GpuKernels::new(gpu.clone())),
    }
}
