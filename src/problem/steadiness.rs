//! When weights depend on the lag alone, so that they can be reused.

use super::statement::Problem;
use crate::incident::Track;

impl Problem {
    /// The time for which one set of weights that depend on the lag alone serves. It is infinite when the bodies and
    /// the medium share one steady motion, and in 3D it is long when the medium changes slowly around the bodies.
    pub fn steady_span(&self) -> f64 {
        let first = &self.obstacles[0].solid.motion;
        if !self.obstacles.iter().all(|obstacle| obstacle.solid.motion.is_steady_with(first)) {
            return 0.0;
        }
        let rate = self.medium.variation.as_ref().map_or(0.0, |variation| variation.comoving_rate);
        if rate * (self.end - self.onset) < 1e-7 {
            return f64::INFINITY;
        }
        // A relative change of the speed shifts a phase by as much times the radians across the bodies.
        let across = self
            .obstacles
            .iter()
            .map(|o| (o.sweep.center - self.obstacles[0].sweep.center).norm() + o.sweep.radius)
            .fold(0.0, f64::max);
        let radians = (2.0 * across / (self.medium.range[0] * self.time_scale())).max(1.0);
        if self.dimension == 2 { 0.0 } else { 0.4 * self.solver.accuracy / (rate * radians) }
    }

    pub fn is_steady(&self) -> bool {
        self.steady_span().is_infinite()
    }

    /// Whether old sound keeps arriving through weights that are smooth in the lag. A spin would modulate them, and
    /// a varying medium would space the lines unevenly.
    pub fn has_smooth_tail(&self) -> bool {
        self.dimension == 2
            && self.medium.variation.is_none()
            && self.is_steady()
            && self.obstacles[0].solid.motion.pure_translation().is_some()
    }

    /// Whether a point moves as one with all the bodies, so that it too sees weights that depend on the lag alone.
    pub fn carries(&self, track: &Track) -> bool {
        self.is_steady() && track.motion.is_steady_with(&self.obstacles[0].solid.motion)
    }
}
