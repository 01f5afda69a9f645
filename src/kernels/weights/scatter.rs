//! Adds the weights of a row's pairs to those of their nodes.
//!
//! The points of one element have nearly the same lag, so their weights add up in registers: sixteen lags for each
//! node. Memory is touched only when the element changes.

use super::taps::TapPack;
use crate::geometry::MAX_NODES;
use crate::kernels::batch::{Batch, Lanes};
use crate::kernels::distant::DistantPack;
use crate::lanes::{Aligned, Lane, LaneTask, PACK};

#[derive(Default)]
pub struct Scratch {
    /// For each node and each row of a group, the weights in the order of time, between margins of `PACK`.
    pub sums: Aligned,
    /// For each node, the first and the last place at which four weights begin.
    pub ranges: Vec<[u32; 2]>,
    /// A bit for each node that has a range.
    pub touched: Vec<u64>,
}

pub const UNUSED: [u32; 2] = [u32::MAX, 0];

/// How far a pair's four weights can slide within sixteen lags.
const PLAY: usize = PACK - 4;

/// Adds a row's weights to its nodes, and gives the row's unit double layer.
pub struct Scatter<'a> {
    pub batch: &'a Batch<'a>,
    pub row: usize,
    pub taps: &'a [TapPack],
    pub lags: [usize; 2],
    /// Where the row's weights begin among those of a node, and how many those are.
    pub start: usize,
    pub stride: usize,
    pub scratch: &'a mut Scratch,
    /// For these two, see `Assembler` and `Assembled`.
    pub distant_lag: usize,
    pub set_aside: &'a mut Vec<(usize, DistantPack)>,
}

/// The weights that an element's points have added up so far.
struct Pending<'a, L, const NODES: usize> {
    sums: [L; NODES],
    nodes: &'a [u32; MAX_NODES],
    count: usize,
    /// The place of the first lane.
    base: usize,
    range: [u32; 2],
}

impl LaneTask for Scatter<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lane>(mut self, zero: L) -> f64 {
        let is_linear = self.batch.packs.iter().all(|packs| packs.nodes_per_element() <= 3);
        if is_linear { self.scatter::<L, 3>(zero) } else { self.scatter::<L, MAX_NODES>(zero) }
    }
}

impl Scatter<'_> {
    #[inline(always)]
    fn scatter<L: Lane, const NODES: usize>(&mut self, zero: L) -> f64 {
        let ([first_lag, last_lag], batch, mut taps) = (self.lags, self.batch, self.taps.iter());
        let (mut padded, mut total) = ([[0f32; 2 * PACK]; PACK], 0.0);
        let mut pending = Pending { sums: [zero; NODES], nodes: &[0; MAX_NODES], count: 0, base: 0, range: UNUSED };
        for (job, number) in batch.jobs_of(self.row).iter().zip(batch.row_starts[self.row]..) {
            let packs = batch.packs[job.body];
            let (count, far_packs) = (packs.nodes_per_element(), packs.far.entries.len());
            for (entry, tap) in job.list.entries.iter().zip(&mut taps).filter(|(_, tap)| tap.is_heard()) {
                total += f64::from(tap.sum_of_unit_double_layers(entry.mask));
                if self.distant_lag <= last_lag
                    && (entry.pack as usize) < far_packs
                    && let Some(pack) = DistantPack::of(*entry, tap, self.distant_lag)
                {
                    self.set_aside.extend((usize::from(pack.least_lag) <= last_lag).then_some((number, pack)));
                    continue;
                }
                for (padded, weights) in padded.iter_mut().zip(&tap.weights) {
                    padded[PLAY..PACK].copy_from_slice(weights);
                }
                let basis = &packs.bases[entry.pack as usize];
                for lane in Lanes(entry.mask) {
                    let age = last_lag.wrapping_sub(tap.whole_lag(lane) as usize);
                    if age > last_lag - first_lag {
                        continue;
                    }
                    // Two nodes in order name an element.
                    let (place, nodes) = (age + PACK, &basis.nodes[lane]);
                    if nodes[..2] != pending.nodes[..2] || place.wrapping_sub(pending.base) > PLAY {
                        self.flush(zero, &pending);
                        pending = Pending { sums: [zero; NODES], nodes, count, base: place - PLAY / 2, range: UNUSED };
                    }
                    let weights = zero.load(&padded[lane][(PLAY + pending.base - place) % PACK..]);
                    for (sum, &value) in pending.sums.iter_mut().zip(&basis.values[lane]) {
                        *sum = weights.mul_add(zero.splat(value), *sum);
                    }
                    pending.range = [pending.range[0].min(place as u32), pending.range[1].max(place as u32)];
                }
            }
        }
        self.flush(zero, &pending);
        total
    }

    #[inline(always)]
    fn flush<L: Lane, const NODES: usize>(&mut self, zero: L, pending: &Pending<L, NODES>) {
        let (Scratch { sums, ranges, touched }, first) = (&mut *self.scratch, self.start + pending.base);
        let sums = &mut sums[..];
        // A constant bound keeps the sums in registers.
        for local in 0..NODES {
            if local >= pending.count {
                continue;
            }
            let node = pending.nodes[local] as usize;
            let (slot, known) = (&mut sums[node * self.stride + first..][..PACK], &mut ranges[node]);
            (zero.load(slot) + pending.sums[local]).store(slot);
            *known = [known[0].min(pending.range[0]), known[1].max(pending.range[1])];
            touched[node / 64] |= 1 << (node % 64);
        }
    }
}
