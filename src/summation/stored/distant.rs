//! The distant pairs of an assembly, in tiers by their lag. See `kernels/distant.rs`.

use crate::error::Result;
use crate::kernels::{Batch, DistantJob, DistantPack, History, KeptPaths, PointHistory, Potential, distant_sums};
use crate::lanes::{PACK, threads};
use crate::problem::RECENT_SLOTS;

/// For each tier, the packs of steps that one evaluation serves.
const PARTS: [usize; 3] = [1, 2, 4];
pub const DISTANT_BLOCKS: [usize; 3] = [PARTS[0] * PACK - 3, PARTS[1] * PACK - 3, PARTS[2] * PACK - 3];
/// So many neighbouring jobs share the histories that are in the cache.
const JOBS_AT_A_TIME: usize = 24;

/// A density is silence below this share of the accuracy, times the largest that is heard with it.
const FAINT: f64 = 4e-3;

/// From this lag on a pair meets only final entries, throughout a `block` of steps.
pub fn least_lag(block: usize) -> usize {
    block + RECENT_SLOTS - 1
}

pub type DistantJobs = [Vec<DistantJob>; PARTS.len()];

#[derive(Default)]
struct Tier {
    jobs: Vec<DistantJob>,
    /// For each job, the sums at each step of the block that starts at `first_step`.
    sums: Vec<f32>,
    first_step: Option<usize>,
}

pub struct Distant {
    /// No history that it serves has more entries.
    most_entries: usize,
    /// A density below this share of the largest is silence.
    faint: f32,
    tiers: [Tier; PARTS.len()],
    at_nodes: Vec<f32>,
    at_points: Vec<PointHistory>,
}

/// Sorts what a group of rows has set aside. The batch's row 0 has the number `first_row`.
pub fn distant_jobs(batch: &Batch, first_row: usize, packs: &[(usize, DistantPack)], kept: &KeptPaths) -> DistantJobs {
    let mut tiers = DistantJobs::default();
    for packs in packs.chunk_by(|a, b| a.0 == b.0) {
        let (job, paths) = (&batch.jobs[packs[0].0], kept.of_job(batch, packs[0].0));
        let row = first_row + batch.row_starts.partition_point(|&start| start <= packs[0].0) - 1;
        for (index, jobs) in tiers.iter_mut().enumerate() {
            let past = DISTANT_BLOCKS.get(index + 1).copied().map_or(usize::MAX, least_lag);
            let lags = least_lag(DISTANT_BLOCKS[index])..past;
            let own = packs.iter().map(|(_, pack)| *pack).filter(|pack| lags.contains(&pack.least_lag.into()));
            let mut packs = Vec::with_capacity(own.clone().count());
            packs.extend(own);
            if !packs.is_empty() {
                jobs.push(DistantJob { row, body: job.body, probe: job.probe, paths: paths.clone(), packs });
            }
        }
    }
    tiers
}

impl Distant {
    pub fn new(most_entries: usize, accuracy: f64) -> Self {
        let faint = (FAINT * accuracy) as f32;
        Self { most_entries, faint, tiers: Default::default(), at_nodes: Vec::new(), at_points: Vec::new() }
    }

    pub fn extend(&mut self, jobs: DistantJobs) {
        self.tiers.iter_mut().zip(jobs).for_each(|(tier, jobs)| tier.jobs.extend(jobs));
    }

    pub fn restart(&mut self) {
        self.tiers.iter_mut().for_each(|tier| (tier.sums, tier.first_step) = (Vec::new(), None));
    }

    pub fn is_empty(&self) -> bool {
        self.tiers.iter().all(|tier| tier.jobs.is_empty())
    }

    /// The packs of pairs in each tier, with its block.
    pub fn packs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.tiers.iter().map(|tier| tier.jobs.iter().map(|job| job.packs.len()).sum()).zip(DISTANT_BLOCKS)
    }

    /// Adds to each row its sum at a `step`.
    pub fn add_sums(&mut self, potential: &Potential, history: &History, step: usize, rows: &mut [f64]) -> Result<()> {
        for (index, block) in DISTANT_BLOCKS.into_iter().enumerate() {
            let (first_step, within) = (step / block * block, step % block);
            if first_step > 0 && self.tiers[index].first_step != Some(first_step) {
                self.apply(index, first_step, potential, history)?;
            }
            for (job, sums) in self.tiers[index].jobs.iter().zip(self.tiers[index].sums.chunks_exact(block)) {
                rows[job.row] += f64::from(sums[within]);
            }
        }
        Ok(())
    }

    fn apply(&mut self, index: usize, first_step: usize, potential: &Potential, history: &History) -> Result<()> {
        let (Self { most_entries, faint, tiers, at_nodes, at_points }, block) = (self, DISTANT_BLOCKS[index]);
        let Tier { jobs, sums, first_step: known } = &mut tiers[index];
        let Some(bound) = jobs.iter().map(|job| (job.probe.most_lag + job.probe.shift) as usize + 2).max() else {
            return Ok(());
        };
        let lags = [least_lag(block), bound.clamp(least_lag(block), first_step + least_lag(block))];
        let parts = (most_entries.saturating_sub(first_step) + 4).div_ceil(PACK).min(PARTS[index]);
        let count = lags[1] - lags[0] + parts * PACK;
        // An odd number of cache lines spreads the points over the sets.
        let (stride, rules) = ((count.div_ceil(PACK) | 1) * PACK, potential.far_rules());
        at_nodes.clear();
        at_nodes.resize(history.nodes() * stride, 0.0);
        history.copy_from(first_step as isize - 2 - lags[1] as isize, count, stride, at_nodes)?;
        let peak = f32::from_bits(at_nodes.iter().map(|value| value.abs().to_bits()).fold(0, u32::max));
        at_points.resize_with(rules.len(), PointHistory::default);
        for (points, rule) in at_points.iter_mut().zip(rules) {
            points.fill(rule, at_nodes, stride, *faint * peak);
        }
        sums.resize(jobs.len() * block, 0.0);
        let portions = jobs.chunks(JOBS_AT_A_TIME).zip(sums.chunks_mut(JOBS_AT_A_TIME * block));
        threads::for_each(portions, 1, |_, (jobs, sums)| distant_sums(jobs, at_points, lags, parts, sums));
        *known = Some(first_step);
        Ok(())
    }
}
