//! The weights of a row that passes over the same points many times, as it does once for each line in 2D.
//!
//! They add up at each point of the far rules first, and go to the nodes only once.

use super::rings::{NodeLines, Places};
use super::taps::TapPack;
use crate::kernels::batch::{Batch, Lanes};
use crate::lanes::{Aligned, PACK};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, mask32x16, u32x16};

/// It pays from so many passes over each body.
const LEAST_PASSES: usize = 12;

#[derive(Default)]
pub struct PointSums {
    /// For each body, the number of its far rule's first pack among those of all.
    firsts: Vec<usize>,
    /// For each point, `stride` packs of weights in the order of time.
    sums: Aligned,
    stride: usize,
    /// For each pack of points, the two halves of their `Places`.
    ranges: Vec<[[u32; PACK]; 2]>,
    /// The packs of points that have weights, each as its body and its number there.
    touched: Vec<(usize, usize)>,
    is_touched: Vec<bool>,
}

#[inline(always)]
fn add_quad<S: Simd>(simd: S, sums: &mut [f32], weights: &[f32; 4]) {
    (f32x4::from_slice(simd, &sums[..4]) + f32x4::from_slice(simd, weights)).store_slice(&mut sums[..4]);
}

impl PointSums {
    /// Makes room for a `row` with so many `packs` of weights for each node. None if it has too few passes.
    pub fn for_row(&mut self, batch: &Batch, row: usize, packs: usize) -> Option<&mut Self> {
        if batch.jobs_of(row).len() < LEAST_PASSES * batch.packs.len() {
            return None;
        }
        let mut count = 0;
        self.firsts.clear();
        for packs in &batch.packs {
            self.firsts.push(count);
            count += packs.far.entries.len();
        }
        // An odd number of cache lines spreads the points over the sets.
        self.stride = packs | 1;
        if self.sums.len() < count * PACK * self.stride * PACK {
            self.sums = Aligned::zeros(count * PACK * self.stride * PACK);
        }
        self.ranges.resize(count, Default::default());
        self.is_touched.resize(count, false);
        Some(self)
    }

    /// Adds some lanes of a pack of a body's far rule, at their `places`.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        (body, pack): (usize, usize),
        mask: u16,
        tap: &TapPack,
        places: &[u32; PACK],
    ) {
        let (number, length) = (self.firsts[body] + pack, self.stride * PACK);
        if !std::mem::replace(&mut self.is_touched[number], true) {
            self.touched.push((body, pack));
        }
        let (is_live, own) = (mask32x16::from_bitmask(simd, mask.into()), u32x16::from_slice(simd, places));
        for (end, own) in self.ranges[number].iter_mut().zip([!own, own]) {
            let known = u32x16::from_slice(simd, end);
            is_live.select(known.max(own), known).store_slice(end);
        }
        let sums = &mut self.sums[number * PACK * length..][..PACK * length];
        // A whole pack is the usual one, and its loop has no end to foresee.
        if mask == u16::MAX {
            for lane in 0..PACK {
                add_quad(simd, &mut sums[lane * length + places[lane] as usize..], &tap.weights[lane]);
            }
        } else {
            for lane in Lanes(mask) {
                add_quad(simd, &mut sums[lane * length + places[lane] as usize..], &tap.weights[lane]);
            }
        }
    }

    /// Moves all the weights to the nodes.
    #[inline(always)]
    pub fn hand_over<S: Simd>(&mut self, simd: S, batch: &Batch, nodes: &mut impl NodeLines<S>) {
        let all = self.sums.packs_mut();
        for (body, pack) in self.touched.drain(..) {
            let (number, packs) = (self.firsts[body] + pack, batch.packs[body]);
            let ([inverted, last], basis) = (std::mem::take(&mut self.ranges[number]), &packs.bases[pack]);
            self.is_touched[number] = false;
            for lane in 0..PACK {
                let places = Places::between(!inverted[lane], last[lane]);
                if places.is_empty() {
                    continue;
                }
                let sums = &mut all[(number * PACK + lane) * self.stride..];
                for (&node, &value) in basis.nodes[lane].iter().zip(&basis.values[lane]).take(packs.nodes_per_element())
                {
                    for index in places.packs() {
                        nodes.add(node as usize, index, f32x16::from_slice(simd, &sums[index]) * value);
                    }
                    nodes.note(node as usize, places);
                }
                sums[places.packs()].fill([0.0; PACK]);
            }
        }
    }
}
