//! Whether a launcher such as `mpirun` or `srun` has started this process, and joining the others.

use super::placement::Placement;
use super::ranks::Communicator;
use crate::error::Result;

/// The variables in which Open MPI, PMI and PMIx tell a process its rank.
const RANK_NAMES: &[&str] = &["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];
/// The environment variables with the number of ranks. PMIx has none.
const SIZE_NAMES: &[&str] = &["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// A process among several.
pub struct Launch {
    pub rank: usize,
    size: Option<usize>,
}

/// None for a process by itself, which is spared the start of MPI.
pub fn launched() -> Option<Launch> {
    let number = |names: &[&str]| names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    // Slurm gives a plain batch script a rank too, but no size.
    let size = number(SIZE_NAMES);
    let launch = Launch { rank: number(RANK_NAMES).or_else(|| size.and(number(&["SLURM_PROCID"])))?, size };
    (launch.size != Some(1) && std::env::var_os("ECHOFRONT_ALONE").is_none()).then_some(launch)
}

impl Launch {
    /// None in a build without MPI. `is_signalled` tells whether a signal has come.
    #[cfg(feature = "mpi")]
    pub fn join(&self, is_signalled: fn() -> bool) -> Option<Result<(Communicator, Placement)>> {
        #[cfg(target_os = "linux")]
        take_idle_cores();
        Some(super::mpi_link::MpiLink::open().and_then(|(link, place, machine)| {
            if self.size.is_some_and(|size| size != place[1]) {
                return Err(crate::error::Error::run(
                    "the launcher and the MPI library do not know each other. Use the `mpirun` of the library that echofront was built with, or `srun --mpi=pmix`",
                ));
            }
            let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
            let cores = status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap_or_default();
            let comm = Communicator::over(Box::new(link), place, is_signalled);
            Placement::among(&comm, &machine, cores).map(|placement| (comm, placement))
        }))
    }

    #[cfg(not(feature = "mpi"))]
    pub fn join(&self, _: fn() -> bool) -> Option<Result<(Communicator, Placement)>> {
        None
    }
}

/// Open MPI binds each of a few ranks to one core by default, which leaves the others idle. A rank that is bound so, and
/// not on request, takes the cores that its launcher may use. Its threads inherit them.
#[cfg(all(feature = "mpi", target_os = "linux"))]
fn take_idle_cores() -> Option<()> {
    use rustix::thread::{sched_getaffinity, sched_setaffinity};
    let requests =
        ["OMPI_MCA_hwloc_base_binding_policy", "PRTE_MCA_hwloc_default_binding_policy", "OMPI_MCA_hwloc_base_cpu_list"];
    let ranks: u32 = std::env::var("OMPI_COMM_WORLD_LOCAL_SIZE").ok()?.parse().ok()?;
    let (own, of_launcher) = (sched_getaffinity(None).ok()?, sched_getaffinity(rustix::process::getppid()).ok()?);
    let is_requested = requests.iter().any(|name| std::env::var_os(name).is_some());
    (own.count() * ranks < of_launcher.count() && !is_requested).then(|| sched_setaffinity(None, &of_launcher).ok())?
}
