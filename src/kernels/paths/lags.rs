//! Bounds on how long sound takes from a body to a target.

use crate::geometry::{Body, Vec3, retarded_lag};
use crate::medium::Medium;

/// In a varying medium the bounds take a body's speed against the slowest sound anywhere, but no more than this.
pub const MOST_MACH_IN_MEDIA: f64 = 0.95;

/// In the user's unit of time.
#[derive(Clone, Copy, Debug)]
pub struct Lags {
    pub least: f64,
    /// The lag of the body's centre.
    pub likely: f64,
    pub most: f64,
}

impl Lags {
    pub fn exactly(lag: f64) -> Self {
        Self { least: lag, likely: lag, most: lag }
    }

    pub fn up_to(self, horizon: f64) -> Self {
        Self { least: self.least.min(horizon), likely: self.likely.min(horizon), most: self.most.min(horizon) }
    }

    /// For any target on or within the `body` itself, in a uniform medium.
    pub fn on(body: &Body, sound_speed: f64) -> Self {
        let across = 2.0 * body.sweep.radius / (sound_speed - body.sweep.center_speed).max(1e-3 * sound_speed);
        Self { least: 0.0, likely: body.sweep.radius / sound_speed, most: across }
    }

    /// A bound that takes one pose, and no iteration.
    pub fn at_least(body: &Body, medium: &Medium, position: Vec3, time: f64) -> f64 {
        let gap = (position - body.motion.at(time).position(body.sweep.center)).norm() - body.sweep.radius;
        gap / (medium.range[1] + body.sweep.center_speed)
    }

    /// The retarded lags from every point of `body` to `position` at `time`.
    pub fn between(body: &Body, medium: &Medium, position: Vec3, time: f64) -> Self {
        let distance = |lag: f64| (position - body.motion.at(time - lag).position(body.sweep.center)).norm();
        let ([slowest, fastest], radius) = (medium.range, body.sweep.radius);
        let is_uniform = slowest == fastest;
        let mach = (body.sweep.center_speed / slowest).min(if is_uniform { 0.999 } else { MOST_MACH_IN_MEDIA });
        let likely = retarded_lag(mach, |lag| distance(lag) / medium.speed);
        if is_uniform {
            let spread = radius / (slowest * (1.0 - mach));
            return Self { least: (likely - spread).max(0.0), likely, most: likely + spread };
        }
        let now = distance(0.0);
        let least = (now - radius).max(0.0) / (fastest * (1.0 + mach));
        let most = (now + radius) / (slowest * (1.0 - mach));
        Self { least, likely, most }
    }
}
