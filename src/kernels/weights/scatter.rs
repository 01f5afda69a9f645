//! Adds the weights of a row's pairs to those of their nodes.
//!
//! The points of one element have nearly the same lag, so their weights add up in registers: sixteen lags for each
//! node. Memory is touched only when the element changes. Two targets that lie close together, as those of a hard wall's
//! row do, share one pass over the points.

use super::taps::TapPack;
use crate::geometry::{MAX_NODES, Vec3};
use crate::kernels::batch::{Batch, Job, Lanes};
use crate::kernels::distant::DistantPack;
use crate::kernels::quadrature::packs::Basis;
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
const PLAY: u32 = PACK as u32 - 4;
/// Targets share a pass if sound goes from one to the other within so many steps.
const CLOSE: f64 = 2.5;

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
    base: u32,
    range: [u32; 2],
}

/// One target's pairs with a pack of points.
struct Staged {
    /// Each lane's four weights, with zeros on both sides, so that one load puts them in any place.
    padded: [[f32; 2 * PACK]; PACK],
    /// Where each lane's weights begin among those of a node.
    places: [u32; PACK],
}

impl LaneTask for Scatter<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lane>(mut self, zero: L) -> f64 {
        let is_linear = self.batch.packs.iter().all(|packs| packs.nodes_per_element() <= 3);
        if is_linear { self.scatter::<L, 3>(zero) } else { self.scatter::<L, MAX_NODES>(zero) }
    }
}

fn are_close(one: &Job, other: &Job) -> bool {
    let gap: Vec3 =
        (nalgebra::Vector3::from(one.probe.position) - nalgebra::Vector3::from(other.probe.position)).cast();
    one.body == other.body && gap.norm_squared() < CLOSE * CLOSE
}

impl<'a> Scatter<'a> {
    #[inline(always)]
    fn scatter<L: Lane, const NODES: usize>(&mut self, zero: L) -> f64 {
        let (batch, mut taps, mut totals) = (self.batch, self.taps, [0.0; PACK]);
        let mut staged = [0; 2].map(|_| Staged { padded: [[0.0; 2 * PACK]; PACK], places: [0; PACK] });
        let mut pending = Pending { sums: [zero; NODES], nodes: &[0; MAX_NODES], count: 0, base: 0, range: UNUSED };
        let mut jobs = batch.jobs_of(self.row).iter().zip(batch.row_starts[self.row]..).peekable();
        while let Some((job, number)) = jobs.next() {
            let partner = jobs.next_if(|(other, _)| are_close(job, other));
            let mut lists = [&job.list.entries[..], partner.map_or(&[], |(other, _)| &other.list.entries)];
            let mut own_taps = lists.map(|list| taps.split_off(..list.len()).unwrap_or_default());
            let packs = batch.packs[job.body];
            let (count, far_packs) = (packs.nodes_per_element(), packs.far.entries.len());
            // Both lists begin with the far rule, in rising order.
            while let Some(pack) = lists.iter().filter_map(|list| list.first()).map(|entry| entry.pack).min() {
                let mut masks = [0; 2];
                for side in 0..2 {
                    let (Some(&entry), Some(tap)) = (lists[side].first(), own_taps[side].first()) else { continue };
                    if entry.pack != pack {
                        continue;
                    }
                    (lists[side], own_taps[side]) = (&lists[side][1..], &own_taps[side][1..]);
                    if !tap.is_heard() {
                        continue;
                    }
                    tap.add_unit_double_layers(entry.mask, &mut totals);
                    if self.distant_lag <= self.lags[1]
                        && (pack as usize) < far_packs
                        && let Some(distant) = DistantPack::of(entry, tap, self.distant_lag)
                    {
                        let is_heard = usize::from(distant.least_lag) <= self.lags[1];
                        self.set_aside.extend(is_heard.then_some((number + side, distant)));
                        continue;
                    }
                    masks[side] = entry.mask & self.stage(tap, &mut staged[side]);
                }
                let (basis, [first, second]) = (&packs.bases[pack as usize], &staged);
                if masks[0] & masks[1] != 0 {
                    let shared = masks[0]
                        & masks[1]
                        & lanes_where(|lane| first.places[lane].abs_diff(second.places[lane]) <= PLAY / 2);
                    self.add(zero, &mut pending, (basis, count), shared, [first, second]);
                    masks = masks.map(|mask| mask & !shared);
                }
                for side in 0..2 {
                    self.add(zero, &mut pending, (basis, count), masks[side], [&staged[side]]);
                }
            }
        }
        self.flush(zero, &pending);
        totals.iter().sum()
    }

    /// Gives the lanes whose lags are wanted.
    #[inline(always)]
    fn stage(&self, tap: &TapPack, Staged { padded, places }: &mut Staged) -> u16 {
        let [first_lag, last_lag] = self.lags.map(|lag| lag as u32);
        let ages: [u32; PACK] = std::array::from_fn(|lane| last_lag.wrapping_sub(tap.whole_lag(lane)));
        *places = ages.map(|age| age.wrapping_add(PACK as u32));
        for (padded, weights) in padded.iter_mut().zip(&tap.weights) {
            padded[PLAY as usize..PACK].copy_from_slice(weights);
        }
        lanes_where(|lane| ages[lane] <= last_lag - first_lag)
    }

    /// Adds some lanes of a pack, whose elements have `count` nodes, for each of the `targets`.
    #[inline(always)]
    fn add<L: Lane, const NODES: usize, const TARGETS: usize>(
        &mut self,
        zero: L,
        pending: &mut Pending<'a, L, NODES>,
        (basis, count): (&'a Basis, usize),
        mask: u16,
        targets: [&Staged; TARGETS],
    ) {
        for lane in Lanes(mask) {
            let (places, nodes) = (targets.map(|staged| staged.places[lane]), &basis.nodes[lane]);
            let [low, high] = [places[0].min(places[TARGETS - 1]), places[0].max(places[TARGETS - 1])];
            // Two nodes in order name an element.
            if nodes[..2] != pending.nodes[..2] || low < pending.base || high > pending.base + PLAY {
                self.flush(zero, pending);
                *pending = Pending { sums: [zero; NODES], nodes, count, base: (low + high - PLAY) / 2, range: UNUSED };
            }
            let shifted =
                |side: usize| &targets[side].padded[lane][(PLAY + pending.base - places[side]) as usize % PACK..];
            let mut weights = zero.load(shifted(0));
            if TARGETS == 2 {
                weights = weights + zero.load(shifted(TARGETS - 1));
            }
            for (sum, &value) in pending.sums.iter_mut().zip(&basis.values[lane]) {
                *sum = weights.mul_add(zero.splat(value), *sum);
            }
            pending.range = [pending.range[0].min(low), pending.range[1].max(high)];
        }
    }

    #[inline(always)]
    fn flush<L: Lane, const NODES: usize>(&mut self, zero: L, pending: &Pending<L, NODES>) {
        let (Scratch { sums, ranges, touched }, first) = (&mut *self.scratch, self.start + pending.base as usize);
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

#[inline(always)]
fn lanes_where(holds: impl Fn(usize) -> bool) -> u16 {
    (0..PACK).fold(0u32, |mask, lane| mask | if holds(lane) { 1 << lane } else { 0 }) as u16
}
