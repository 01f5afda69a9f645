//! Whether a scene stays within the table of its sound speed.

use crate::error::short;
use crate::geometry::{Vec3, bounds, spaced};
use crate::incident::Emitter;
use crate::problem::Problem;

/// A warning if a body, a source or a sensor leaves the heights of the table.
pub fn coverage_warning(problem: &Problem) -> Option<String> {
    let [bottom, top] = problem.profile_heights?;
    let sources = problem.incident.waves.iter().filter(|wave| !wave.is_image).filter_map(|wave| match &wave.emitter {
        Emitter::Point(track) => Some(&**track),
        Emitter::Plane(_) => None,
    });
    let tracks = sources.chain(problem.sensors.iter().map(|sensor| &sensor.track));
    let mut points: Vec<Vec3> =
        tracks.flat_map(|track| spaced(0.0, problem.end, 9).map(|time| track.position(time))).collect();
    let samples = problem.surface_samples();
    // The part of a body that a plane cuts off is a mirror image too.
    points.extend(samples.map(|sample| problem.planes.fold(sample.position)));
    let ([low, high], slack) = (bounds(&points).map(|corner| corner[problem.dimension - 1]), 1e-6 * (top - bottom));
    (low < bottom - slack || high > top + slack).then(|| {
        let [low, high, bottom, top] = [low, high, bottom, top].map(short);
        format!(
            "medium.speed: the scene reaches from the height {low} to {high}, outside the profile, which covers {bottom} to {top}. \
             Beyond it the speed is held constant. Extend the table, or set `depth` to true if it gives depths, positive down"
        )
    })
}
