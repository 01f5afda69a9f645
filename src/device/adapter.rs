//! Finding and opening adapters.

use super::gpu::Gpu;
use super::visible::{Card, uuid_on, visible};
use crate::error::{Error, Result};
use wgpu::DeviceType;

pub struct Adapter(wgpu::Adapter);

/// The share of a card's memory budget that a run may fill, in per cent. Beyond its budget a driver pages to the host's memory,
/// or loses the device.
const MOST_OF_BUDGET: u8 = 90;

/// Every adapter that this job may use, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // No dispatch is indirect, and the check for those compiles kernels of its own.
    descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    descriptor.memory_budget_thresholds.for_resource_creation = Some(MOST_OF_BUDGET);
    let all = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(wgpu::Backends::all()));
    let card = |adapter: &wgpu::Adapter| {
        let wgpu::AdapterInfo { vendor, device_pci_bus_id: bus, .. } = adapter.get_info();
        Card { maker: vendor, uuid: uuid_on(&bus), bus }
    };
    let mut found = Vec::new();
    for alike in all.chunk_by(|a, b| a.get_info().backend == b.get_info().backend) {
        let flags = visible(&alike.iter().map(card).collect::<Vec<_>>(), |name| std::env::var(name).ok());
        found.extend(alike.iter().zip(flags).filter(|(_, is_visible)| *is_visible).map(|(own, _)| own.clone()));
    }
    let ranking = [DeviceType::DiscreteGpu, DeviceType::IntegratedGpu, DeviceType::VirtualGpu, DeviceType::Other];
    found.sort_by_key(|adapter| ranking.iter().position(|&kind| kind == adapter.get_info().device_type).unwrap_or(9));
    found.into_iter().map(Adapter).collect()
}

impl Adapter {
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    pub fn is_discrete(&self) -> bool {
        self.0.get_info().device_type == DeviceType::DiscreteGpu
    }

    /// Its name with its driver's.
    pub fn identity(&self) -> String {
        let info = self.0.get_info();
        format!("{}, {} {}", self.description(), info.driver, info.driver_info)
    }

    /// Adapters of one kind are different devices. One device may come again under another backend.
    pub fn kind(&self) -> (wgpu::Backend, DeviceType) {
        (self.0.get_info().backend, self.0.get_info().device_type)
    }

    pub fn description(&self) -> String {
        let info = self.0.get_info();
        format!("{} ({:?}, {})", info.name, info.backend, if self.is_software() { "software" } else { "hardware" })
    }

    /// See `Gpu::budget`.
    pub fn open(&self, budget: Option<usize>) -> Result<Gpu> {
        // Memory is taken from the driver in blocks. Large ones spare it many calls, and small ones keep close to a budget.
        let block = budget.map_or(256 << 20, |bytes| (bytes as u64 / 16).clamp(8 << 20, 256 << 20));
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: self.0.limits(),
            // Vulkan, Metal and DX12 all have the first.
            required_features: wgpu::Features::IMMEDIATES | self.0.features() & wgpu::Features::TIMESTAMP_QUERY,
            memory_hints: wgpu::MemoryHints::Manual { suballocated_device_memory_block_size: block / 4..block },
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(self.0.request_device(&descriptor))
            .map_err(|cause| Error::run(format!("cannot open {}: {cause}. Try --backend cpu", self.description())))?;
        let mut gpu = Gpu::new(device, queue, self.description(), self.0.get_info().device_type);
        gpu.budget = budget.unwrap_or(usize::MAX);
        Ok(gpu)
    }
}

#[cfg(test)]
impl Gpu {
    pub fn for_tests() -> Option<Self> {
        static GPU: std::sync::OnceLock<Option<Gpu>> = std::sync::OnceLock::new();
        let gpu = GPU.get_or_init(|| adapters().first().map(|adapter| adapter.open(None).unwrap())).clone();
        assert!(gpu.is_some() || std::env::var_os("CI").is_none(), "CI needs a GPU adapter; tests/run installs one");
        gpu
    }
}
