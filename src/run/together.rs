//! What the ranks of a divided run must agree on, and what they tell the leader.

use crate::error::{Error, Result};
use crate::march::Solution;
use crate::parallel::{Communicator, Sent};
use crate::problem::Problem;
use crate::summation::Engine;
use serde::Serialize;
use std::sync::atomic::Ordering::Relaxed;

/// For `summary.json`: the most of any rank, over the steps that this process has marched.
#[derive(Clone, Copy, Serialize)]
pub struct Exchanges {
    pub bytes_per_step: u64,
    pub messages_per_step: u64,
    /// The time for which a rank had nothing to do but to wait for others.
    pub seconds_waiting: f64,
}

impl Exchanges {
    /// Since each rank had sent what it had `before` so many steps.
    pub fn since(comm: &Communicator, before: Sent, steps: usize) -> Result<Option<Self>> {
        let now = comm.sent();
        let waited = (now.waited - before.waited).as_secs_f64();
        let own = [(now.bytes - before.bytes) as f64, (now.messages - before.messages) as f64, waited];
        let [bytes, messages, seconds] = comm.fold(own, f64::max)?;
        let [bytes_per_step, messages_per_step] = [bytes, messages].map(|all| (all / steps as f64).round() as u64);
        let seconds_waiting = (1e4 * seconds).round() / 1e4;
        Ok((!comm.is_alone()).then_some(Self { bytes_per_step, messages_per_step, seconds_waiting }))
    }
}

/// The first rank whose bytes are not the leader's.
fn dissenter(comm: &Communicator, bytes: impl FnOnce(&mut crc32fast::Hasher)) -> Result<Option<usize>> {
    let mut checksum = crc32fast::Hasher::new();
    if !comm.is_alone() {
        bytes(&mut checksum);
    }
    let all = comm.gather(&[checksum.finalize()])?;
    Ok(all.iter().position(|own| *own != all[0]))
}

/// `task` holds the scenario, the checksums of its files, and the options that change the work.
pub fn check_same_task(comm: &Communicator, task: &serde_json::Value) -> Result<()> {
    let Some(rank) = dissenter(comm, |checksum| checksum.update(task.to_string().as_bytes()))? else { return Ok(()) };
    Err(Error::input(format!(
        "rank {rank} has another scenario, input file, checkpoint or option than rank 0. Put the files and --out where every rank \
         sees them. For runs that have nothing to do with each other, set ECHOFRONT_ALONE=1"
    )))
}

/// Each rank meshes and plans by itself. Another processor may round a sine otherwise, and so come to another mesh.
pub fn check_same_march(comm: &Communicator, Solution { mesh, .. }: &Solution, engine: &Engine) -> Result<()> {
    let bytes = |checksum: &mut crc32fast::Hasher| {
        checksum.update(format!("{:?}", (mesh.clock, mesh.splitting, engine)).as_bytes());
        mesh.positions(mesh.clock.start).iter().for_each(|node| checksum.update(bytemuck::cast_slice(node.as_slice())));
    };
    let Some(rank) = dissenter(comm, bytes)? else { return Ok(()) };
    Err(Error::run(format!(
        "rank {rank} has made another mesh or plan than rank 0. Run one build, on machines of one kind"
    )))
}

/// Moves to the leader what has given way on each rank's own pairs.
pub fn pool_counters(comm: &Communicator, problem: &Problem) -> Result<()> {
    let rays = problem.medium().variation.iter().flat_map(|variation| &variation.field.rays);
    let (mut counters, kept) =
        (*problem.diagnostics.counters(), |total: f64| if comm.leads() { total as u64 } else { 0 });
    for count in [
        &mut counters.unconverged_retarded_times,
        &mut counters.pairs_beyond_lag_bounds,
        &mut counters.clamped_doppler_factors,
    ] {
        *count = kept(comm.fold([*count as f64], |a, b| a + b)?[0]);
    }
    for count in rays {
        count.store(kept(comm.fold([count.load(Relaxed) as f64], |a, b| a + b)?[0]), Relaxed);
    }
    [counters.motion_fit_error] = comm.fold([counters.motion_fit_error], f64::max)?;
    *problem.diagnostics.counters() = counters;
    Ok(())
}
