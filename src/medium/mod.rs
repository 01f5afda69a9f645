//! The sound speed.

use crate::geometry::Vec3;

#[derive(Debug)]
pub struct Medium {
    /// The speed in which the kernels' units are counted.
    pub speed: f64,
    /// The least and the largest speed on the paths that a run uses.
    pub range: [f64; 2],
}

impl Medium {
    pub fn uniform(speed: f64) -> Self {
        Self { speed, range: [speed; 2] }
    }

    pub fn speed_at(&self, _position: Vec3, _time: f64) -> f64 {
        self.speed
    }

    /// A bound below 1 on how fast a travel time changes with the emission time, for sources up to `source_speed`.
    pub fn retardation(&self, source_speed: f64) -> f64 {
        (source_speed / self.range[0]).min(0.999)
    }
}
