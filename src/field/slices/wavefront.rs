//! The reflected wavefront: the earliest arrival from the surface points that a pulse's peak has hit.

use crate::geometry::{Vec3, bounds};
use crate::lanes::{Lane, LaneTask, PACK, Precision, Triple, threads};
use crate::medium::{Chords, Event, Medium, Tracer, first_arrivals};
use crate::problem::Problem;

/// The most pulses of a train that get a front; later ones would fill the picture with lines.
const MOST_PULSES: usize = 64;

/// A place and a time from which sound spreads.
pub type Emission = (Vec3, f64);

pub struct Wavefronts {
    time: f64,
    /// For each pulse of each incident wave: where and when its peak hits the surface.
    pub hits: Vec<Vec<Emission>>,
}

impl Wavefronts {
    /// The fronts that exist at `time`.
    pub fn new(problem: &Problem, time: f64) -> Self {
        let count = if problem.dimension == 2 || problem.medium().variation.is_some() { 500 } else { 2000 };
        let emitters: Vec<_> =
            problem.obstacles.iter().map(|obstacle| (&obstacle.solid, obstacle.solid.spread(count))).collect();
        let mut hits = Vec::new();
        // Among the many echoes of a room, and the waves of two speeds, the front of the first reflection would mislead.
        for wave in problem.incident.waves.iter().filter(|wave| wave.propeller().is_none() && !problem.has_enclosure())
        {
            for pulse in 0..wave.signal.count.min(MOST_PULSES) {
                let peak = wave.signal.peak_time(pulse);
                let mut events = Vec::new();
                for (solid, nodes) in &emitters {
                    for &node in nodes {
                        let path = |time: f64| solid.motion.at(time).position(node);
                        let hit = problem.incident.arrival_time(wave, peak, path);
                        if hit <= time {
                            events.push((path(hit), hit));
                        }
                    }
                }
                if !events.is_empty() {
                    hits.push(events);
                }
            }
        }
        Self { time, hits }
    }

    /// How long after the fronts' time the reflection of `pulse` first reaches each point, by the solve's own travel
    /// times. Delays beyond ±`margin` may be replaced by bounds.
    pub fn delays(&self, pulse: usize, medium: &Medium, points: &[Vec3], margin: f64) -> Vec<f64> {
        let hits = &self.hits[pulse];
        let Some(chords) = medium.chords(margin) else {
            return earliest_arrivals(hits, medium.speed, points)
                .into_iter()
                .map(|arrival| arrival - self.time)
                .collect();
        };
        let delay = |&point: &Vec3| {
            let soonest = |hit: &Emission| hit.1 + (point - hit.0).norm() / medium.range[1] - self.time;
            let mut candidates: Vec<(f64, Emission)> = hits.iter().map(|hit| (soonest(hit), *hit)).collect();
            candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut best = f64::INFINITY;
            for pack in candidates.chunks(PACK) {
                if pack[0].0 >= best.min(margin) || best < -margin {
                    return if best.is_finite() { best } else { pack[0].0 };
                }
                let hits: Vec<Emission> = pack.iter().map(|(_, hit)| *hit).collect();
                best = best.min(Precision::Simd.run(Delay { chords: &chords, hits: &hits, point, time: self.time }));
            }
            best
        };
        threads::map(points, 1, delay)
    }

    /// A box around every front, if sound travels at `speed`.
    pub fn extent(&self, speed: f64) -> [Vec3; 2] {
        let reach =
            |&(position, hit): &Emission| [-1.0, 1.0].map(|side| position.add_scalar(side * speed * (self.time - hit)));
        bounds(&self.hits.iter().flatten().flat_map(reach).collect::<Vec<_>>())
    }
}

/// The least of τ + η − t over a few hits.
struct Delay<'a> {
    chords: &'a Chords,
    hits: &'a [Emission],
    point: Vec3,
    time: f64,
}

impl LaneTask for Delay<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> f64 {
        let Self { chords, hits, point, time } = self;
        let (event, sources) =
            (chords.event(point, time), hits.iter().map(|hit| chords.place(hit.0)).collect::<Vec<_>>());
        let (target, mut tracer, mut best) = (Event::splat(zero, event), Tracer::new(chords, zero), f64::INFINITY);
        for (sources, hits) in sources.chunks(L::WIDTH).zip(hits.chunks(L::WIDTH)) {
            let lag = zero.fill_by_lane(|lane| (time - hits[lane.min(hits.len() - 1)].1) / chords.step);
            let offset = target.place - Triple::gather(zero, sources);
            tracer.is_frozen = false;
            let mut slowness = tracer.chord(&target, offset, lag).slowness;
            if chords.field.bends_rays() {
                let halfway = (event.0, event.1 - 0.5 * lag.lane(0) as f32, event.2);
                let rays = first_arrivals(chords, event.0, sources, halfway.1, Precision::Simd);
                tracer.is_frozen = true;
                let bent = zero.fill_by_lane(|lane| rays[lane.min(rays.len() - 1)].slowness.into());
                slowness = slowness + bent - tracer.chord(&Event::splat(zero, halfway), offset, zero).slowness;
            }
            let delay = slowness * offset.norm() - lag;
            best = (0..hits.len()).map(|lane| delay.lane(lane) * chords.step).fold(best, f64::min);
        }
        best
    }
}

/// The earliest arrival at each point along straight lines at one speed.
pub fn earliest_arrivals(emissions: &[Emission], speed: f64, points: &[Vec3]) -> Vec<f64> {
    let arrival = |point: &Vec3| {
        emissions.iter().map(|(from, time)| time + (point - from).norm() / speed).fold(f64::INFINITY, f64::min)
    };
    threads::map(points, 16, arrival)
}
