//! How far apart the nodes are, counted in steps.

use crate::geometry::{Body, Vec3};
use crate::problem::{Discretisation, Problem};
use std::f64::consts::PI;
use std::sync::Arc;

/// Under steady motion, a bound in steps on the travel time from the bodies to each other and to `points`, which move
/// with them from where they are at t = 0.
pub fn lag_across(problem: &Problem, grid: &Discretisation, points: &[Vec3]) -> usize {
    let ball_of = |body: &Arc<Body>| (body.motion.at(0.0).position(body.sweep.center), body.sweep.radius);
    let balls: Vec<(Vec3, f64)> = grid.bodies.iter().map(ball_of).collect();
    let mut distance = 0f64;
    for (center, radius) in balls.iter().copied().chain(points.iter().map(|&point| (point, 0.0))) {
        for (other, other_radius) in &balls {
            distance = distance.max((center - other).norm() + radius + other_radius);
        }
    }
    let slowest = problem.medium.range[0];
    let drift = grid.bodies.iter().map(|body| body.sweep.center_speed).fold(0.0, f64::max);
    (distance / ((slowest - drift).max(1e-3 * slowest) * grid.clock.step)).min(1e9) as usize + 3
}

/// About the share of the pairs of nodes that lie within so many steps of each other.
pub fn share_within(problem: &Problem, grid: &Discretisation, steps: f64) -> f64 {
    let reach = steps * problem.medium.range[1] * grid.clock.step;
    let patch = if problem.dimension == 2 { 2.0 * reach } else { PI * reach * reach };
    (patch / grid.area()).min(1.0)
}

/// About the share of the pairs of nodes that a march sums by the kernels.
pub fn share_heard(problem: &Problem, grid: &Discretisation) -> f64 {
    grid.split().map_or(1.0, |split| share_within(problem, grid, split.young_slots() as f64))
}
