//! The sums of distant pairs over a block of steps.
//!
//! A pair's weight m multiplies the entries m places on from those of its weight 0. Each of the four has totals of its
//! own, which are shifted only at the end, so one load of the history serves them all. `PARTS` packs give 3 steps fewer.

use super::retarded::Path;
use super::spline;
use crate::kernels::batch::Lanes;
use crate::kernels::distant::{DistantJob, DistantPack, PointHistory};
use crate::lanes::{Cells, Lane, LaneTask, PACK, Precision};

/// The histories of so many packs stay in the first cache while the jobs take turns.
const TILE: u32 = 8;
const MOST_PARTS: usize = 4;

/// For each job, its sums at the first `parts` × `PACK` − 3 steps of a block.
///
/// A pair of the lag L begins at the entry `most_lag` − L of its point's history, and L is at least `least_lag`.
pub fn distant_sums(
    jobs: &[DistantJob],
    histories: &[PointHistory],
    [least_lag, most_lag]: [usize; 2],
    parts: usize,
    sums: &mut [f32],
) {
    let (mut totals, block) = (vec![[[[0.0; PACK]; 4]; MOST_PARTS]; jobs.len()], parts * PACK - 3);
    Precision::Simd.run_widest(Totals { jobs, histories, least_lag, most_lag, parts, totals: &mut totals });
    for (sums, totals) in sums.chunks_exact_mut(sums.len() / jobs.len()).zip(totals) {
        let total = |step: usize, m: usize| totals[(step + m) / PACK][m][(step + m) % PACK];
        for (step, sum) in sums[..block].iter_mut().enumerate() {
            *sum = (total(step, 0) + total(step, 1)) + (total(step, 2) + total(step, 3));
        }
    }
}

struct Totals<'a> {
    jobs: &'a [DistantJob],
    histories: &'a [PointHistory],
    least_lag: usize,
    most_lag: usize,
    parts: usize,
    totals: &'a mut [[[Cells; 4]; MOST_PARTS]],
}

/// The pairs of one pack.
#[derive(Clone, Copy, Default)]
struct Taps {
    weights: [Cells; 4],
    /// 2²³ plus the first entry, counted from the pack's own.
    starts: Cells,
    first: usize,
}

impl LaneTask for Totals<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let mut lists: Vec<&[DistantPack]> = self.jobs.iter().map(|job| &job.packs[..]).collect();
        let mut taps = [Taps::default(); TILE as usize];
        while let Some(first) = lists.iter().filter_map(|list| list.first()).map(|entry| entry.pack).min() {
            for (index, (job, list)) in self.jobs.iter().zip(&mut lists).enumerate() {
                let (history, mut heard, mut count) =
                    (&self.histories[job.body], [DistantPack::default(); TILE as usize], 0);
                let within: usize =
                    list.iter().take(TILE as usize).map(|entry| usize::from(entry.pack < first + TILE)).sum();
                for entry in list.split_off(..within).unwrap_or_default() {
                    let past = (self.most_lag + self.parts * PACK).saturating_sub(entry.least_lag.into());
                    heard[count] = *entry;
                    count += usize::from(history.onsets[entry.pack as usize] < past);
                }
                // A constant degree leaves a loop without branches, in which the packs overlap.
                match job.paths.terms {
                    1 => self.evaluate(zero, job, 1, &heard[..count], &mut taps),
                    terms => self.evaluate(zero, job, terms, &heard[..count], &mut taps),
                }
                let (taps, values, totals) = (&taps[..count], &history.values[..], &mut self.totals[index]);
                match self.parts {
                    _ if count == 0 => {}
                    4 if L::REGISTERS >= 32 => add::<L, 4>(zero, taps, values, totals),
                    3 if L::REGISTERS >= 32 => add::<L, 3>(zero, taps, values, totals),
                    2 if L::REGISTERS >= 32 => add::<L, 2>(zero, taps, values, totals),
                    parts => {
                        for part in 0..parts {
                            add::<L, 1>(zero, taps, &values[part * PACK..], &mut totals[part..]);
                        }
                    }
                }
            }
        }
    }
}

impl Totals<'_> {
    #[inline(always)]
    fn evaluate<L: Lane>(&self, zero: L, job: &DistantJob, terms: usize, entries: &[DistantPack], all: &mut [Taps]) {
        let (stride, probe) = (self.histories[job.body].stride, &{ job.probe });
        let (latest, base) = (zero.splat((self.most_lag - self.least_lag) as f32), zero.splat(self.most_lag as f32));
        for first in (0..PACK).step_by(L::WIDTH) {
            let lanes = (zero.fill_by_lane(|lane| lane as f64) + first as f64) * stride as f64 + 8_388_608.0;
            for (entry, taps) in entries.iter().zip(&mut *all) {
                let powers = &job.paths.coefficients[entry.pack as usize * terms..][..terms];
                let tap = spline::tap(&Path { zero, powers, first, probe }, None);
                // Lags beyond the most are those of sound from before the start, and the oldest entries are zero then.
                ((base - tap.lag).max(zero).min(latest) + lanes).store(&mut taps.starts[first..]);
                for (into, weight) in taps.weights.iter_mut().zip(tap.weights) {
                    weight.store(&mut into[first..]);
                }
                taps.first = entry.pack as usize * PACK * stride;
            }
        }
        for (entry, taps) in entries.iter().zip(all) {
            for lane in Lanes(!entry.mask) {
                taps.weights.iter_mut().for_each(|weights| weights[lane] = 0.0);
            }
        }
    }
}

#[inline(always)]
fn add<L: Lane, const PARTS: usize>(zero: L, all: &[Taps], values: &[f32], totals: &mut [[Cells; 4]]) {
    for first in (0..PACK).step_by(L::WIDTH) {
        let mut sums = [[zero; 4]; PARTS];
        for part in 0..PARTS {
            for m in 0..4 {
                sums[part][m] = zero.load(&totals[part][m][first..]);
            }
        }
        for taps in all {
            let values = &values[taps.first..];
            for lane in 0..PACK {
                let start = (taps.starts[lane].to_bits() & 0x7f_ffff) as usize;
                let values = &values[start..start + PARTS * PACK];
                for part in 0..PARTS {
                    let entries = zero.load(&values[part * PACK + first..]);
                    for (sum, weights) in sums[part].iter_mut().zip(&taps.weights) {
                        *sum = entries.mul_add(zero.splat(weights[lane]), *sum);
                    }
                }
            }
        }
        for part in 0..PARTS {
            for m in 0..4 {
                sums[part][m].store(&mut totals[part][m][first..]);
            }
        }
    }
}
