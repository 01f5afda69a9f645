//! The path of a sensor or of a point source.

use crate::geometry::{Image, Motion, Vec3};

/// A point that is carried by a motion: its own translation, or an obstacle's whole motion.
#[derive(Clone, Debug)]
pub struct Track {
    pub point: Vec3,
    pub motion: Motion,
    /// The obstacle that it follows.
    pub follows: Option<usize>,
    /// The mirror image in which the path is seen.
    pub image: Image,
}

impl Track {
    pub fn position(&self, time: f64) -> Vec3 {
        self.image.place(match self.motion.shift() {
            Some(velocity) => self.motion.center + velocity * time + (self.point - self.motion.center),
            None => self.motion.at(time).position(self.point),
        })
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.image.turn(self.motion.velocity(self.point, time, interval))
    }
}
