//! A force that acts on the fluid at a point, or along a line in 2D.

use super::compact::{Compact, Loaded, wake};
use super::line::along_line;
use super::signal::Signal;
use super::track::Track;
use crate::geometry::Vec3;
use crate::geometry::rules::gauss;
use std::f64::consts::TAU;

/// A force as one listener hears it.
pub struct HeardForce<'a> {
    /// Without its image.
    pub track: &'a Track,
    pub direction: Vec3,
    pub signal: &'a Signal,
    pub time_scale: f64,
    /// When the signal is not silent.
    pub audible: [f64; 2],
    pub speed: f64,
    pub position: Vec3,
    pub time: f64,
    /// When the sound left that arrives now.
    pub emitted: f64,
}

impl HeardForce<'_> {
    fn loaded(&self, time: f64) -> Loaded {
        let (position, direction) = self.track.carrying(self.direction, time);
        [position, direction * self.signal.value(time)]
    }

    fn compact(&self, time: f64) -> Compact {
        Compact::at(|then| self.loaded(then), 0.0, time, 0.02 * self.time_scale)
    }

    /// In 2D: the integral over the earlier times τ of `integrand(τ)`/√((t − τ)² − r²/c²), which gets that root too.
    fn along_line(&self, integrand: impl Fn(f64, f64) -> f64) -> f64 {
        let travel =
            |then: f64| (self.position - self.track.motion.at(then).position(self.track.point)).norm() / self.speed;
        along_line([self.time, self.emitted], self.audible, self.time_scale, travel, integrand)
    }

    pub fn pressure(&self) -> f64 {
        if self.track.motion.dimension == 2 {
            // Each time is heard from two heights along the line.
            return self.along_line(|then, root| {
                let own = self.compact(then);
                let offset = self.position - own.position + Vec3::z() * self.speed * root;
                2.0 * own.pressure(offset, self.speed) * own.doppler_distance(offset, self.speed)[0]
            });
        }
        if !(self.audible[0]..=self.audible[1]).contains(&self.emitted) {
            return 0.0;
        }
        let own = self.compact(self.emitted);
        own.pressure(self.position - own.position, self.speed)
    }

    /// The pressure's integral over time.
    pub fn potential(&self) -> f64 {
        if self.track.motion.dimension == 2 {
            return self.along_line(|then, _| {
                let [place, force] = self.loaded(then);
                force.dot(&(self.position - place)) * (self.time - then)
                    / (TAU * (self.position - place).norm_squared())
            });
        }
        if self.emitted <= self.audible[0] {
            return 0.0;
        }
        let own = self.compact(self.emitted);
        let (mut sum, mut until) =
            (own.potential(self.position - own.position, self.speed), self.emitted.min(self.audible[1]));
        let pace = own.velocity.norm().max(0.1 * self.speed);
        while until > self.audible[0] {
            let passage = (self.position - self.loaded(until)[0]).norm() / pace;
            let width = passage.clamp(0.01 * self.time_scale, 3.0 * self.time_scale);
            for (place, weight) in gauss(6) {
                let [place, force] = self.loaded(until - place * width);
                sum += weight * width * wake(force, self.position - place);
            }
            until -= width;
        }
        sum
    }
}
