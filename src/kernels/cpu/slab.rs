//! The weights of the `slab` scheme: geometry frozen at each slab's end, and closed-form integrals in time.

use super::{Tap, retarded::Path};
use crate::lanes::{Lane, Triple};
use std::f64::consts::PI;

/// A point frozen at the end of the slab that lies `lag` steps back.
struct Frozen<L> {
    travel_time: L,
    /// The amplitude times the quadrature weight.
    strength: L,
    /// The amplitude times −N·∇η: the paper's Q J D.
    obliquity: L,
    /// dη/dτ
    recession: L,
}

#[inline(always)]
fn freeze<L: Lane>(path: &Path<L>, lag: L) -> Frozen<L> {
    let source = path.source(lag);
    let distance = source.offset.norm();
    let ray = source.offset * distance.recip();
    // On the target's own flat element N·(x − y) is rounding error, which the kernel would magnify.
    let rounding = (Triple::splat(path.zero, path.probe.position).norm() + 1.0) * source.area.norm() * 1e-6;
    let is_in_plane = source.area.dot(source.offset).abs().below(rounding);
    Frozen {
        travel_time: distance,
        strength: source.area.norm(),
        obliquity: L::select(is_in_plane, path.zero, source.area.dot(ray)),
        recession: -ray.dot(source.velocity),
    }
}

#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    // No slab older than the exact retarded time meets the cone; each job tests one of the following ones.
    let lag = path.retarded_lag().floor() - zero.splat(probe.slab);
    let frozen = freeze(path, lag.max(zero));
    let fraction = frozen.travel_time - lag;
    // The exact retarded time puts the first slab past the lower limit. Testing it again would lose pairs to rounding.
    let is_causal = zero.at_most(lag) & fraction.below(zero.splat(1.0));
    let inverse = frozen.travel_time.recip();
    let green = L::select(is_causal, inverse * zero.splat(probe.weight) * (0.25 / PI), zero);
    let rate = green * frozen.obliquity * zero.splat(probe.double) / (frozen.recession + 1.0);
    let value = rate.mul_add(inverse, green * frozen.strength * zero.splat(probe.value));
    let older = value.mul_add(fraction, -rate);
    Tap { lag: lag.max(zero), weights: [zero, zero, older, value - older], unit_double_layer: zero }
}

/// The 2D kernel 1/(2π √(θ² − η²)) over the slab's causal interval of θ. The double layer's principal term is
/// Q η (μ̇/θ + μ/θ²) times that kernel, which is the 3D term integrated along the third axis.
#[inline(always)]
pub fn planar_tap<L: Lane>(path: &Path<L>) -> Tap<L> {
    let (zero, probe) = (path.zero, path.probe);
    let lag = zero.splat(probe.slab);
    let frozen = freeze(path, lag);
    let eta = frozen.travel_time;
    let (from, to) = (lag.max(eta), (lag + 1.0).max(eta));
    let (from_root, to_root) = (((from - eta) * (from + eta)).sqrt(), ((to - eta) * (to + eta)).sqrt());
    // Differences of the antiderivatives are rearranged so that old slabs lose no digits.
    let squares = (to - from) * (to + from);
    let tiny = zero.splat(1e-30);
    let first_moment = squares / (from_root + to_root).max(tiny);
    let mean = ln_one_plus((to - from + first_moment) / (from + from_root));
    let scale = zero.splat(probe.weight) * (0.5 / PI);
    let single = scale * frozen.strength * zero.splat(probe.value);
    let (mut value, mut older) = (single * mean, single * (first_moment - lag * mean));
    if probe.double != 0.0 {
        let over_square = eta * squares / (from * to * (to_root * from + from_root * to)).max(tiny);
        let doppler = frozen.recession * eta / ((from + to) * 0.5) + 1.0;
        let double = scale * frozen.obliquity * zero.splat(probe.double) / doppler;
        value = value + double * over_square;
        // The integral of 1/θ enters through both μ and μ̇, and cancels.
        older = older - double * lag * over_square;
    }
    Tap { lag, weights: [zero, zero, older, value - older], unit_double_layer: zero }
}

/// ln(1 + x), accurate for small x.
#[inline(always)]
fn ln_one_plus<L: Lane>(x: L) -> L {
    let z = x / (x + 2.0);
    let series = z * ((z * z) * ((z * z) * 0.4 + 2.0 / 3.0) + 2.0);
    L::select(x.below(x.splat(0.1)), series, (x + 1.0).ln())
}
