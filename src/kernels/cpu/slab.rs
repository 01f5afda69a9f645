//! The weights of the `slab` scheme: geometry frozen at each slab's end, and closed-form integrals in time.

use super::medium::{LEAST_DOPPLER, Propagation, momentum};
use super::retarded::{Path, Source};
use super::tap::Tap;
use crate::kernels::faults::BAD_SPEED;
use crate::lanes::{Lane, Triple};
use crate::medium::Ray;
use std::f64::consts::PI;

/// A point frozen at the end of a slab.
struct Frozen<L> {
    distance: L,
    travel_time: L,
    /// The amplitude of `Ray` times the quadrature weight.
    strength: L,
    /// The amplitude of `Ray` with −N·∇η for the weight.
    obliquity: L,
    /// dη/dτ
    recession: L,
    flags: L,
}

/// On the target's own flat element N·(x − y) is rounding error, which the kernel would magnify.
#[inline(always)]
fn is_in_plane<L: Lane>(path: &Path<L>, source: &Source<L>) -> L::Mask {
    let rounding = (Triple::splat(path.zero, path.probe.position).norm() + 1.0) * source.area.norm() * 1e-6;
    source.area.dot(source.offset).abs().below(rounding)
}

/// `known` is the ray at this lag, where it is known already.
#[inline(always)]
fn freeze<L: Lane>(path: &Path<L>, medium: Option<&mut Propagation<L>>, known: Option<Ray<L>>, lag: L) -> Frozen<L> {
    let (zero, source) = (path.zero, path.source(lag));
    let ray = match (known, medium) {
        (Some(ray), _) => ray,
        (None, Some(medium)) => medium.ray(path, source.offset, lag),
        (None, None) => Ray::uniform(zero),
    };
    let (distance, area, is_valid) = (source.offset.norm(), source.area.norm(), zero.below(ray.least_speed));
    let momentum = momentum(&ray, source.offset, distance);
    let facing = source.area.dot(Triple::select(is_in_plane(path, &source), ray.bend, momentum));
    Frozen {
        distance,
        travel_time: L::select(is_valid, ray.slowness * distance, lag + 0.5),
        strength: L::select(is_valid, ray.amplitude * area, zero),
        obliquity: L::select(is_valid, ray.amplitude * facing, zero),
        recession: L::select(
            is_valid,
            (ray.drift - momentum.dot(source.velocity)).max(zero.splat(LEAST_DOPPLER - 1.0)),
            zero,
        ),
        flags: L::select(is_valid, zero, zero.splat(BAD_SPEED)),
    }
}

/// The double layer with the term dP/dτ, in a uniform medium. It is G [`of_rate` μ̇ + (`over_square`/θ² + `rest`) μ].
struct CompleteTerms<L> {
    of_rate: L,
    over_square: L,
    rest: L,
}

/// The terms at the travel time θ, for a source that is frozen at `lag`.
///
/// With P = N·h/D, the factor of μ is P/θ + dP/dτ. On a moving plane the two cancel, and must do so here too, so the
/// source goes on at its velocity from the slab's end to θ: h = e/θ + v, with e its offset at the target's time.
#[inline(always)]
fn complete_terms<L: Lane>(path: &Path<L>, lag: L, theta: L) -> CompleteTerms<L> {
    let source = path.source(lag);
    let Source { offset, velocity: v, acceleration: a, area: n, area_rate: n_rate } = source;
    let e = v.mul_add(-lag, offset);
    let h = e.mul_add(theta.recip(), v);
    let over_d = (-(h.dot(v) / h.norm().max(lag.splat(1.0))) + 1.0).recip();
    // N·e and N·h
    let across = L::select(is_in_plane(path, &source), path.zero, n.dot(offset)) - n.dot(v) * lag;
    let facing = across / theta + n.dot(v);
    CompleteTerms {
        of_rate: facing * over_d,
        over_square: (across * (-v.dot(v) + 1.0) + n.dot(v) * e.dot(v)) * over_d * over_d,
        rest: (n_rate.dot(h) + facing * h.dot(a) * over_d) * over_d,
    }
}

#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>, mut medium: Option<&mut Propagation<L>>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let ((mut exact, mut flags), mut known) = (path.retarded_lag(), None);
    if let Some(medium) = &mut medium {
        let (lag, ray, raised) = medium.retarded(path, exact);
        flags = L::select(zero.below(ray.least_speed), raised, zero);
        exact = L::select(zero.below(ray.least_speed), lag, exact);
        known = if medium.is_settled(path) { Some(ray) } else { None };
    }
    // No slab older than the exact retarded time meets the cone; each job tests one of the following ones.
    let lag = exact.floor() - zero.splat(probe.slab);
    let frozen = freeze(path, medium, known, lag.max(zero));
    let fraction = frozen.travel_time - lag;
    // The exact retarded time puts the first slab past the lower limit. Testing it again would lose pairs to rounding.
    let is_causal = zero.at_most(lag) & fraction.below(zero.splat(1.0));
    let green = L::select(is_causal, zero.splat(probe.weight) * (0.25 / PI) / frozen.distance, zero);
    let (single, double) = (green * frozen.strength * zero.splat(probe.value), green * zero.splat(probe.double));
    let (of_rate, of_value) = if probe.motion_term > 0.0 {
        let terms = complete_terms(path, lag.max(zero), frozen.distance);
        (terms.of_rate, terms.over_square / (frozen.distance * frozen.distance) + terms.rest)
    } else {
        let of_rate = frozen.obliquity / (frozen.recession + 1.0);
        (of_rate, of_rate / frozen.travel_time)
    };
    let (rate, value) = (double * of_rate, double.mul_add(of_value, single));
    let older = value.mul_add(fraction, -rate);
    let flags = flags + frozen.flags + path.check_bounds(exact);
    Tap { lag: lag.max(zero), weights: [zero, zero, older, value - older], unit_double_layer: zero, flags }
}

/// The 2D kernel 1/(2π √(θ² − η²)) over the slab's causal interval of θ. The double layer's principal term is
/// Q η (μ̇/θ + μ/θ²) times that kernel, which is the 3D term integrated along the third axis.
#[inline(always)]
pub fn planar_tap<L: Lane>(path: &Path<L>, medium: Option<&mut Propagation<L>>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let lag = zero.splat(probe.slab);
    let frozen = freeze(path, medium, None, lag);
    let eta = frozen.travel_time;
    let (from, to) = (lag.max(eta), (lag + 1.0).max(eta));
    let (from_root, to_root) = (((from - eta) * (from + eta)).sqrt(), ((to - eta) * (to + eta)).sqrt());
    // Differences of the antiderivatives are rearranged so that old slabs lose no digits.
    let (squares, tiny) = ((to - from) * (to + from), zero.splat(1e-30));
    let first_moment = squares / (from_root + to_root).max(tiny);
    let mean = ln_one_plus((to - from + first_moment) / (from + from_root));
    let over_square = eta * squares / (from * to * (to_root * from + from_root * to)).max(tiny);
    let scale = zero.splat(probe.weight) * (0.5 / PI);
    let single = scale * frozen.strength * zero.splat(probe.value);
    let (middle, double) = ((from + to) * 0.5, scale * zero.splat(probe.double));
    // The factors of μ, of μ̇, and of η (μ̇/θ + μ/θ²).
    let (of_value, of_rate, principal) = if probe.motion_term > 0.0 {
        let terms = complete_terms(path, lag, middle);
        (
            double.mul_add(terms.rest, single),
            double * (terms.of_rate - terms.over_square / middle),
            double * terms.over_square / eta,
        )
    } else {
        (single, zero, double * frozen.obliquity / (frozen.recession * eta / middle + 1.0))
    };
    let value = of_value * mean + principal * over_square;
    // In the principal term the integral of 1/θ enters through both μ and μ̇, and cancels.
    let older = of_value * (first_moment - lag * mean) - principal * lag * over_square - of_rate * mean;
    Tap { lag, weights: [zero, zero, older, value - older], unit_double_layer: zero, flags: frozen.flags }
}

/// ln(1 + x), accurate for small x.
#[inline(always)]
fn ln_one_plus<L: Lane>(x: L) -> L {
    let z = x / (x + 2.0);
    let series = z * ((z * z) * ((z * z) * 0.4 + 2.0 / 3.0) + 2.0);
    L::select(x.below(x.splat(0.1)), series, (x + 1.0).ln())
}
