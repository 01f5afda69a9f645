//! The kernels on the CPU. `retarded`, `medium`, `spline` and `slab` have WGSL twins of the same names.

mod medium;
mod retarded;
mod slab;
mod spline;

use super::batch::{Batch, Job, Lanes, Scheme, TapPack};
use super::{History, Kernels, RowSum};
use crate::error::Result;
use crate::lanes::{Lane, LaneTask, PACK, Precision};
use crate::medium::Tracer;
use bytemuck::Zeroable;
use medium::Propagation;
use rayon::prelude::*;
use retarded::Path;

pub struct CpuKernels(pub Precision);

/// The weights of one pair in each lane, as in `TapPack`.
struct Tap<L> {
    lag: L,
    weights: [L; 4],
    unit_double_layer: L,
}

impl Kernels for CpuKernels {
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &[TapPack]) + Sync)) -> Result<()> {
        (0..batch.rows()).into_par_iter().for_each_init(Vec::new, |taps, row| {
            let jobs = batch.jobs_of(row);
            consume(row, self.evaluate(batch, jobs, taps));
        });
        Ok(())
    }

    fn sums(&mut self, batch: &Batch, history: &History) -> Result<Vec<RowSum>> {
        let row_sum = |taps: &mut Vec<TapPack>, row: usize| {
            let mut sum = [0.0; 2];
            for job in batch.jobs_of(row) {
                let taps = self.evaluate(batch, std::slice::from_ref(job), taps);
                match batch.packs[job.body].nodes_per_element() {
                    2 => contract::<2>(batch, job, taps, history, &mut sum),
                    3 => contract::<3>(batch, job, taps, history, &mut sum),
                    _ => contract::<6>(batch, job, taps, history, &mut sum),
                }
            }
            RowSum { potential: sum[0] as f32, unit_double_layer: sum[1] as f32 }
        };
        Ok((0..batch.rows()).into_par_iter().map_init(Vec::new, row_sum).collect())
    }
}

impl CpuKernels {
    fn evaluate<'a>(&self, batch: &Batch, jobs: &[Job], space: &'a mut Vec<TapPack>) -> &'a [TapPack] {
        let count = jobs.iter().map(|job| job.list.entries.len()).sum();
        if space.len() < count {
            space.resize(count, TapPack::zeroed());
        }
        match batch.chords {
            None => self.0.run(Evaluate::<false> { batch, jobs, taps: space }),
            Some(_) => self.0.run(Evaluate::<true> { batch, jobs, taps: space }),
        }
        &space[..count]
    }
}

/// The floating-point operations that the pairs of a batch take in a uniform medium.
pub fn operations_in(batch: &Batch) -> u64 {
    let mut taps = vec![TapPack::zeroed(); (0..batch.rows()).map(|row| batch.pack_count(row)).sum()];
    crate::lanes::count_operations(Evaluate::<false> { batch, jobs: &batch.jobs, taps: &mut taps })
}

/// The uniform kernels are compiled apart, so that they carry none of the medium's code.
struct Evaluate<'a, const VARIES: bool> {
    batch: &'a Batch<'a>,
    jobs: &'a [Job],
    taps: &'a mut [TapPack],
}

impl<const VARIES: bool> LaneTask for Evaluate<'_, VARIES> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let mut taps = self.taps.iter_mut();
        let mut tracer = self.batch.chords.filter(|_| VARIES).map(|chords| Tracer::new(chords, zero));
        for job in self.jobs {
            let window = self.batch.windows[job.window];
            let terms = window.degree + 1;
            for (entry, out) in job.list.entries.iter().zip(&mut taps) {
                let powers = &window.coefficients[entry.pack as usize * terms..][..terms];
                for first in (0..PACK).step_by(L::WIDTH) {
                    if L::WIDTH == 1 && entry.mask & (1 << first) == 0 {
                        continue;
                    }
                    let path = Path { zero, powers, first, probe: &job.probe };
                    let basis = &self.batch.packs[job.body].bases[entry.pack as usize];
                    let mut medium = match &mut tracer {
                        Some(tracer) if VARIES => Some(Propagation::new(tracer, &path, job.rays.as_deref(), basis)),
                        _ => None,
                    };
                    let tap = match self.batch.scheme {
                        Scheme::Spline => spline::tap(&path, medium.as_mut()),
                        Scheme::Slab => slab::tap(&path, medium.as_mut()),
                        Scheme::SlabPlanar => slab::planar_tap(&path, medium.as_mut()),
                    };
                    tap.lag.store(&mut out.lag[first..]);
                    tap.unit_double_layer.store(&mut out.unit_double_layer[first..]);
                    L::store_quads(tap.weights, &mut out.weights[first..]);
                }
            }
        }
    }
}

/// Adds a job's potential and unit double layer to `sum`. Elements have `NODES` nodes.
#[inline(never)]
fn contract<const NODES: usize>(batch: &Batch, job: &Job, taps: &[TapPack], history: &History, sum: &mut [f64; 2]) {
    let (bases, newest) = (&batch.packs[job.body].bases, job.probe.newest);
    for (entry, tap) in job.list.entries.iter().zip(taps) {
        let basis = &bases[entry.pack as usize];
        let (mut potential, mut unit_double_layer) = ([0f32; 4], 0.0);
        for lane in Lanes(entry.mask) {
            unit_double_layer += tap.unit_double_layer[lane];
            let Some(quads) = history.quads(newest - tap.whole_lag(lane) as i32) else { continue };
            let mut density = [0f32; 4];
            for local in 0..NODES {
                let entries = quads.of(basis.nodes[lane][local]);
                density = std::array::from_fn(|m| density[m] + basis.values[lane][local] * entries[m]);
            }
            potential = std::array::from_fn(|m| potential[m] + density[m] * tap.weights[lane][m]);
        }
        sum[0] += f64::from(potential.iter().sum::<f32>());
        sum[1] += f64::from(unit_double_layer);
    }
}
