//! The targets of a reading. Where a sensor touches a wall, f32 no longer resolves its distance from the surface.

use crate::geometry::{Body, Vec3, spaced};
use crate::incident::{Track, Wave};
use crate::kernels::Target;
use crate::problem::{Discretisation, Obstacle, Problem};
use std::sync::Arc;

/// How long before and after an event the field is read, if the pressure is its rate. Else 0.
///
/// The field changes within a step, and also while a wall passes the distance to the event or, close by, a part of an element.
fn shift_at(problem: &Problem, mesh: &Discretisation, position: Vec3, time: f64) -> f64 {
    let moving = mesh.bodies.iter().filter(|body| problem.incident.is_potential && body.sweep.top_speed > 0.0);
    let passage = |body: &Arc<Body>| {
        let gap = (position - body.motion.at(time).position(body.sweep.center)).norm() - body.sweep.radius;
        0.5 * gap.max(0.5 * body.longest_edge) / body.sweep.top_speed
    };
    problem.reading_shift(moving.map(passage).fold(mesh.clock.step, f64::min))
}

/// The targets for a pressure, which may be the rate of change of the field at a point of the fluid.
pub fn as_heard(problem: &Problem, mesh: &Discretisation, targets: Vec<Target>) -> Vec<Target> {
    let shift = targets.first().map_or(0.0, |first| shift_at(problem, mesh, first.position, first.time));
    if shift == 0.0 {
        return targets;
    }
    let weight = |target: Target, side: f64| side * target.weight / (2.0 * shift);
    let at =
        |target: Target, side: f64| Target { time: target.time + side * shift, weight: weight(target, side), ..target };
    targets.into_iter().flat_map(|own| [at(own, 1.0), at(own, -1.0)]).collect()
}

/// The target of an event or, within a thin skin of a body, two further out from which its field is extrapolated.
pub fn targets_for(problem: &Problem, mesh: &Discretisation, position: Vec3, time: f64) -> Vec<Target> {
    let near = beyond_skin(problem, mesh, (position, time), shift_at(problem, mesh, position, time));
    as_heard(problem, mesh, near.map_or_else(|| vec![Target::free(position, time)], Vec::from))
}

/// For each sensor, the relative error of that extrapolation where a point source is near. A coarser mesh need not have a thicker
/// skin, so no comparison shows it. From the distances a and b, a line misses a field 1/r by ab/((r + a)(r + b)), and its slope
/// by about three times that.
pub fn skin_errors(problem: &Problem, mesh: &Discretisation) -> Vec<f64> {
    let sources: Vec<Track> = problem.incident.waves.iter().flat_map(Wave::tracks).collect();
    let error = |track: &Track, time: f64| {
        let position = track.position(time);
        let shift = shift_at(problem, mesh, position, time);
        let gaps =
            beyond_skin(problem, mesh, (position, time), shift)?.map(|target| (target.position - position).norm());
        let distance = sources.iter().map(|source| (source.position(time) - position).norm()).reduce(f64::min)?;
        let factor = if shift > 0.0 { 3.0 } else { 1.0 };
        Some(factor * gaps.iter().map(|gap| gap / (distance + gap)).product::<f64>())
    };
    let times = || spaced(0.0, problem.end, 9).filter(|_| !sources.is_empty());
    problem.sensors.iter().map(|own| times().filter_map(|time| error(&own.track, time)).fold(0.0, f64::max)).collect()
}

/// For an event that is read so long before and after.
fn beyond_skin(
    problem: &Problem,
    mesh: &Discretisation,
    (position, time): (Vec3, f64),
    shift: f64,
) -> Option<[Target; 2]> {
    problem.obstacles.iter().zip(&mesh.bodies).find_map(|(obstacle, body)| {
        // Thin beside the shortest wave, thick beside the rounding of a position on the body, and beyond the meshes' errors.
        let (solid, length) = (&obstacle.solid, problem.medium().surface_speed() * mesh.clock.step);
        let thickness = (0.05 * length).clamp(1e-4 * solid.ball.1, 1e-3 * solid.ball.1);
        let travel = problem.sweep(obstacle).top_speed * shift;
        let thickness = thickness.max(2.0 * (solid.facet_error + body.surface.deviation + travel));
        through_skin(problem, obstacle, thickness, position, time)
    })
}

fn through_skin(
    problem: &Problem,
    obstacle: &Obstacle,
    thickness: f64,
    position: Vec3,
    time: f64,
) -> Option<[Target; 2]> {
    let (solid, sweep, pose) = (&obstacle.solid, problem.sweep(obstacle), obstacle.solid.motion.at(time));
    if (position - pose.position(sweep.center)).norm() > 1.1 * sweep.radius + thickness {
        return None;
    }
    let point = pose.body_point(position, sweep.center);
    // A fluid body has a skin on either side.
    let distance = solid.rest_distance(point);
    let side = if obstacle.boundary.fluid().is_some() && distance < 0.0 { -1.0 } else { 1.0 };
    let gap = Some(side * distance).filter(|&gap| gap < thickness)?;
    let outward = side * solid.outward(point, 0.25 * thickness)?;
    // In a narrow gap there is less room.
    let has_room = |&reach: &f64| {
        let far = point + outward * (2.0 * reach - gap);
        let is_free =
            |other: &Obstacle| other.boundary.fluid().is_some() || !problem.is_inside(other, pose.position(far), time);
        reach > gap && side * solid.rest_distance(far) > reach && problem.obstacles.iter().all(is_free)
    };
    let reach = [1.0, 0.25, 0.06].map(|share| share * thickness).into_iter().find(has_room)?;
    let target = |distance: f64, weight: f64| Target {
        weight,
        ..Target::free(pose.position(point + outward * (distance - gap)), time)
    };
    Some([target(reach, 2.0 - gap / reach), target(2.0 * reach, gap / reach - 1.0)])
}
