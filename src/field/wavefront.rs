//! The reflected wavefront: the earliest arrival from the surface points that a pulse's peak has hit.

use crate::geometry::{Vec3, bounds};
use crate::problem::Problem;
use rayon::prelude::*;

/// Surface points that stand for each obstacle.
const EMITTERS: usize = 2000;
/// The most pulses of a train that get a front; later ones would fill the picture with lines.
const MOST_PULSES: usize = 64;

/// A place and a time from which sound spreads.
pub type Emission = (Vec3, f64);

pub struct Wavefronts<'a> {
    problem: &'a Problem,
    /// For each pulse of each incident wave: where and when its peak hits the surface.
    pub hits: Vec<Vec<Emission>>,
}

impl<'a> Wavefronts<'a> {
    /// The fronts that exist at `time`.
    pub fn new(problem: &'a Problem, time: f64) -> Self {
        let count = if problem.dimension == 2 { EMITTERS / 4 } else { EMITTERS };
        let emitters: Vec<_> =
            problem.obstacles.iter().map(|obstacle| (&obstacle.solid, obstacle.solid.spread(count))).collect();
        let mut hits = Vec::new();
        for wave in &problem.incident.waves {
            for pulse in 0..wave.signal.count.min(MOST_PULSES) {
                let peak = wave.signal.delay + pulse as f64 * wave.signal.period;
                let mut events = Vec::new();
                for (solid, nodes) in &emitters {
                    for &node in nodes {
                        let path = |time: f64| solid.motion.at(time).position(node);
                        let hit = problem.incident.arrival_time(wave, peak, path);
                        events.extend((hit <= time).then(|| (path(hit), hit)));
                    }
                }
                hits.extend(Some(events).filter(|events| !events.is_empty()));
            }
        }
        Self { problem, hits }
    }

    /// When the reflection of `pulse` first reaches each point.
    pub fn arrivals(&self, pulse: usize, points: &[Vec3]) -> Vec<f64> {
        earliest_arrivals(&self.hits[pulse], self.problem.medium.speed, points)
    }

    /// A box around every front at `time`.
    pub fn extent(&self, time: f64) -> [Vec3; 2] {
        let reach = |&(position, hit): &Emission| {
            [-1.0, 1.0].map(|side| position.add_scalar(side * self.problem.medium.speed * (time - hit)))
        };
        bounds(&self.hits.iter().flatten().flat_map(reach).collect::<Vec<_>>())
    }
}

/// The earliest arrival at each point along straight lines at one speed.
pub fn earliest_arrivals(emissions: &[Emission], speed: f64, points: &[Vec3]) -> Vec<f64> {
    let arrival = |point: &Vec3| {
        emissions.iter().map(|(from, time)| time + (point - from).norm() / speed).fold(f64::INFINITY, f64::min)
    };
    points.par_iter().map(arrival).collect()
}
