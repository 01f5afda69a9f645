//! Finding and opening adapters.

use super::gpu::Gpu;
use crate::error::{Error, Result};
use wgpu::DeviceType;

pub struct Adapter(wgpu::Adapter);

/// Every adapter, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let ranking = [DeviceType::DiscreteGpu, DeviceType::IntegratedGpu, DeviceType::VirtualGpu, DeviceType::Other];
    found.sort_by_key(|adapter| ranking.iter().position(|&kind| kind == adapter.get_info().device_type).unwrap_or(9));
    found.into_iter().map(Adapter).collect()
}

impl Adapter {
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    /// Adapters of one kind are different devices. One device may come again under another backend.
    pub fn kind(&self) -> (wgpu::Backend, DeviceType) {
        (self.0.get_info().backend, self.0.get_info().device_type)
    }

    pub fn description(&self) -> String {
        let info = self.0.get_info();
        format!("{} ({:?}, {})", info.name, info.backend, if self.is_software() { "software" } else { "hardware" })
    }

    pub fn open(&self) -> Result<Gpu> {
        let descriptor = wgpu::DeviceDescriptor { required_limits: self.0.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(self.0.request_device(&descriptor))
            .map_err(|cause| Error::run(format!("cannot open {}: {cause}. Try --backend cpu", self.description())))?;
        Ok(Gpu::new(device, queue, self.description(), self.0.get_info().device_type))
    }
}

#[cfg(test)]
impl Gpu {
    pub fn for_tests() -> Option<Self> {
        static GPU: std::sync::OnceLock<Option<Gpu>> = std::sync::OnceLock::new();
        let gpu = GPU.get_or_init(|| adapters().first().map(|adapter| adapter.open().unwrap())).clone();
        assert!(gpu.is_some() || std::env::var_os("CI").is_none(), "CI needs a GPU adapter; tests/run installs one");
        gpu
    }
}
