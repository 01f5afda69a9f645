//! What the clusters of one body have in common. Lengths are those of its rest frame.

use crate::geometry::{Body, Vec3};
use crate::problem::{Discretisation, Problem};

/// The radius of a cluster's zone over its own.
pub const REACH: f64 = 2.0;
/// The interpolation's error for slow waves, over `Discretisation::wall_accuracy`.
const OF_ACCURACY: f64 = 0.15;
/// The two sides of a wall cancel but for its thickness. So the error is also at most this share of the kernels' accuracy, times
/// the depth of the inner targets over the field's length.
const OF_THIN_WALLS: f64 = 0.1;
/// Below this, rounding in f32 is as large.
const LEAST_TOLERANCE: f64 = 5e-6;

#[derive(Clone, Copy)]
pub struct Frame {
    /// The body's velocity over the speed of sound.
    pub mach: Vec3,
    /// How far sound goes in a step.
    pub step_length: f64,
    /// The relative error that slow waves may have, and the most of that for each unit of depth.
    pub tolerance: f64,
    tolerance_by_depth: f64,
}

impl Frame {
    /// None unless the body is at rest or in steady translation, and f32 can meet the accuracy.
    pub fn of(problem: &Problem, mesh: &Discretisation, body: &Body) -> Option<Self> {
        let (speed, exposure) = (problem.medium().speed, &problem.analysis.exposures[mesh.owner(body.first_node).0]);
        let frame = Self {
            mach: body.motion.pure_translation()? / speed,
            step_length: speed * mesh.clock.step,
            tolerance: OF_ACCURACY * mesh.wall_accuracy(problem),
            tolerance_by_depth: OF_THIN_WALLS * mesh.kernel_accuracy(problem) / exposure.field_length,
        };
        frame.at_depth(f64::INFINITY)
    }

    /// For rows whose inner targets lie at this `depth`.
    pub fn at_depth(self, depth: f64) -> Option<Self> {
        let tolerance = self.tolerance.min(self.tolerance_by_depth * depth);
        (tolerance >= LEAST_TOLERANCE).then_some(Self { tolerance, ..self })
    }

    /// About the rows in the skeleton of a cluster whose box has these `sides`. Along each it needs some for the shortest waves,
    /// and some for the slow ones that begin nearby. The factors are set against the skeletons of a drone.
    pub fn rank(&self, sides: Vec3) -> f64 {
        let degree = -self.tolerance.ln() / REACH.ln();
        let counts = sides.map(|side| 1.5 + side * (0.9 / self.step_length + 0.5 * degree / sides.norm().max(1e-300)));
        0.5 * (counts.x * counts.y + counts.y * counts.z + counts.z * counts.x)
    }
}
