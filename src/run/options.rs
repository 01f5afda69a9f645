//! How a run uses the machine.

use super::budget::default_limit;
use super::progress::{Observer, Progress};
use crate::device::{Adapter, Device, adapters};
use crate::error::{Error, Result};
use crate::lanes::{Precision, threads};
use std::time::Duration;

/// Where the kernels run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one and the problem is large enough to gain, else the CPU.
    #[default]
    Auto,
    /// Threaded f32 SIMD.
    Cpu,
    /// WGSL kernels on any adapter, a software one included.
    Gpu,
    /// One f64 at a time on the CPU: slow, for checking the others.
    Reference,
}

/// The settings of a run that do not change the problem. Start from `Options::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where the kernels run.
    pub backend: Backend,
    /// An adapter's number in `echofront devices`, or a part of its name. Naming one selects the GPU backend.
    pub adapter: Option<String>,
    /// CPU threads; by default one for each core.
    pub threads: Option<usize>,
    /// The bytes that the run may use; by default most of what is free.
    pub memory: Option<usize>,
    /// Whether [`run`](crate::run) draws pictures. On by default.
    pub pictures: bool,
    /// Whether [`run`](crate::run) may replace earlier results in its folder.
    pub force: bool,
    /// Whether [`run`](crate::run) continues from the checkpoint in its folder, if there is one.
    pub resume: bool,
    /// The time between two checkpoints; a minute by default.
    pub checkpoint_interval: Duration,
    /// Whether progress and warnings go to standard error.
    pub progress: bool,
    /// It hears of the progress too, and may stop the work.
    pub observer: Option<Observer>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            adapter: None,
            threads: None,
            memory: None,
            pictures: true,
            force: false,
            resume: false,
            checkpoint_interval: Duration::from_secs(60),
            progress: false,
            observer: None,
        }
    }
}

impl Options {
    /// The bytes that a run may use.
    pub(crate) fn memory_limit(&self) -> usize {
        self.memory.unwrap_or_else(default_limit)
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress::new(self.progress, self.observer.clone())
    }

    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool> {
        // The longest formulas nest a few thousand calls deep.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).stack_size(32 << 20).build();
        pool.map_err(|cause| Error::run(format!("cannot start the threads: {cause}. Lower --threads")))
    }

    pub(crate) fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        threads::within(&self.pool()?, work)
    }

    /// `auto` opens no GPU for a run that `is_small`.
    pub(crate) fn device(&self, is_small: bool) -> Result<Device> {
        match (self.backend, &self.adapter) {
            (Backend::Cpu | Backend::Reference, Some(_)) => {
                Err(Error::input("--adapter needs --backend gpu or auto. Drop one of the two"))
            }
            (Backend::Cpu, None) => Ok(Device::Cpu(Precision::Simd)),
            (Backend::Auto, None) if is_small => Ok(Device::Cpu(Precision::Simd)),
            (Backend::Reference, None) => Ok(Device::Cpu(Precision::Scalar)),
            (Backend::Auto, None) => {
                let hardware =
                    adapters().iter().filter(|adapter| !adapter.is_software()).find_map(|adapter| adapter.open().ok());
                Ok(hardware.map_or(Device::Cpu(Precision::Simd), Device::Gpu))
            }
            (_, wanted) => find_adapter(wanted.as_deref())?.open().map(Device::Gpu),
        }
    }
}

fn find_adapter(wanted: Option<&str>) -> Result<Adapter> {
    let mut all = adapters();
    let names: Vec<String> = all.iter().map(Adapter::description).collect();
    if all.is_empty() {
        return Err(Error::run(
            "there is no GPU adapter. Install a Vulkan driver (on Debian, mesa-vulkan-drivers), or use --backend cpu",
        ));
    }
    let Some(wanted) = wanted else { return Ok(all.remove(0)) };
    let by_name = || names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase()));
    match wanted.parse().ok().filter(|&index| index < all.len()).or_else(by_name) {
        Some(index) => Ok(all.remove(index)),
        None => Err(Error::input(format!("no adapter matches `{wanted}`. There are: {}", names.join("; ")))),
    }
}
