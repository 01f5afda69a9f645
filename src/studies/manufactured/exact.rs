//! The layer potentials of a radial density on a circle of radius 1 + Ut, by direct quadrature of the 2D Green's
//! function. Nothing here uses the solver's kernels.

use crate::geometry::retarded_lag;
use crate::geometry::rules::gauss;
use std::f64::consts::{PI, TAU};

/// The paper's manufactured density.
pub fn density(time: f64) -> f64 {
    time * (6.0 * PI * time).cos()
}

pub struct Circle {
    /// The circle's radial speed, with a sound speed of 1.
    pub growth: f64,
}

/// ∫ f from 0 to `length`, on panels that shrink geometrically towards 0 and towards `length`.
fn integrate(length: f64, function: impl Fn(f64) -> f64) -> f64 {
    let towards_zero = (1..=14).rev().map(|level| 0.1 * 3f64.powi(-level));
    let tenths = (1..10).map(|i| 0.1 * f64::from(i));
    let edges: Vec<f64> = [0.0].into_iter().chain(towards_zero).chain(tenths).chain([0.97, 0.995, 1.0]).collect();
    let panel = |ends: &[f64]| -> f64 {
        let width = ends[1] - ends[0];
        gauss(8).iter().map(|(x, w)| w * width * function(length * (ends[0] + x * width))).sum()
    };
    length * edges.windows(2).map(panel).sum::<f64>()
}

impl Circle {
    pub fn radius(&self, time: f64) -> f64 {
        1.0 + self.growth * time
    }

    /// The single layer at the radius `at`, with every source moved outward by `shift`.
    fn shifted_single_layer(&self, at: f64, time: f64, shift: f64) -> f64 {
        let distance = |angle: f64, emitted: f64| {
            let ring = self.radius(emitted) + shift;
            (at - ring).hypot(2.0 * (at * ring).sqrt() * (0.5 * angle).sin())
        };
        // Beyond this angle, sound that left at time 0 has not arrived.
        let reach = (time * time - (at - 1.0 - shift).powi(2)) / (4.0 * at * (1.0 + shift));
        let over_time = |angle: f64| {
            let last = time - retarded_lag(self.growth, |lag| distance(angle, time - lag));
            // With τ = last − u² the inverse square root at the wavefront disappears.
            integrate(last.max(0.0).sqrt(), |u| {
                let emitted = last - u * u;
                let (now, then) = (distance(angle, last), distance(angle, emitted));
                let approach = (self.radius(last) + self.radius(emitted) + 2.0 * shift - 2.0 * at * angle.cos())
                    * self.growth
                    / (now + then);
                2.0 * density(emitted) * self.radius(emitted) / ((1.0 + approach) * (time - emitted + then)).sqrt()
            })
        };
        if reach > 0.0 { 2.0 * integrate(2.0 * reach.sqrt().min(1.0).asin(), over_time) / TAU } else { 0.0 }
    }

    pub fn single_layer(&self, at: f64, time: f64) -> f64 {
        self.shifted_single_layer(at, time, 0.0)
    }

    /// The double layer along the spatial normal, as a one-sided difference that moves the sources away from the
    /// target. On the circle, `side` +1 gives the limit from outside and −1 that from inside.
    pub fn double_layer(&self, at: f64, time: f64, side: f64) -> f64 {
        let step = 1e-4 * side;
        let [here, near, far] = [0.0, -step, -2.0 * step].map(|shift| self.shifted_single_layer(at, time, shift));
        (3.0 * here - 4.0 * near + far) / (2.0 * step)
    }
}
