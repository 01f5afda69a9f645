//! The weights of the `spline` scheme: the combined field at the exact retarded time.
//!
//! With c = 1, a point of the velocity v and the weighted normal N is heard from the distance r in the direction h. Then
//! D = 1 − h·v, G = 1/(4π r D) and q = N·(h − v), and with primes and dots for rates of change at the source,
//! S[μ] = Σ w G μ and DL[μ] = Σ G {q μ̇/D + μ [(q' + q (h·v/r − D'/D))/D + N·h/r]}. These are the layers of R. Ramani's
//! paper, integrated over time in closed form. See "The kernel" in docs/method.md.

use super::medium::{Propagation, doppler, momentum};
use super::retarded::{Path, Source};
use super::tap::Tap;
use crate::kernels::faults::BAD_SPEED;
use crate::lanes::Lane;
use std::f64::consts::PI;

/// One pair's part of the layers: 4π S[f] = `green` `area` f, and 4π DL[μ] = `green` (`of_rate` μ̇ + `of_value` μ).
pub struct Terms<L> {
    /// 4πG
    pub green: L,
    pub of_rate: L,
    pub of_value: L,
    /// w
    pub area: L,
    /// w/c at the source
    pub coupling: L,
}

/// The kernel in a uniform medium, in the letters of the formulas above.
#[inline(always)]
pub fn uniform_terms<L: Lane>(path: &Path<L>, lag: L) -> Terms<L> {
    let Source { offset, velocity: v, acceleration: a, area: n, area_rate: n_rate } = path.source(lag);
    // A double layer alone needs no area, which saves a slow square root.
    let is_double = path.probe.rate == 0.0 && path.probe.value == 0.0;
    let (over_r, area) = (lag.recip(), if is_double { path.zero } else { n.norm() });
    let h = offset * over_r;
    let facing = n.dot(h);
    if path.is_fixed() {
        return Terms { green: over_r, of_rate: facing, of_value: facing * over_r, area, coupling: area };
    }
    let approach = h.dot(v);
    let over_d = (-approach + 1.0).recip();
    let q = facing - n.dot(v);
    let h_rate = (h * approach - v) * over_r;
    let d_rate = -(h_rate.dot(v) + h.dot(a));
    let q_rate = n_rate.dot(h - v) + n.dot(h_rate - a);
    // h·v/r − D'/D
    let spreading = approach.mul_add(over_r, -d_rate * over_d);
    // (q' + q · spreading)/D + N·h/r
    let of_value = q.mul_add(spreading, q_rate).mul_add(over_d, facing * over_r);
    Terms { green: over_r * over_d, of_rate: q * over_d, of_value, area, coupling: area }
}

/// The kernel's terms in a varying medium, with −∇η for the ray. The derivatives of the medium's own factors are of the model error's order, and
/// are left out. Returns the lag, the terms and the flags.
#[inline(always)]
fn medium_terms<L: Lane>(path: &Path<L>, medium: &mut Propagation<L>, guess: L) -> (L, Terms<L>, L) {
    let (lag, ray, flags) = medium.retarded(path, guess);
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
        green: L::select(is_valid, ray.amplitude * inverse * doppler, path.zero),
        of_rate: L::select(is_valid, q * doppler, area),
        of_value: L::select(is_valid, of_value, area),
        area,
        coupling: L::select(is_valid, area * slowness, area),
    };
    (L::select(is_valid, lag, guess), terms, L::select(is_valid, flags, path.zero.splat(BAD_SPEED)))
}

#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>, medium: Option<&mut Propagation<L>>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let (mut lag, mut flags) = path.retarded_lag();
    let mut terms = uniform_terms(path, lag);
    // The jump is geometry alone, so in any medium it comes from the uniform kernel.
    let unit_double_layer = terms.green * terms.of_value * zero.splat(probe.jump_weight) * (0.25 / PI);
    let unit_double_layer = L::select(zero.splat(probe.horizon).at_most(lag), zero, unit_double_layer);

    if let Some(medium) = medium {
        (lag, terms, flags) = medium_terms(path, medium, lag);
    }
    weighed(path, lag, terms, [unit_double_layer, flags])
}

/// The weights of a pair that has these `terms` at its `lag`.
#[inline(always)]
pub fn weighed<L: Lane>(path: &Path<L>, lag: L, terms: Terms<L>, [unit_double_layer, flags]: [L; 2]) -> Tap<L> {
    let (zero, probe, flags) = (path.zero, path.probe, flags + path.check_bounds(lag));
    let (double, scale) = (zero.splat(probe.double), terms.green * zero.splat(probe.weight) * (0.25 / PI));
    let rate = terms.of_rate.mul_add(double, terms.coupling * zero.splat(probe.rate)) * scale;
    let value = terms.of_value.mul_add(double, terms.area * zero.splat(probe.value)) * scale;
    let is_beyond = zero.splat(probe.horizon).at_most(lag);
    let (value, rate) = (L::select(is_beyond, zero, value), L::select(is_beyond, zero, rate));
    let (lag, weights) = spline_weights(lag + zero.splat(probe.shift), value, rate);
    Tap { lag, weights, unit_double_layer, flags }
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
