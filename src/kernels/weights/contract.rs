//! The sum of a job's pairs over a history.

use super::rings::{NodeLines, Rings};
use super::taps::{TapPack, add_widened};
use crate::geometry::MAX_NODES;
use crate::kernels::batch::{Batch, Job};
use crate::kernels::history::excerpt::Excerpt;
use crate::lanes::{Cells, OctetTask, PACK};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};

/// So many packs add up in f32. The sides of a thin wall nearly cancel, which magnifies the rounding of longer sums.
const RUN: usize = 4;

/// Adds the job's potential and its unit double layer to `totals`, lane by lane.
pub struct Contraction<'a> {
    pub batch: &'a Batch<'a>,
    pub job: &'a Job,
    pub taps: &'a [TapPack],
    pub history: &'a Excerpt,
    pub totals: &'a mut [[f64; PACK]; 2],
}

struct Products<'a, S: Simd> {
    entries: &'a [Cells],
    stride: usize,
    sum: f32x16<S>,
}

impl<S: Simd> NodeLines<S> for Products<'_, S> {
    #[inline(always)]
    fn add(&mut self, node: usize, pack: usize, weights: f32x16<S>) {
        self.sum += weights * f32x16::from_slice(weights.simd, &self.entries[node * self.stride + pack]);
    }
}

impl OctetTask for Contraction<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let is_linear = self.batch.packs[self.job.body].nodes_per_element() <= 3;
        if is_linear { self.contract::<S, 3>(simd) } else { self.contract::<S, MAX_NODES>(simd) }
    }
}

impl Contraction<'_> {
    #[inline(always)]
    fn contract<S: Simd, const NODES: usize>(self, simd: S) {
        let Self { batch, job, taps, history, totals: [potential, unit_double_layer] } = self;
        let (packs, (entries, stride), zero) = (batch.packs[job.body], history.lines(), f32x16::splat(simd, 0.0));
        let (mut rings, mut products) = (Rings::<S, NODES>::new(simd), Products { entries, stride, sum: zero });
        for (run, taps) in job.list.entries.chunks(RUN).zip(taps.chunks(RUN)) {
            for (entry, tap) in run.iter().zip(taps) {
                if !tap.is_heard() {
                    continue;
                }
                tap.add_unit_double_layers(simd, entry.mask, unit_double_layer);
                let newest = u32x16::splat(simd, job.probe.newest as u32) - tap.whole_lags(simd);
                let (places, is_held) = history.places(newest);
                rings.add(&mut products, (packs, entry.pack as usize), entry.mask & is_held, [(tap, &places)]);
            }
            add_widened(potential, std::mem::replace(&mut products.sum, zero));
        }
        rings.flush(&mut products);
        add_widened(potential, products.sum);
    }
}
