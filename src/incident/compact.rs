//! The field of a force and a displaced volume that move as one point: the compact form of Farassat's formulation 1A.
//!
//! With r from the point to the listener and D = |r| (1 − Mᵣ), all at the retarded time,
//!
//! ```text
//! 4π p = ∂ₜ² [m/D] + ∂ₜ [Fᵣ/D]/c + Fᵣ/(|r| D)
//! ```
//!
//! for the force F on the fluid and the displaced mass m. ∂ₜ is |r|/D times the rate at the source.

use crate::geometry::Vec3;
use std::f64::consts::PI;

/// A position, and the force on the fluid there.
pub type Loaded = [Vec3; 2];

pub struct Compact {
    pub position: Vec3,
    pub velocity: Vec3,
    acceleration: Vec3,
    jerk: Vec3,
    force: Vec3,
    force_rate: Vec3,
    mass: f64,
}

impl Compact {
    /// By differences over `shift`, within which the `path` changes little.
    pub fn at(path: impl Fn(f64) -> Loaded, mass: f64, time: f64, shift: f64) -> Self {
        let [a, b, now, c, d] = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps| path(time + steps * shift));
        let rate = |part: usize| (8.0 * (c[part] - b[part]) - (d[part] - a[part])) / (12.0 * shift);
        let [near, far] = [[b, c], [a, d]].map(|[before, after]| (before[0] - now[0]) + (after[0] - now[0]));
        let acceleration = (16.0 * near - far) / (12.0 * shift * shift);
        let jerk = ((d[0] - a[0]) - 2.0 * (c[0] - b[0])) / (2.0 * shift.powi(3));
        Self { position: now[0], velocity: rate(0), acceleration, jerk, force: now[1], force_rate: rate(1), mass }
    }

    /// D and its rate at the source.
    pub fn doppler_distance(&self, offset: Vec3, speed: f64) -> [f64; 2] {
        let (distance, Self { velocity, acceleration, .. }) = (offset.norm(), self);
        let along = offset.dot(velocity);
        [distance - along / speed, (velocity.norm_squared() - offset.dot(acceleration)) / speed - along / distance]
    }

    /// Where its sound arrives at this `offset`.
    pub fn pressure(&self, offset: Vec3, speed: f64) -> f64 {
        let (r, [d, d_rate], Self { velocity, acceleration, .. }) =
            (offset.norm(), self.doppler_distance(offset, speed), self);
        let (unit, closing) = (offset / r, offset.dot(velocity) / r);
        let unit_rate = (unit * closing - velocity) / r;
        let d_bend = (3.0 * velocity.dot(acceleration) - offset.dot(&self.jerk)) / speed
            - unit_rate.dot(velocity)
            - unit.dot(acceleration);
        let thickness = self.mass * r * (closing * d_rate - r * d_bend + 3.0 * r * d_rate * d_rate / d) / d.powi(4);
        let (along, along_rate) = (self.force.dot(&unit), self.force_rate.dot(&unit) + self.force.dot(&unit_rate));
        (thickness + r * (along_rate - along * d_rate / d) / (speed * d * d) + along / (r * d)) / (4.0 * PI)
    }

    /// The pressure's integral over time, without the `wake` of the earlier times.
    pub fn potential(&self, offset: Vec3, speed: f64) -> f64 {
        let (r, [d, d_rate]) = (offset.norm(), self.doppler_distance(offset, speed));
        (self.force.dot(&offset) / (r * speed * d) - self.mass * r * d_rate / d.powi(3)) / (4.0 * PI)
    }
}

/// The potential that a force leaves behind in each unit of time. Its impulse stays in the fluid, as a small vortex ring.
#[inline]
pub fn wake(force: Vec3, offset: Vec3) -> f64 {
    force.dot(&offset) / (4.0 * PI * offset.norm().powi(3))
}
