//! The weights of the `spline` scheme: the combined field at the exact retarded time. See docs/method.md.

use super::{Tap, retarded::Path};
use crate::lanes::Lane;
use std::f64::consts::PI;

#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let lag = path.retarded_lag();
    let source = path.source(lag);
    let inverse = lag.recip();
    let ray = source.offset * inverse;
    let facing = source.area.dot(ray);
    // The kernel G, and the factors of μ̇ and μ in the double layer over G.
    let (green, of_rate, of_value) = if path.is_fixed() {
        (inverse, facing, facing * inverse)
    } else {
        let approach = ray.dot(source.velocity);
        let doppler = (-approach + 1.0).recip();
        let ray_rate = (ray * approach - source.velocity) * inverse;
        let q = facing - source.area.dot(source.velocity);
        let q_rate = source.area_rate.dot(ray - source.velocity) + source.area.dot(ray_rate - source.acceleration);
        let doppler_loss = ray_rate.dot(source.velocity) + ray.dot(source.acceleration);
        let spreading = approach.mul_add(inverse, doppler_loss * doppler);
        (inverse * doppler, q * doppler, q.mul_add(spreading, q_rate).mul_add(doppler, facing * inverse))
    };
    let (area, green) = (source.area.norm(), green * (0.25 / PI));
    let (double, scale) = (zero.splat(probe.double), green * zero.splat(probe.weight));
    let rate = of_rate.mul_add(double, area * zero.splat(probe.rate)) * scale;
    let value = of_value.mul_add(double, area * zero.splat(probe.value)) * scale;
    let (lag, weights) = spline_weights(lag + zero.splat(probe.shift), value, rate);
    Tap { lag, weights, unit_double_layer: green * of_value * zero.splat(probe.jump_weight) }
}

/// The whole steps of `lag`, and `value` B + `rate` Ḃ for the four B-splines there, the oldest first.
#[inline(always)]
pub fn spline_weights<L: Lane>(lag: L, value: L, rate: L) -> (L, [L; 4]) {
    let whole = lag.floor();
    let (f, g) = (lag - whole, whole - lag + 1.0);
    let (sixth, half_rate) = (value * (1.0 / 6.0), rate * 0.5);
    let oldest = f * f * sixth.mul_add(f, -half_rate);
    let newest = g * g * sixth.mul_add(g, half_rate);
    // The other two follow because the splines reproduce constants and straight lines.
    let older = value.mul_add(f, -rate) - oldest * 2.0 + newest;
    (whole, [oldest, older, value - oldest - older - newest, newest])
}
