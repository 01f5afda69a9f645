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
        self.image.place(self.real_position(time))
    }

    /// Without its image.
    pub fn real_position(&self, time: f64) -> Vec3 {
        match self.motion.shift() {
            Some(velocity) => self.motion.center + velocity * time + (self.point - self.motion.center),
            None => self.motion.at(time).position(self.point),
        }
    }

    /// That position, and a unit `direction` as the motion has turned it.
    pub fn carrying(&self, direction: Vec3, time: f64) -> (Vec3, Vec3) {
        let (position, turned) = self.motion.at(time).position_and_jacobian(self.point);
        (position, (turned * direction).try_normalize(0.0).unwrap_or(direction))
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.image.turn(self.motion.velocity(self.point, time, interval))
    }
}
