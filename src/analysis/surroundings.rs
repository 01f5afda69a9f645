//! The medium beyond the straight paths between the bodies and the sensors, as far as its echo can come back in time.

use crate::error::short;
use crate::geometry::{Vec3, bounds, place};
use crate::lanes::threads;
use crate::medium::{SpeedField, spread};
use crate::problem::Problem;

const PROBES: usize = 8000;
/// So many of the largest changes are searched for a jump, each by halving its way so many times.
const SEARCHED: [usize; 2] = [32, 24];

type Event = (Vec3, f64);

/// The speed's largest relative change over the time scale of the sound, or over the way that sound goes in it. The medium
/// reflects about that much at most. Also where the speed jumps, in words, if it does.
pub fn largest_change(problem: &Problem, field: &SpeedField) -> (f64, Option<String>) {
    let Some(first) = problem.surface_samples().next() else { return (0.0, None) };
    let mut points: Vec<Vec3> = problem.surface_samples().map(|sample| sample.position).collect();
    let bodies = bounds(&points);
    points.extend(problem.sensor_points());
    let (scene @ [low, high], speed) = (bounds(&points), field.at(first.position, first.time));
    let (start, duration, scale) =
        (problem.analysis.onset, problem.duration(), problem.time_scale().min(problem.duration()));
    let travel =
        |point: Vec3, [low, high]: [Vec3; 2]| (low - point).sup(&(point - high)).sup(&Vec3::zeros()).norm() / speed;
    let in_plane = Vec3::new(1.0, 1.0, f64::from(problem.dimension == 3));
    let change = |[from, to]: [Event; 2]| {
        let speeds = [from, to].map(|(position, time)| field.at(position, time));
        Some((speeds[1] - speeds[0]).abs() / speed)
            .filter(|own| own.is_finite() && speeds[0].min(speeds[1]) > 0.0)
            .unwrap_or(0.0)
    };
    let probe = |index: usize| {
        let [a, b, c, d, e, f, g, h] = spread(index);
        let (margin, time) = (0.5 * speed * duration * e, start + d * (duration - scale));
        let point = low.add_scalar(-margin) + (high - low).add_scalar(2.0 * margin).component_mul(&Vec3::new(a, b, c));
        let (point, way) =
            (point.component_mul(&in_plane), Vec3::new(f, g, h).add_scalar(-0.5).component_mul(&in_plane));
        let ends = [(point, time), (point + way.normalize() * speed * scale, time + scale)];
        let is_heard = travel(point, bodies) < time - start && travel(point, scene) < problem.end - time;
        (if is_heard { change(ends) } else { 0.0 }, ends)
    };
    let mut probes = threads::tabulate(PROBES, 256, probe);
    probes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    for &(_, mut ends) in &probes[..SEARCHED[0]] {
        for _ in 0..SEARCHED[1] {
            let middle = (ends[0].0.lerp(&ends[1].0, 0.5), 0.5 * (ends[0].1 + ends[1].1));
            let halves = [[ends[0], middle], [middle, ends[1]]];
            ends = halves[usize::from(change(halves[1]) > change(halves[0]))];
        }
        let (position, time) = ends[0];
        if change(ends) > 0.5 * problem.solver.accuracy && problem.holds_fluid(position, time) {
            let at = place(problem.on_ground(position, time), problem.dimension);
            return (probes[0].0, Some(format!("jumps at {at} at t = {}", short(time))));
        }
    }
    (probes[0].0, None)
}
