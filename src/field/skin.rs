//! Targets for a sensor that all but touches a wall, where f32 no longer resolves its distance from the surface.

use crate::geometry::Vec3;
use crate::kernels::Target;
use crate::problem::{Discretisation, Obstacle, Problem};

/// The target of an event or, within a thin skin of a body, two further out from which its field is extrapolated.
pub fn targets_for(problem: &Problem, grid: &Discretisation, position: Vec3, time: f64) -> Vec<Target> {
    let near = problem.obstacles.iter().zip(&grid.bodies).find_map(|(obstacle, body)| {
        // Thin beside the shortest wave, thick beside the rounding of a position on the body, and beyond the meshes' errors.
        let (solid, length) = (&obstacle.solid, problem.medium.surface_speed() * grid.clock.step);
        let thickness = (0.05 * length).clamp(1e-4 * solid.ball.1, 1e-3 * solid.ball.1);
        through_skin(
            problem,
            obstacle,
            thickness.max(2.0 * (solid.facet_error + body.surface.deviation)),
            position,
            time,
        )
    });
    near.map_or_else(|| vec![Target::free(position, time)], Vec::from)
}

fn through_skin(
    problem: &Problem,
    obstacle: &Obstacle,
    thickness: f64,
    position: Vec3,
    time: f64,
) -> Option<[Target; 2]> {
    let (solid, sweep, pose) = (&obstacle.solid, &obstacle.sweep, obstacle.solid.motion.at(time));
    if (position - pose.position(sweep.center)).norm() > 1.1 * sweep.radius {
        return None;
    }
    let point = pose.body_point(position, sweep.center);
    let gap = Some(solid.rest_distance(point)).filter(|&gap| gap < thickness)?;
    let outward = solid.outward(point, 0.25 * thickness)?;
    // In a narrow gap there is less room.
    let has_room = |&reach: &f64| {
        let far = point + outward * (2.0 * reach - gap);
        let is_free = |other: &Obstacle| !other.contains(pose.position(far), time);
        reach > gap && solid.rest_distance(far) > reach && problem.obstacles.iter().all(is_free)
    };
    let reach = [1.0, 0.25, 0.06].map(|share| share * thickness).into_iter().find(has_room)?;
    let target = |distance: f64, weight: f64| Target {
        weight,
        ..Target::free(pose.position(point + outward * (distance - gap)), time)
    };
    Some([target(reach, 2.0 - gap / reach), target(2.0 * reach, gap / reach - 1.0)])
}
