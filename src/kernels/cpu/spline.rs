//! The weights of the `spline` scheme: the combined field at the exact retarded time. See docs/method.md.

use super::medium::{POISON, Propagation, doppler, momentum};
use super::{Tap, retarded::Path};
use crate::lanes::Lane;
use std::f64::consts::PI;

/// One pair's kernel times 4π, and over it the factors of μ̇ and of μ in the double layer and of μ̇ in the single one.
struct Terms<L> {
    green: L,
    of_rate: L,
    of_value: L,
    area: L,
    coupling: L,
}

#[inline(always)]
fn uniform_terms<L: Lane>(path: &Path<L>, lag: L) -> Terms<L> {
    let source = path.source(lag);
    let (inverse, area) = (lag.recip(), source.area.norm());
    let ray = source.offset * inverse;
    let facing = source.area.dot(ray);
    if path.is_fixed() {
        return Terms { green: inverse, of_rate: facing, of_value: facing * inverse, area, coupling: area };
    }
    let approach = ray.dot(source.velocity);
    let doppler = (-approach + 1.0).recip();
    let ray_rate = (ray * approach - source.velocity) * inverse;
    let q = facing - source.area.dot(source.velocity);
    let q_rate = source.area_rate.dot(ray - source.velocity) + source.area.dot(ray_rate - source.acceleration);
    let doppler_loss = ray_rate.dot(source.velocity) + ray.dot(source.acceleration);
    let spreading = approach.mul_add(inverse, doppler_loss * doppler);
    let of_value = q.mul_add(spreading, q_rate).mul_add(doppler, facing * inverse);
    Terms { green: inverse * doppler, of_rate: q * doppler, of_value, area, coupling: area }
}

/// The same with −∇η for the ray. The derivatives of the medium's own factors are of the model error's order, and
/// are left out.
#[inline(always)]
fn medium_terms<L: Lane>(path: &Path<L>, medium: &mut Propagation<L>, guess: L) -> (L, Terms<L>) {
    let (lag, ray) = medium.retarded(path, guess);
    let source = path.source(lag);
    let (distance, area, slowness) = (source.offset.norm(), source.area.norm(), ray.source_speed.recip());
    let (inverse, doppler) = (distance.recip(), doppler(&ray, &source, distance).recip());
    let (direction, momentum) = (source.offset * inverse, momentum(&ray, source.offset, distance));
    let (approach, inertia) = (direction.dot(source.velocity), -(slowness * slowness * (ray.drift + 1.0)));
    let momentum_rate = (direction * approach - source.velocity) * (inverse * ray.slowness);
    // A true ray has |∇η| = (1 + ∂η/∂τ)/c. A chord's own gradient is longer, and would overweight oblique pairs.
    let relative = source.velocity.mul_add(inertia, momentum.unit() * (slowness * (ray.drift + 1.0)));
    let q = source.area.dot(relative);
    let q_rate = source.area_rate.dot(relative) + source.area.dot(source.acceleration.mul_add(inertia, momentum_rate));
    let doppler_loss = momentum_rate.dot(source.velocity) + momentum.dot(source.acceleration);
    let spreading = approach.mul_add(inverse, doppler_loss * doppler);
    let of_value = q.mul_add(spreading, q_rate).mul_add(doppler, source.area.dot(direction) * inverse);
    let is_valid = path.zero.below(ray.least_speed);
    let terms = Terms {
        green: L::select(is_valid, ray.amplitude * inverse * doppler, path.zero.splat(POISON)),
        of_rate: L::select(is_valid, q * doppler, area),
        of_value: L::select(is_valid, of_value, area),
        area,
        coupling: L::select(is_valid, area * slowness, area),
    };
    (L::select(is_valid, lag, guess), terms)
}

#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>, medium: Option<&mut Propagation<L>>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let mut lag = path.retarded_lag();
    let mut terms = uniform_terms(path, lag);
    // The jump is geometry alone, so in any medium it comes from the uniform kernel.
    let unit_double_layer = terms.green * terms.of_value * zero.splat(probe.jump_weight) * (0.25 / PI);
    if let Some(medium) = medium {
        (lag, terms) = medium_terms(path, medium, lag);
    }
    let (double, scale) = (zero.splat(probe.double), terms.green * zero.splat(probe.weight) * (0.25 / PI));
    let rate = terms.of_rate.mul_add(double, terms.coupling * zero.splat(probe.rate)) * scale;
    let value = terms.of_value.mul_add(double, terms.area * zero.splat(probe.value)) * scale;
    let (lag, weights) = spline_weights(lag + zero.splat(probe.shift), value, rate);
    Tap { lag, weights, unit_double_layer }
}

/// The whole steps of `lag`, and `value` B + `rate` Ḃ for the four B-splines there, the oldest first.
#[inline(always)]
fn spline_weights<L: Lane>(lag: L, value: L, rate: L) -> (L, [L; 4]) {
    let whole = lag.floor();
    let (f, g) = (lag - whole, whole - lag + 1.0);
    let (sixth, half_rate) = (value * (1.0 / 6.0), rate * 0.5);
    let oldest = f * f * sixth.mul_add(f, -half_rate);
    let newest = g * g * sixth.mul_add(g, half_rate);
    // The other two follow because the splines reproduce constants and straight lines.
    let older = value.mul_add(f, -rate) - oldest * 2.0 + newest;
    (whole, [oldest, older, value - oldest - older - newest, newest])
}
