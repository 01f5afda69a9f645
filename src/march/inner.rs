//! How deep below a node of a hard body its row's second target lies.

use crate::geometry::{Body, Locator, Solid, Vec3};
use crate::lanes::threads;
use crate::problem::Problem;

/// The least clearances, over the depth, of the points at half the depth, at the depth, and at twice the depth. Beyond
/// a thin ear the last can be inside again while the others lie in the gap. The second set admits corners.
const CLEARANCES: [[f64; 3]; 2] = [[0.25, 0.7, 0.5], [0.12, 0.25, 0.5]];
const MOST_HALVINGS: i32 = 10;

/// For each node, on the body at rest, for a `step` in time. None where the body is too thin or too pointed.
pub fn inner_depths(problem: &Problem, solid: &Solid, body: &Body, step: f64) -> Vec<Option<f64>> {
    // Deeper than a step, the condition would amplify the highest frequencies that the step carries.
    let speed = problem.medium().surface_speed() * (1.0 - problem.medium().retardation(body.sweep.top_speed));
    let deepest = (speed * step / body.sweep.stretch[1]).min(0.2 * body.sweep.radius);
    // A wall may be thinner than the mesh's distance from the shape.
    let (cuts, surface) = (&solid.trim.cuts, &body.surface);
    let own = (surface.deviation > 0.0 || !cuts.is_empty()).then(|| Locator::following(surface, 3e-4 * solid.ball.1));
    // Behind a plane a body goes on as its image.
    let distance =
        |point: Vec3| own.as_ref().map_or_else(|| solid.rest_distance(point), |own| own.distance(cuts.fold(point)));
    threads::tabulate(body.surface.nodes.len(), 64, |node| {
        depth_within(deepest, |depth| -distance(body.surface.nodes[node] - depth * body.surface.normals[node]))
    })
}

fn depth_within(deepest: f64, clearance: impl Fn(f64) -> f64) -> Option<f64> {
    CLEARANCES.into_iter().find_map(|least| {
        let fits = |depth: &f64| {
            [0.5, 1.0, 2.0].into_iter().zip(least).all(|(share, least)| clearance(share * depth) > least * depth)
        };
        (0..MOST_HALVINGS).map(|halvings| deepest * 0.5f64.powi(halvings)).find(fits)
    })
}
