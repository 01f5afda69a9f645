//! How deep below a node of a hard body its row's second target lies.

use crate::problem::{Discretisation, Problem};

/// The least clearances, over the depth, of the points at half the depth, at the depth, and at twice the depth. Beyond
/// a thin ear the last can be inside again while the others lie in the gap. The second set admits corners.
const CLEARANCES: [[f64; 3]; 2] = [[0.25, 0.7, 0.5], [0.12, 0.25, 0.5]];
const MOST_HALVINGS: i32 = 10;

/// On the body at rest. None where the body is too thin or too pointed.
pub fn inner_depth(problem: &Problem, grid: &Discretisation, unknown: usize) -> Option<f64> {
    let (index, node) = grid.owner(unknown);
    let (solid, body) = (&problem.obstacles[index].solid, &grid.bodies[index]);
    // Deeper than a step, the condition would amplify the highest frequencies that the step carries.
    let speed = problem.medium.surface_speed() * (1.0 - problem.medium.retardation(body.sweep.top_speed));
    let deepest = (speed * grid.clock.step / body.sweep.stretch[1]).min(0.2 * body.sweep.radius);
    let clearance = |depth: f64| -solid.rest_distance(body.surface.nodes[node] - depth * body.surface.normals[node]);
    CLEARANCES.into_iter().find_map(|least| {
        let fits = |depth: &f64| {
            [0.5, 1.0, 2.0].into_iter().zip(least).all(|(share, least)| clearance(share * depth) > least * depth)
        };
        (0..MOST_HALVINGS).map(|halvings| deepest * 0.5f64.powi(halvings)).find(fits)
    })
}
