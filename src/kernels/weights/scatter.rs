//! Adds the weights of a row's pairs to those of their nodes.
//!
//! Two targets that lie close together, as those of a hard wall's row do, share one pass over the points.

use super::by_point::PointSums;
use super::rings::{PLAY, Rings};
use super::sums::{MARGIN, NodeSums};
use super::taps::TapPack;
use crate::geometry::{MAX_NODES, Vec3};
use crate::kernels::batch::{Batch, Job};
use crate::kernels::distant::DistantPack;
use crate::lanes::{OctetTask, PACK};
use fearless_simd::prelude::*;
use fearless_simd::u32x16;

/// Targets share a pass if sound goes from one to the other within so many steps.
const CLOSE: f64 = 2.5;

/// Adds a row's weights to its nodes.
pub struct Scatter<'a> {
    pub batch: &'a Batch<'a>,
    pub row: usize,
    pub taps: &'a [TapPack],
    pub lags: [usize; 2],
    pub sums: NodeSums<'a>,
    /// If the far rule's weights add up by point first.
    pub by_point: Option<&'a mut PointSums>,
    /// For these three, see `Assembler` and `Assembled`.
    pub distant_lag: usize,
    pub set_aside: &'a mut Vec<(usize, DistantPack)>,
    pub unit_double_layer: &'a mut f64,
}

impl OctetTask for Scatter<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let is_linear = self.batch.packs.iter().all(|packs| packs.nodes_per_element() <= 3);
        if is_linear { self.scatter::<S, 3>(simd) } else { self.scatter::<S, MAX_NODES>(simd) }
    }
}

fn are_close(one: &Job, other: &Job) -> bool {
    let gap: Vec3 =
        (nalgebra::Vector3::from(one.probe.position) - nalgebra::Vector3::from(other.probe.position)).cast();
    one.body == other.body && gap.norm_squared() < CLOSE * CLOSE
}

impl Scatter<'_> {
    #[inline(always)]
    fn scatter<S: Simd, const NODES: usize>(self, simd: S) {
        let Self { batch, row, mut taps, lags, mut sums, mut by_point, distant_lag, set_aside, .. } = self;
        let mut rings = Rings::<S, NODES>::new(simd);
        let mut jobs = batch.jobs_of(row).iter().zip(batch.row_starts[row]..).peekable();
        let (mut totals, mut places) = ([0.0; PACK], [[0; PACK]; 2]);
        while let Some((job, number)) = jobs.next() {
            let partner = jobs.next_if(|(other, _)| are_close(job, other));
            let mut lists = [&job.list.entries[..], partner.map_or(&[], |(other, _)| &other.list.entries)];
            let mut own_taps = lists.map(|list| taps.split_off(..list.len()).unwrap_or_default());
            let packs = batch.packs[job.body];
            let far_packs = packs.far.entries.len();
            // Both lists begin with the far rule, in rising order.
            while let Some(pack) = lists.iter().filter_map(|list| list.first()).map(|entry| entry.pack).min() {
                let (mut masks, mut heard) = ([0; 2], [None; 2]);
                for side in 0..2 {
                    let (Some(&entry), Some(tap)) = (lists[side].first(), own_taps[side].first()) else { continue };
                    if entry.pack != pack {
                        continue;
                    }
                    (lists[side], own_taps[side]) = (&lists[side][1..], &own_taps[side][1..]);
                    if !tap.is_heard() {
                        continue;
                    }
                    tap.add_unit_double_layers(simd, entry.mask, &mut totals);
                    if distant_lag <= lags[1]
                        && (pack as usize) < far_packs
                        && let Some(distant) = DistantPack::of(entry, tap, distant_lag)
                    {
                        let is_heard = usize::from(distant.least_lag) <= lags[1];
                        set_aside.extend(is_heard.then_some((number + side, distant)));
                        continue;
                    }
                    let mask = entry.mask & place(simd, tap, lags, &mut places[side]);
                    match &mut by_point {
                        Some(points) if (pack as usize) < far_packs => {
                            points.add(simd, (job.body, pack as usize), mask, tap, &places[side])
                        }
                        _ => (masks[side], heard[side]) = (mask, Some(tap)),
                    }
                }
                let source = (packs, pack as usize);
                if let [Some(one), Some(other)] = heard {
                    let (a, b) = (u32x16::from_slice(simd, &places[0]), u32x16::from_slice(simd, &places[1]));
                    let shared = masks[0] & masks[1] & (a.max(b) - a.min(b)).simd_le(PLAY / 2).to_bitmask() as u16;
                    rings.add(&mut sums, source, shared, [(one, &places[0]), (other, &places[1])]);
                    masks = masks.map(|mask| mask & !shared);
                }
                for side in 0..2 {
                    if let Some(tap) = heard[side] {
                        rings.add(&mut sums, source, masks[side], [(tap, &places[side])]);
                    }
                }
            }
        }
        rings.flush(&mut sums);
        if let Some(points) = by_point {
            points.hand_over(simd, batch, &mut sums);
        }
        *self.unit_double_layer = totals.iter().sum();
    }
}

/// Notes where each lane's weights begin among those of a node. Gives the lanes whose lags are wanted.
#[inline(always)]
fn place<S: Simd>(simd: S, tap: &TapPack, [first_lag, last_lag]: [usize; 2], places: &mut [u32; PACK]) -> u16 {
    let ages = u32x16::splat(simd, last_lag as u32) - tap.whole_lags(simd);
    (ages + MARGIN as u32).store_slice(places);
    ages.simd_le((last_lag - first_lag) as u32).to_bitmask() as u16
}
