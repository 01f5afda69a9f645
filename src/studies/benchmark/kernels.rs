//! Where a GPU spends a whole run: the time of each kernel, and what the host asks of the device.

use crate::device::{Device, Gpu, KernelTimes, Traffic};
use crate::error::Result;
use crate::run::{Backend, Options, Run};
use crate::scenario::Scenario;
use serde::Serialize;

#[derive(Serialize)]
pub struct GpuProfile {
    pub scenario: String,
    pub unknowns: usize,
    pub steps: usize,
    /// Empty if the device has no timestamps.
    pub kernels: KernelTimes,
    /// Of the whole run, with its assembly and its sensors.
    pub traffic: Traffic,
}

impl GpuProfile {
    pub fn measure(name: &str, scenario: &Scenario, gpu: &Gpu) -> Result<Self> {
        let study = scenario.study()?;
        let mut run = Run::new(&study, &Options { backend: Backend::Cpu, pictures: false, ..Options::default() })?;
        run.device = Device::Gpu(gpu.clone());
        let (before, mut traffic) = (gpu.traffic(), Traffic::default());
        let kernels = gpu.profile(|| run.solve().map(|_| traffic = gpu.traffic().since(before)))?;
        Ok(Self {
            scenario: name.into(),
            unknowns: run.plan.unknowns(),
            steps: run.plan.clock().steps,
            kernels,
            traffic,
        })
    }
}
