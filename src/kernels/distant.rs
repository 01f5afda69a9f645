//! Distant pairs under weights that depend on the lag alone. They are not stored, but evaluated once for a block of steps.
//!
//! On a CPU the kernel costs less than assembling its weights and reading them from memory. The pairs stay apart, each
//! with the density's history at its own quadrature point, and the lanes of their sum run along the steps.

use super::batch::Batch;
use super::paths::window::Power;
use super::probe::Probe;
use super::quadrature::pack_list::Listed;
use super::quadrature::points::Basis;
use super::weights::taps::TapPack;
use crate::lanes::{Aligned, PACK, threads};
use std::sync::{Arc, Mutex, PoisonError};

/// A pack of the far rule in one job.
#[derive(Clone, Copy, Default)]
pub struct DistantPack {
    pub pack: u32,
    pub mask: u16,
    pub least_lag: u16,
}

impl DistantPack {
    /// None unless its least lag is `lag` or more.
    #[inline(always)]
    pub fn of(Listed { pack, mask }: Listed, tap: &TapPack, lag: usize) -> Option<Self> {
        let least = (0..PACK).map(|lane| tap.whole_lag(lane)).fold(u32::MAX, u32::min);
        (least as usize >= lag).then_some(Self { pack, mask, least_lag: least.try_into().ok()? })
    }
}

/// The part of a window that holds the far rule.
pub struct FarPaths {
    /// The window's body, and the bits of its middle and of half its length.
    key: (usize, u64, u64),
    pub terms: usize,
    pub coefficients: Vec<Power>,
}

/// The far paths that the jobs of one assembly share.
#[derive(Default)]
pub struct KeptPaths(Mutex<Vec<Arc<FarPaths>>>);

impl KeptPaths {
    pub fn of_job(&self, batch: &Batch, job: usize) -> Arc<FarPaths> {
        let (body, window) = (batch.jobs[job].body, batch.windows[batch.jobs[job].window]);
        let (key, terms) = ((body, window.middle.to_bits(), window.half.to_bits()), window.degree + 1);
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().find(|paths| paths.key == key).cloned().unwrap_or_else(|| {
            let coefficients = window.coefficients[..batch.packs[body].far.entries.len() * terms].to_vec();
            kept.push_mut(Arc::new(FarPaths { key, terms, coefficients })).clone()
        })
    }
}

pub struct DistantJob {
    pub row: usize,
    pub body: usize,
    pub probe: Probe,
    pub paths: Arc<FarPaths>,
    /// In rising order.
    pub packs: Vec<DistantPack>,
}

/// The density at the far rule's points on one body, over some entries.
#[derive(Default)]
pub struct PointHistory {
    /// For each point, `stride` entries.
    pub values: Aligned,
    pub stride: usize,
    /// For each pack, the first entry that is not silent.
    pub onsets: Vec<usize>,
}

impl PointHistory {
    /// `at_nodes` has `stride` entries for each node, a multiple of `PACK`. Sizes up to `faint` are silence.
    pub fn fill(&mut self, (bases, nodes): (&[Basis], usize), at_nodes: &[f32], stride: usize, faint: f32) {
        if self.values.len() < bases.len() * PACK * stride {
            self.values = Aligned::zeros(bases.len() * PACK * stride);
        }
        self.stride = stride;
        self.onsets.resize(bases.len(), 0);
        let packs = bases.iter().zip(self.values.chunks_mut(PACK * stride)).zip(&mut self.onsets);
        threads::for_each(packs, 16, |_, ((basis, values), onset)| {
            *onset = usize::MAX;
            for first in (0..stride).step_by(PACK) {
                let mut peaks = [0f32; PACK];
                for lane in 0..PACK {
                    let mut sums = [0f32; PACK];
                    for (&node, share) in basis.nodes[lane].iter().zip(basis.values[lane]).take(nodes) {
                        let entries = &at_nodes[node as usize * stride + first..][..PACK];
                        sums = std::array::from_fn(|entry| sums[entry] + share * entries[entry]);
                    }
                    peaks = std::array::from_fn(|entry| peaks[entry] + sums[entry].abs());
                    values[lane * stride + first..][..PACK].copy_from_slice(&sums);
                }
                *onset =
                    peaks.iter().position(|&peak| peak > faint).map_or(*onset, |entry| (first + entry).min(*onset));
            }
        });
    }
}
