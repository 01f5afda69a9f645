//! The pairs of a batch, row by row on the threads.

use super::medium::Propagation;
use super::retarded::Path;
use super::{slab, spline, weighted};
use crate::error::Result;
use crate::kernels::backend::{Kernels, RowTaps};
use crate::kernels::batch::{Batch, Job, Lanes, PairKernel};
use crate::kernels::faults::Faults;
use crate::kernels::history::entries::History;
use crate::kernels::history::excerpt::Excerpt;
use crate::kernels::probe::newest_entries;
use crate::kernels::weights::contract::Contraction;
use crate::kernels::weights::taps::{RowSum, TapPack, UNHEARD};
use crate::lanes::threads::Pool;
use crate::lanes::{Lane, LaneTask, PACK, Precision, count_operations, run_on_widest, threads};
use crate::medium::Tracer;
use bytemuck::Zeroable;

pub struct CpuKernels {
    precision: Precision,
    excerpt: Excerpt,
    /// Room for the weights of a row.
    spaces: Pool<Vec<TapPack>>,
}

impl Kernels for CpuKernels {
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &mut dyn RowTaps) + Sync)) -> Result<Faults> {
        let of_group = |group: usize| {
            let mut rows = Unevaluated { kernels: self, batch, space: self.spaces.take(), faults: Faults::default() };
            consume(group, &mut rows);
            self.spaces.put_back(rows.space);
            rows.faults
        };
        let faults = threads::tabulate(batch.groups(), 1, of_group);
        Ok(faults.into_iter().fold(Faults::default(), Faults::and))
    }

    fn sums(&mut self, batch: &Batch, history: &History) -> Result<(Vec<RowSum>, Faults)> {
        let newest = newest_entries(batch.jobs.iter().map(|job| &job.probe), history.len());
        self.excerpt.follow(history, newest.start.saturating_sub(3)..newest.end)?;
        let history = &self.excerpt;
        let of_row = |space: &mut Vec<TapPack>, row: usize| {
            let (mut totals, mut faults) = ([[0.0; PACK]; 2], Faults::default());
            for job in batch.jobs_of(row) {
                let (taps, found) = self.evaluate(batch, row, std::slice::from_ref(job), space);
                faults = faults.and(found);
                run_on_widest(Contraction { batch, job, taps, history, totals: &mut totals });
            }
            let [potential, unit_double_layer] = totals.map(|lanes| lanes.iter().sum::<f64>() as f32);
            (RowSum { potential, unit_double_layer }, faults)
        };
        let rows: Vec<(RowSum, Faults)> =
            threads::gather(batch.rows(), 1, |space, row, into| into.push(of_row(space, row)));
        Ok((rows.iter().map(|row| row.0).collect(), rows.iter().fold(Faults::default(), |all, row| all.and(row.1))))
    }
}

struct Unevaluated<'a> {
    kernels: &'a CpuKernels,
    batch: &'a Batch<'a>,
    space: Vec<TapPack>,
    faults: Faults,
}

impl RowTaps for Unevaluated<'_> {
    fn of(&mut self, row: usize) -> &[TapPack] {
        let (taps, found) = self.kernels.evaluate(self.batch, row, self.batch.jobs_of(row), &mut self.space);
        self.faults = self.faults.and(found);
        taps
    }
}

impl CpuKernels {
    pub fn new(precision: Precision) -> Self {
        Self { precision, excerpt: Excerpt::default(), spaces: Pool::default() }
    }

    fn evaluate<'a>(
        &self,
        batch: &Batch,
        row: usize,
        jobs: &[Job],
        space: &'a mut Vec<TapPack>,
    ) -> (&'a [TapPack], Faults) {
        let count = jobs.iter().map(|job| job.list.entries.len()).sum::<usize>();
        if space.len() < count {
            space.resize(count, TapPack::zeroed());
        }
        let space = &mut space[..count];
        let faults = match batch.chords {
            None if batch.amplitude.is_some() => {
                self.precision.run_widest(Evaluate::<false, true> { batch, row, jobs, taps: space })
            }
            None => self.precision.run_widest(Evaluate::<false> { batch, row, jobs, taps: space }),
            Some(_) => self.precision.run(Evaluate::<true> { batch, row, jobs, taps: space }),
        };
        (space, faults)
    }
}

/// The floating-point operations that the pairs of a batch take in a uniform medium.
pub fn operations_in(batch: &Batch) -> u64 {
    let mut taps = vec![TapPack::zeroed(); (0..batch.rows()).map(|row| batch.pack_count(row)).sum()];
    count_operations(Evaluate::<false> { batch, row: 0, jobs: &batch.jobs, taps: &mut taps })
}

/// The uniform kernels are compiled apart, so that they carry none of the code of a medium or an amplitude.
struct Evaluate<'a, const VARIES: bool, const WEIGHTED: bool = false> {
    batch: &'a Batch<'a>,
    row: usize,
    jobs: &'a [Job],
    taps: &'a mut [TapPack],
}

impl<const VARIES: bool, const WEIGHTED: bool> LaneTask for Evaluate<'_, VARIES, WEIGHTED> {
    type Output = Faults;

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> Faults {
        let (mut taps, mut faults) = (self.taps.iter_mut(), Faults::default());
        let mut tracer = self.batch.chords.filter(|_| VARIES).map(|chords| Tracer::new(chords, zero));
        for job in self.jobs {
            let window = self.batch.windows[job.window];
            let terms = window.degree + 1;
            // A list must allow for any motion, so half of a short one lies beyond the horizon.
            let culls = !VARIES && L::WIDTH == PACK && terms > 2 && job.probe.horizon <= job.probe.most_lag;
            let at_horizon = job.probe.phase - job.probe.horizon * job.probe.phase_rate;
            let onward = window.onward.as_ref().filter(|_| culls).map(|onward| onward.at(at_horizon));
            for (entry, out) in job.list.entries.iter().zip(&mut taps) {
                let powers = &window.coefficients[entry.pack as usize * terms..][..terms];
                for first in (0..PACK).step_by(L::WIDTH) {
                    if L::WIDTH == 1 && entry.mask & (1 << first) == 0 {
                        continue;
                    }
                    let path = Path { zero, powers, first, probe: &job.probe };
                    if culls && path.is_unheard(onward.as_ref()) {
                        (out.lag, out.unit_double_layer) = ([UNHEARD; PACK], [0.0; PACK]);
                        continue;
                    }
                    let basis = &self.batch.packs[job.body].bases[entry.pack as usize];
                    let mut medium = match &mut tracer {
                        Some(tracer) if VARIES => Some(Propagation::new(tracer, &path, job.rays.as_deref(), basis)),
                        _ => None,
                    };
                    let tap = match (self.batch.amplitude, self.batch.kernel) {
                        (Some(amplitude), _) if WEIGHTED => weighted::tap(&path, amplitude),
                        _ if WEIGHTED => continue,
                        (_, PairKernel::Spline) => spline::tap(&path, medium.as_mut()),
                        (_, PairKernel::Slab) => slab::tap(&path, medium.as_mut()),
                        (_, PairKernel::PlanarSlab) => slab::planar_tap(&path, medium.as_mut()),
                    };
                    tap.lag.store(&mut out.lag[first..]);
                    tap.unit_double_layer.store(&mut out.unit_double_layer[first..]);
                    L::store_quads(tap.weights, &mut out.weights[first..]);
                    if L::any(zero.below(tap.flags)) {
                        let mut flags = [0.0; PACK];
                        tap.flags.store(&mut flags[first..]);
                        note_flags(&mut faults, self.row, job, entry.mask, &flags, out);
                    }
                }
            }
        }
        faults
    }
}

#[cold]
fn note_flags(faults: &mut Faults, row: usize, job: &Job, mask: u16, flags: &[f32; PACK], taps: &TapPack) {
    for lane in Lanes(mask).filter(|&lane| flags[lane] > 0.0 && taps.lag[lane] <= job.probe.newest as f32) {
        faults.raise(flags[lane] as u32, row);
    }
}
