//! How deep below a node of a hard body its row's second target lies.

use crate::geometry::{Body, Locator, Solid, Vec3};
use crate::lanes::threads;
use crate::medium::Medium;
use std::array::from_fn;

/// The points at these shares of the depth must lie inside. Beyond a thin ear the last can be inside again while the others
/// lie in the gap.
const SHARES: [f64; 3] = [0.5, 1.0, 2.0];
/// Their least clearances, over the depth. The second set admits corners.
const CLEARANCES: [[f64; 3]; 2] = [[0.25, 0.7, 0.5], [0.12, 0.25, 0.5]];
const MOST_HALVINGS: i32 = 10;

/// For each node, on the body at rest, for a `step` in time. None where the body is too thin or too pointed.
pub fn inner_depths(medium: &Medium, solid: &Solid, body: &Body, step: f64) -> Vec<Option<f64>> {
    // Deeper than a step, the condition would amplify the highest frequencies that the step carries.
    let speed = medium.surface_speed() * (1.0 - medium.retardation(body.sweep.top_speed));
    let deepest = (speed * step / body.sweep.stretch[1]).min(0.2 * body.sweep.radius);
    // A wall may be thinner than the mesh's distance from the shape.
    let (cuts, surface) = (&solid.trim.cuts, &body.surface);
    let own = (surface.deviation > 0.0 || !cuts.is_empty()).then(|| Locator::following(surface, 3e-4 * solid.ball.1));
    // Behind a plane a body goes on as its image.
    let are_inside = |balls: [(Vec3, f64); 3]| match &own {
        Some(own) => {
            // A clear ball that overlaps the one before lies on the same side.
            let is_joined = |index: usize| {
                index > 0 && (balls[index].0 - balls[index - 1].0).norm() < balls[index].1 + balls[index - 1].1
            };
            balls.iter().all(|&(center, radius)| !own.is_within(cuts.fold(center), radius))
                && (0..3).all(|index| is_joined(index) || own.distance(cuts.fold(balls[index].0)) < 0.0)
        }
        None => balls.iter().all(|&(center, radius)| solid.rest_distance(center) < -radius),
    };
    threads::tabulate(surface.nodes.len(), 64, |node| {
        let below = |depth: f64| surface.nodes[node] - depth * surface.normals[node];
        CLEARANCES.into_iter().find_map(|least| {
            let fits = |depth: &f64| are_inside(from_fn(|index| (below(SHARES[index] * depth), least[index] * depth)));
            (0..MOST_HALVINGS).map(|halvings| deepest * 0.5f64.powi(halvings)).find(fits)
        })
    })
}
