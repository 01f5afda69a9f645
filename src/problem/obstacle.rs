//! A body with its boundary condition.

use super::boundary::Boundary;
use crate::geometry::{Solid, Sweep, Vec3};
use std::sync::Arc;

#[derive(Clone)]
pub struct Obstacle {
    pub name: String,
    pub solid: Arc<Solid>,
    /// Its motion from the onset to the end.
    pub sweep: Sweep,
    pub boundary: Boundary,
    pub element_size: Option<f64>,
    pub vertices: Option<usize>,
}

impl Obstacle {
    /// Whether a position is inside or, to rounding, on the surface.
    pub fn contains(&self, position: Vec3, time: f64) -> bool {
        self.is_within(position, time, 1e-7 * self.solid.ball.1)
    }

    /// Whether the signed distance of a position from the surface is at most `reach`, which is small.
    pub fn is_within(&self, position: Vec3, time: f64, reach: f64) -> bool {
        let pose = self.solid.motion.at(time);
        (position - pose.position(self.sweep.center)).norm() <= self.sweep.radius
            && self.solid.rest_distance(pose.body_point(position, self.sweep.center)) <= reach
    }
}
