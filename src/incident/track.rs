//! The path of a sensor or of a point source.

use crate::geometry::{Motion, Vec3};

/// A point that is carried by a motion: its own translation, or an obstacle's whole motion.
#[derive(Clone, Debug)]
pub struct Track {
    pub point: Vec3,
    pub motion: Motion,
    /// The obstacle that it follows.
    pub follows: Option<usize>,
}

impl Track {
    pub fn position(&self, time: f64) -> Vec3 {
        self.motion.at(time).position(self.point)
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.motion.velocity(self.point, time, interval)
    }
}
