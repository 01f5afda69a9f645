//! Sums the weights of a row's pairs into a short band of lags for each node.

use super::{Batch, TapPack};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
struct Scratch {
    /// The four weights of each node and lag. Keeping them apart until the end makes every update one aligned store.
    sums: Vec<[f32; 4]>,
    /// The first and the last lag in use, for each node.
    ranges: Vec<[u32; 2]>,
    band: Vec<f32>,
}

const UNUSED: [u32; 2] = [u32::MAX, 0];

pub struct Assembler {
    nodes: usize,
    /// Pairs with a longer lag are left out.
    last_lag: usize,
    idle: Mutex<Vec<Scratch>>,
}

impl Assembler {
    pub fn new(nodes: usize, last_lag: usize) -> Self {
        Self { nodes, last_lag, idle: Mutex::default() }
    }

    /// Calls `band(node, first_slot, weights)` for each node in order, where slot s multiplies the history entry
    /// newest − s. Returns the row's unit double layer.
    pub fn row(&self, batch: &Batch, row: usize, taps: &[TapPack], mut band: impl FnMut(u32, usize, &[f32])) -> f64 {
        let pool = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch =
            pool().pop().unwrap_or_else(|| Scratch { ranges: vec![UNUSED; self.nodes], ..Scratch::default() });
        let (first_lag, stride) = self.lags_of(batch, row);
        scratch.sums.resize(scratch.sums.len().max(self.nodes * stride), [0.0; 4]);
        let unit_double_layer = scatter(batch, row, taps, (first_lag, stride), &mut scratch);
        let Scratch { sums, ranges, band: weights } = &mut scratch;
        for (node, (range, sums)) in ranges.iter_mut().zip(sums.chunks_exact_mut(stride)).enumerate() {
            let [first, last] = std::mem::replace(range, UNUSED).map(|lag| lag as usize);
            if first > last {
                continue;
            }
            weights.clear();
            let mut carried = [0.0; 3];
            for sum in &mut sums[first..=last] {
                let [oldest, older, newer, newest] = std::mem::take(sum);
                weights.push(carried[0] + newest);
                carried = [carried[1] + newer, carried[2] + older, oldest];
            }
            weights.extend(carried);
            band(node as u32, first_lag + first, weights);
        }
        pool().push(scratch);
        unit_double_layer
    }

    /// The first lag that a row can hold, and the number of lags from there.
    fn lags_of(&self, batch: &Batch, row: usize) -> (usize, usize) {
        let probes = || batch.jobs_of(row).iter().map(|job| job.probe);
        let first = probes().map(|probe| (probe.least_lag - probe.slab - 1.0) as usize).min().unwrap_or(0);
        let last = probes().map(|probe| (probe.most_lag + probe.shift + 1.0) as usize).max().unwrap_or(0);
        let first = first.min(self.last_lag);
        (first, last.clamp(first, self.last_lag) + 1 - first)
    }
}

fn scatter(
    batch: &Batch,
    row: usize,
    taps: &[TapPack],
    (first_lag, stride): (usize, usize),
    scratch: &mut Scratch,
) -> f64 {
    let mut total = 0.0;
    for ((basis, lanes, nodes), tap) in batch.packs_of(row).zip(taps) {
        let mut unit_double_layer = 0.0;
        for lane in lanes {
            unit_double_layer += tap.unit_double_layer[lane];
            let (lag, weights) = (tap.whole_lag(lane).wrapping_sub(first_lag as u32), tap.weights[lane]);
            if lag as usize >= stride {
                continue;
            }
            for (&node, value) in basis.nodes[lane].iter().zip(basis.values[lane]).take(nodes) {
                let node = node as usize;
                let (sum, range) = (&mut scratch.sums[node * stride + lag as usize], &mut scratch.ranges[node]);
                *sum = std::array::from_fn(|m| sum[m] + value * weights[m]);
                *range = [range[0].min(lag), range[1].max(lag)];
            }
        }
        total += f64::from(unit_double_layer);
    }
    total
}

/// The weight of `slot` in a band that starts at `first_slot`.
#[inline]
pub fn slot_weight(first_slot: usize, weights: &[f32], slot: usize) -> f32 {
    weights.get(slot.wrapping_sub(first_slot)).copied().unwrap_or(0.0)
}
