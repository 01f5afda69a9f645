//! How a run uses the machine.

use super::budget::default_limit;
use super::progress::{Observer, Progress};
use super::trial::is_faster;
use crate::device::{Adapter, Device, Gpu, adapters};
use crate::error::{Error, Result};
use crate::lanes::{Precision, threads};
use crate::parallel::{Communicator, Placement};
use crate::plan::{Allowance, Brief};
use crate::scenario::Study;
use crate::summation::Shelf;
use std::sync::Arc;
use std::time::Duration;

/// Where the kernels run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if the problem is large enough to gain, else the CPU. An integrated one must win a short trial.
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
    /// The bytes of a GPU's memory that the run may use; by default nine tenths of what its driver allows.
    pub device_memory: Option<usize>,
    /// Whether [`run`](crate::run) draws pictures. On by default.
    pub pictures: bool,
    /// Whether [`run`](crate::run) may replace earlier results in its folder.
    pub force: bool,
    /// Whether [`run`](crate::run) continues from the checkpoint in its folder, if there is one.
    pub resume: bool,
    /// The time between two checkpoints; a minute by default.
    pub checkpoint_interval: Duration,
    /// The time that a run which misses its accuracy may spend on finer ones. By default it is two minutes, or six times
    /// as long as the first attempt took if that is more.
    pub time_limit: Option<Duration>,
    /// Whether progress and warnings go to standard error.
    pub progress: bool,
    /// An observer hears of the progress too, and may stop the work.
    pub observer: Option<Observer>,
    /// The ranks among which the command divides a run. `threads` and `memory` are then those of each.
    pub(crate) comm: Communicator,
    pub(crate) placement: Placement,
    /// For a plan alone: the ranks that it is for, if not those that run.
    pub(crate) planned_ranks: Option<usize>,
    /// What the runs of a sweep share.
    pub(crate) shelf: Option<Arc<Shelf>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            adapter: None,
            threads: None,
            memory: None,
            device_memory: None,
            pictures: true,
            force: false,
            resume: false,
            checkpoint_interval: Duration::from_secs(60),
            time_limit: None,
            progress: false,
            observer: None,
            comm: Communicator::default(),
            placement: Placement::default(),
            planned_ranks: None,
            shelf: None,
        }
    }
}

impl Options {
    /// The options of one rank among others, with whom it shares its machine. All must have the same memory, so that they plan alike.
    pub(crate) fn among_ranks(self, comm: &Communicator, placement: Placement) -> Result<Self> {
        if comm.is_alone() {
            return Ok(self);
        }
        let [memory] =
            comm.fold([self.memory.unwrap_or_else(|| default_limit() / (placement.on_machine + 1)) as f64], f64::min)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.or(Some((cores / (placement.on_cores + 1)).max(1)));
        let (memory, progress) = (Some(memory as usize), self.progress && comm.leads());
        Ok(Self { memory, threads, progress, comm: comm.clone(), placement, ..self })
    }

    pub(crate) fn allowance(&self) -> Allowance {
        let bytes = self.memory.unwrap_or_else(default_limit);
        Allowance { bytes, ranks: self.planned_ranks.unwrap_or(self.comm.size()) }
    }

    pub(crate) fn brief<'a>(&self, study: &'a Study) -> Result<Brief<'a>> {
        study.brief(self.pictures, self.allowance())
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

    /// A discrete card is taken as it is. Any other may be slower than the CPU.
    fn open_if_faster(&self, adapter: &Adapter) -> Option<Gpu> {
        let pays = adapter.is_discrete() || is_faster(adapter);
        pays.then(|| adapter.open(self.device_memory).ok())?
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
                let hardware = adapters().into_iter().filter(|adapter| !adapter.is_software()).collect();
                let gpu = in_turn(hardware, Adapter::kind, self.placement.number)
                    .iter()
                    .find_map(|adapter| self.open_if_faster(adapter));
                // The two step a grid otherwise, so the ranks cannot mix them.
                let is_missing = self.comm.any(gpu.is_none())?;
                Ok(gpu.filter(|_| !is_missing).map_or(Device::Cpu(Precision::Simd), Device::Gpu))
            }
            (_, wanted) => {
                find_adapter(wanted.as_deref(), self.placement.number)?.open(self.device_memory).map(Device::Gpu)
            }
        }
    }
}

/// The adapters in the order in which a rank tries them. The ranks of a machine take turns at those of the first one's kind.
fn in_turn<A, K: PartialEq>(all: Vec<A>, kind: impl Fn(&A) -> K, number: usize) -> Vec<A> {
    let best = all.first().map(&kind);
    let (mut alike, rest): (Vec<A>, Vec<A>) = all.into_iter().partition(|adapter| Some(kind(adapter)) == best);
    let turn = number.checked_rem(alike.len()).unwrap_or(0);
    alike.rotate_left(turn);
    alike.into_iter().chain(rest).collect()
}

/// For the rank with this `number` on its machine.
fn find_adapter(wanted: Option<&str>, number: usize) -> Result<Adapter> {
    let mut all = adapters();
    let names: Vec<String> = all.iter().map(Adapter::description).collect();
    if all.is_empty() {
        return Err(Error::run(
            "there is no GPU adapter. Install a Vulkan driver (on Debian, mesa-vulkan-drivers), check that CUDA_VISIBLE_DEVICES hides none, or use --backend cpu",
        ));
    }
    let wanted = wanted.unwrap_or_default();
    if let Some(index) = wanted.parse().ok().filter(|&index| index < all.len()) {
        return Ok(all.remove(index));
    }
    all.retain(|adapter| adapter.description().to_lowercase().contains(&wanted.to_lowercase()));
    let unknown = || Error::input(format!("no adapter matches `{wanted}`. There are: {}", names.join("; ")));
    in_turn(all, Adapter::kind, number).into_iter().next().ok_or_else(unknown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranks_of_a_machine_each_take_a_card_of_their_own() {
        let first =
            |all: &[&'static str], number: usize| in_turn(all.to_vec(), |name| name.split(' ').next(), number)[0];
        let cards = ["vulkan 0", "dx12 0", "vulkan 1", "vulkan 2", "dx12 1", "software 0"];
        assert_eq!([0, 1, 2, 3].map(|number| first(&cards, number)), ["vulkan 0", "vulkan 1", "vulkan 2", "vulkan 0"]);
        assert_eq!(first(&cards[3..], 5), "vulkan 2");
        assert!(in_turn(Vec::<u8>::new(), |_| 0, 3).is_empty());
    }
}
