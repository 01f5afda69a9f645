//! What listeners hear of the sources. A source that moves is spread onto a lattice of ranges and heights, and the signal at each
//! point of that is convolved with its own response.

use super::profile::Strata;
use super::responses::{NEAR, Path, Sampling, distinct, responses};
use crate::error::{OnProgress, Result};
use crate::geometry::{Image, Vec3, spaced};
use crate::incident::along_tracks::Reader;
use crate::incident::band::Band;
use crate::incident::emission::Emission;
use crate::incident::signal::fade;
use crate::incident::sitting::{Sitting, sittings};
use crate::incident::spectrum::convolution;
use crate::incident::track::Track;
use crate::incident::wave::{Emitter, Wave};
use crate::lanes::threads;
use nalgebra::Complex;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The points of an interpolation, in space and in time.
const WIDTH: usize = 8;
/// The top of the band turns by so many radians between two points of the lattice.
const LATTICE: f64 = 1.3;
/// Up to so many places have the exact range of a monopole at rest, and their exact heights.
const FEW: usize = 64;
/// So many samples of responses are held at a time.
const MOST_SAMPLES: usize = 1 << 26;
/// The second derivative, by differences of the eighth order.
const BEND: [f64; 5] = [-205.0 / 72.0, 1.6, -0.2, 8.0 / 315.0, -1.0 / 560.0];

/// Lagrange's weights of the points 0 to 7 at a place, each with its derivative.
fn lagrange(place: f64) -> [[f64; 2]; WIDTH] {
    const DIVISORS: [f64; WIDTH] = [-5040.0, 720.0, -240.0, 144.0, -144.0, 240.0, -720.0, 5040.0];
    let times = |[value, slope]: [f64; 2], point: usize| {
        [value * (place - point as f64), slope * (place - point as f64) + value]
    };
    let (mut below, mut above) = ([[1.0, 0.0]; WIDTH], [[1.0, 0.0]; WIDTH]);
    for point in 1..WIDTH {
        (below[point], above[WIDTH - 1 - point]) =
            (times(below[point - 1], point - 1), times(above[WIDTH - point], WIDTH - point));
    }
    std::array::from_fn(|own| {
        [below[own][0] * above[own][0], below[own][1] * above[own][0] + below[own][0] * above[own][1]]
            .map(|part| part / DIVISORS[own])
    })
}

/// Evenly spaced points along one axis.
#[derive(Clone, Copy)]
struct Lattice {
    origin: f64,
    spacing: f64,
    /// The least and the largest number that the first point of a stencil may have.
    firsts: [f64; 2],
}

/// The points around a value, each with its weight and that weight's derivative. Without a lattice it is the value itself.
fn stencil(lattice: Option<Lattice>, value: f64) -> Vec<(f64, [f64; 2])> {
    let Some(Lattice { origin, spacing, firsts }) = lattice else { return vec![(value, [1.0, 0.0])] };
    let first = (((value - origin) / spacing).floor() - 3.0).clamp(firsts[0], firsts[1]);
    let point = |(index, [weight, slope]): (usize, [f64; 2])| {
        (origin + (first + index as f64) * spacing, [weight, slope / spacing])
    };
    lagrange((value - origin) / spacing - first).into_iter().enumerate().map(point).collect()
}

/// A source, or its image in an upright plane.
struct Source<'a> {
    wave: &'a Wave,
    image: Image,
    /// For its range and its height.
    lattices: [Option<Lattice>; 2],
    /// Its emissions at the samples from this one on.
    first: i64,
    frames: Vec<Vec<Emission>>,
}

/// A signal from its first sample on.
type Signal = (i64, Vec<f64>);

fn add_to((first, samples): &mut Signal, index: i64, value: f64) {
    if index < *first {
        samples.splice(..0, std::iter::repeat_n(0.0, (*first - index) as usize));
        *first = index;
    }
    samples.resize(samples.len().max((index - *first) as usize + 1), 0.0);
    samples[(index - *first) as usize] += value;
}

fn key_of(path: &Path) -> (bool, [u64; 3]) {
    (path.is_near, [path.heights[0], path.heights[1], path.range].map(f64::to_bits))
}

/// All the sources and the readings, for responses of one length.
struct Round<'a> {
    strata: &'a Strata,
    band: &'a Band,
    sampling: Sampling,
    sources: Vec<Source<'a>>,
    /// For the listeners' heights.
    heights: Option<Lattice>,
}

impl Round<'_> {
    /// The samples of a sitting's trace.
    fn span_of(&self, sitting: &Sitting) -> Range<i64> {
        let first = |time: f64| (time / self.sampling.interval).floor() as i64 - 3;
        first(sitting.times[0])..first(sitting.times[sitting.times.len() - 1]) + WIDTH as i64
    }

    /// What a source feeds into each path to a sitting.
    fn signals(&self, source: &Source, sitting: &Sitting, is_near: bool) -> Vec<(Path, Signal)> {
        let (Sampling { interval, lead, length, .. }, axis, span) =
            (self.sampling, self.strata.axis(), self.span_of(sitting));
        let (listener, mut fed) =
            (source.image.unplace(sitting.position), FxHashMap::<[u64; 2], [Signal; 2]>::default());
        let heard = span.start + lead as i64 - length as i64..span.end + lead as i64;
        for (index, emissions) in (source.first..).zip(&source.frames).filter(|(index, _)| heard.contains(index)) {
            for Emission { position, monopole, dipole } in emissions {
                let mut offset = position - listener;
                offset[axis] = 0.0;
                let (outward, heights) = (
                    dipole.dot(&offset.try_normalize(0.0).unwrap_or_default()),
                    stencil(source.lattices[1], position[axis]),
                );
                for (range, [along, along_slope]) in stencil(source.lattices[0], offset.norm()) {
                    for &(height, [up, up_slope]) in &heights {
                        let own = fed
                            .entry([height, range.abs()].map(f64::to_bits))
                            .or_insert_with(|| [(index, Vec::new()), (index, Vec::new())]);
                        add_to(
                            &mut own[0],
                            index,
                            (monopole[0] * along + outward * along_slope) * up + dipole[axis] * along * up_slope,
                        );
                        if monopole[2] != 0.0 {
                            add_to(&mut own[1], index, monopole[2] * along * up / (interval * interval));
                        }
                    }
                }
            }
        }
        let mut all = Vec::new();
        for (key, [mut signal, (first, masses)]) in fed {
            for (index, mass) in (first..).zip(masses) {
                (-4..=4i64)
                    .for_each(|shift| add_to(&mut signal, index + shift, mass * BEND[shift.unsigned_abs() as usize]));
            }
            let [height, range] = key.map(f64::from_bits);
            all.extend(stencil(self.heights, listener[axis]).into_iter().map(|(level, [weight, _])| {
                (
                    Path { is_near, heights: [height, level], range },
                    (signal.0, signal.1.iter().map(|own| own * weight).collect()),
                )
            }));
        }
        all
    }

    /// What a sitting reads of one source, through the `responses` of its paths.
    fn read<'r>(
        &self,
        source: &Source,
        sitting: &Sitting,
        is_near: bool,
        response: impl Fn(&Path) -> &'r [f32],
    ) -> Vec<f64> {
        let (Sampling { interval, lead, .. }, span) = (self.sampling, self.span_of(sitting));
        let mut trace = vec![0.0; (span.end - span.start) as usize];
        for (path, (first, signal)) in self.signals(source, sitting, is_near) {
            let (taps, start) = (response(&path), span.start + lead as i64 - first);
            let whole = (trace.len().min(signal.len()) > FEW)
                .then(|| convolution(&signal, &taps.iter().map(|&own| own.into()).collect::<Vec<_>>()));
            for (sum, place) in
                trace.iter_mut().zip(start..).filter(|own| own.1 >= 0).map(|(sum, place)| (sum, place as usize))
            {
                let terms = || (place + 1).saturating_sub(taps.len())..signal.len().min(place + 1);
                let directly = || terms().map(|own| signal[own] * f64::from(taps[place - own])).sum();
                *sum += whole.as_ref().map_or_else(directly, |whole| whole.get(place).copied().unwrap_or(0.0));
            }
        }
        let order = usize::from(source.wave.integral.is_some());
        let reading = |time: &f64| {
            let (place, whole) =
                (time / interval - span.start as f64, (time / interval).floor() as i64 - 3 - span.start);
            let weights = lagrange(place - whole as f64);
            weights.iter().zip(&trace[whole as usize..]).map(|(weight, own)| weight[order] * own).sum::<f64>()
                / interval.powi(order as i32)
        };
        sitting.times.iter().map(reading).collect()
    }

    /// Whether a response has all but died away before its last quarter.
    fn has_ended(&self, taps: &[f32]) -> bool {
        let gain = |s: Complex<f64>, first: usize| {
            let (back, rising) = ((-s * self.sampling.interval).exp(), |index: usize| {
                fade(8.0 * (index as f64 - first as f64) / taps.len() as f64)[0]
            });
            taps.iter().enumerate().rev().fold(Complex::ZERO, |sum: Complex<f64>, (index, &tap)| {
                sum * back + f64::from(tap) * if first > 0 { rising(index) } else { 1.0 }
            })
        };
        self.band.rms(|s| gain(s, 3 * taps.len() / 4)) <= 0.05 * self.band.accuracy * self.band.rms(|s| gain(s, 0))
    }

    /// Adds to the `values` of the sittings' events. False if the responses are too short, unless they are `whole`.
    fn add(&self, sittings: &[(Sitting, bool)], is_whole: bool, values: &mut [f64], done: OnProgress) -> Result<bool> {
        let mut first = 0;
        while first < sittings.len() {
            let (mut paths, mut known, mut past) = (Vec::new(), FxHashSet::default(), first);
            while past < sittings.len() && paths.len() * self.sampling.length < MOST_SAMPLES {
                let some = &sittings[past..sittings.len().min(past + FEW)];
                let of_sitting = |(sitting, is_near): &(Sitting, bool)| -> Vec<Path> {
                    self.sources
                        .iter()
                        .flat_map(|source| self.signals(source, sitting, *is_near))
                        .map(|own| own.0)
                        .collect()
                };
                paths.extend(
                    threads::flat_map(some, 1, of_sitting).into_iter().filter(|path| known.insert(key_of(path))),
                );
                past += some.len();
            }
            let show = |share: f64| done((first as f64 + share * (past - first) as f64) / sittings.len() as f64);
            let all = if paths.is_empty() {
                Vec::new()
            } else {
                responses(self.strata, self.band, &paths, self.sampling, &show)?
            };
            let far = paths.iter().zip(&all).filter(|(path, _)| !path.is_near);
            if !is_whole
                && !far.max_by(|a, b| a.0.range.total_cmp(&b.0.range)).is_none_or(|(_, taps)| self.has_ended(taps))
            {
                return Ok(false);
            }
            let by_path: FxHashMap<_, _> = paths.iter().map(key_of).zip(&all).collect();
            let pairs: Vec<_> = sittings[first..past]
                .iter()
                .flat_map(|own| self.sources.iter().map(move |source| (own, source)))
                .collect();
            let found = threads::map(&pairs, 1, |((sitting, is_near), source)| {
                self.read(source, sitting, *is_near, |path| by_path[&key_of(path)])
            });
            for (((sitting, _), _), found) in pairs.iter().zip(found) {
                sitting.events.iter().zip(found).for_each(|(&event, own)| values[event] += own);
            }
            first = past;
        }
        Ok(true)
    }
}

impl Strata {
    /// For heights, so that each stencil lies between the walls.
    fn vertical(&self, spacing: f64) -> Lattice {
        let [below, above] = self.walls.map(|wall| wall.map(|own| own.0));
        let count = below.zip(above).map(|(low, high)| ((high - low) / spacing).ceil().max(WIDTH as f64));
        let spacing = count.zip(below.zip(above)).map_or(spacing, |(count, (low, high))| (high - low) / count);
        let last = count.or(above.map(|_| 0.0)).unwrap_or(f64::INFINITY);
        Lattice {
            origin: below.or(above).unwrap_or(0.0),
            spacing,
            firsts: [below.map_or(f64::NEG_INFINITY, |_| 0.0), last - 7.0],
        }
    }

    /// The field of some `waves` at each position and time. Near a source it lacks their closed forms, which `closed` gives.
    pub fn heard(
        &self,
        waves: &[Wave],
        events: &[(Vec3, f64)],
        closed: Reader<Vec<f64>>,
        done: OnProgress,
    ) -> Result<Vec<f64>> {
        let real = waves.iter().filter_map(|wave| match &wave.emitter {
            Emitter::Point(track) if track.image.planes & self.level_planes == 0 => Some((wave, &**track)),
            _ => None,
        });
        let start = real.clone().map(|(wave, _)| wave.audible[0]).fold(f64::INFINITY, f64::min);
        let end = events.iter().map(|event| event.1).fold(f64::MIN, f64::max);
        let Some(band) = self.band.as_ref().filter(|_| start < end) else { return Ok(vec![0.0; events.len()]) };
        let tracks: Vec<_> = real.clone().flat_map(|(wave, _)| wave.tracks()).collect();
        let places: Vec<Vec3> = tracks
            .iter()
            .flat_map(|own| {
                spaced(start, end, if own.motion.is_at_rest() { 2 } else { 513 }).map(|time| own.position(time))
            })
            .collect();
        let slowest = places.iter().map(|own| self.speed_at(own[self.axis()])).fold(self.losses.speed, f64::min);
        let (length, mut farthest) = (slowest / band.top, 0f64);
        let mut all = Vec::new();
        for sitting in sittings(events, [f64::INFINITY; 2]) {
            let gaps = places.iter().map(|own| (own - sitting.position).norm());
            let [least, most] = gaps.fold([f64::INFINITY, 0.0], |[least, most], gap| [least.min(gap), most.max(gap)]);
            farthest = farthest.max(most);
            all.push((sitting, least < NEAR * length));
        }
        all.sort_by(|a, b| a.0.position[self.axis()].total_cmp(&b.0.position[self.axis()]));
        let near: Vec<usize> = all.iter().filter(|own| own.1).flat_map(|own| own.0.events.iter().copied()).collect();
        let (vertical, levels) =
            (self.vertical(LATTICE * length), distinct(all.iter().map(|own| own.0.position[self.axis()])));
        let is_crowded =
            levels.len() > FEW.max(2 * ((levels[levels.len() - 1] - levels[0]) / vertical.spacing) as usize + 4 * FEW);
        let lowest = band.probes[band.probes.len() - 1][0];
        let mut duration =
            if self.walls.iter().all(Option::is_some) { end - start } else { 1.5 * farthest / slowest + 20.0 / lowest };
        loop {
            let is_whole = 1.5 * duration > end - start;
            let sampling = Sampling::new(band, if is_whole { end - start } else { duration });
            let source = |(wave, track): (&'_ Wave, &Track)| {
                let last = wave.audible[1].min(end + sampling.lead as f64 * sampling.interval);
                let samples = (wave.audible[0] / sampling.interval).floor() as i64
                    ..(last / sampling.interval) as i64 + WIDTH as i64;
                let emissions = wave.faded_emissions(band.top);
                let frames = threads::tabulate((samples.end - samples.start).max(0) as usize, 256, |index| {
                    emissions((samples.start + index as i64) as f64 * sampling.interval)
                });
                let shift = track.motion.pure_translation().filter(|_| wave.is_monopole());
                // The fields of a propeller's points all but cancel, but their errors do not.
                let spacing = LATTICE * length * if wave.propeller().is_some() { 0.5 } else { 1.0 };
                let ranges = Lattice { origin: 0.5 * spacing, spacing, firsts: [f64::MIN, f64::MAX] };
                let lattices = [
                    (shift != Some(Vec3::zeros()) || all.len() > FEW).then_some(ranges),
                    shift.is_none_or(|own| own[self.axis()] != 0.0).then(|| self.vertical(spacing)),
                ];
                (track.image, lattices, samples.start, frames)
            };
            let sources = real
                .clone()
                .map(|own| (own.0, source(own)))
                .map(|(wave, (image, lattices, first, frames))| Source { wave, image, lattices, first, frames });
            let (round, mut values) = (
                Round {
                    strata: self,
                    band,
                    sampling,
                    sources: sources.collect(),
                    heights: is_crowded.then_some(vertical),
                },
                vec![0.0; events.len()],
            );
            if round.add(&all, is_whole, &mut values, done)? {
                let closed = closed(&near.iter().map(|&event| events[event]).collect::<Vec<_>>());
                near.iter().zip(closed).for_each(|(&event, own)| values[event] += own);
                return Ok(values);
            }
            duration *= 2.0;
        }
    }
}
