//! The kernel of one term of the losses' excess: that of `spline`, times an amplitude A that depends on the path.
//!
//! In the letters of `spline.rs`, the double layer gains G μ (N + v q/D)·∇A, with the gradient at the source.

use super::retarded::{Path, Source};
use super::spline::{Terms, uniform_terms, weighed};
use super::tap::Tap;
use crate::incident::{Amplitude, MOST_DEGREES};
use crate::lanes::{Lane, Triple};

/// Chebyshev's polynomials at a place within a `range`, each with its derivative by that place.
#[inline(always)]
fn polynomials<L: Lane>(place: L, [from, to]: [f64; 2], count: usize) -> [[L; 2]; MOST_DEGREES] {
    let (zero, one, scale) = (place.splat(0.0), place.splat(1.0), if to > from { 2.0 / (to - from) } else { 0.0 });
    // The few paths that lie beyond the range would meet a series that grows fast.
    let x = ((place - from) * scale - 1.0).max(-one - 0.02).min(one + 0.02);
    let mut all = [[one, zero]; MOST_DEGREES];
    all[1] = [x, place.splat(scale)];
    for degree in 2..count {
        let [[before, before_slope], [last, last_slope]] = [all[degree - 2], all[degree - 1]];
        all[degree] =
            [(x + x).mul_add(last, -before), (x + x).mul_add(last_slope, last * (2.0 * scale) - before_slope)];
    }
    all
}

/// The series at the values of its three variables, and its derivative by each.
#[inline(always)]
fn series<L: Lane>(Amplitude { ranges, counts, coefficients, .. }: &Amplitude, [u, v, w]: [L; 3]) -> [L; 4] {
    let (zero, of_u) = (u.splat(0.0), polynomials(u, ranges[0], counts[0]));
    let (of_v, of_w) = (polynomials(v, ranges[1], counts[1]), polynomials(w, ranges[2], counts[2]));
    let mut totals = [zero; 4];
    for (k, &[w, w_slope]) in of_w[..counts[2]].iter().enumerate() {
        let mut sums = [zero; 3];
        for (row, &[u, u_slope]) in coefficients.chunks_exact(counts[1] * counts[2]).zip(&of_u) {
            let [mut value, mut slope] = [zero; 2];
            for (j, &[v, v_slope]) in of_v[..counts[1]].iter().enumerate() {
                let coefficient = zero.splat(row[j * counts[2] + k]);
                (value, slope) = (coefficient.mul_add(v, value), coefficient.mul_add(v_slope, slope));
            }
            sums = [value.mul_add(u, sums[0]), value.mul_add(u_slope, sums[1]), slope.mul_add(u, sums[2])];
        }
        totals = [
            sums[0].mul_add(w, totals[0]),
            sums[1].mul_add(w, totals[1]),
            sums[2].mul_add(w, totals[2]),
            sums[0].mul_add(w_slope, totals[3]),
        ];
    }
    totals
}

/// `length` is the kernels' unit, in the scenario's.
#[inline(always)]
pub fn tap<L: Lane>(path: &Path<L>, (amplitude, length): (&Amplitude, f64)) -> Tap<L> {
    let (zero, (lag, flags)) = (path.zero, path.retarded_lag());
    let (terms, Source { offset, velocity, area, .. }) = (uniform_terms(path, lag), path.source(lag));
    let (over_r, normal) = (lag.recip(), Triple::splat(zero, amplitude.normal.cast().into()));
    let (h, shift) = (offset * over_r, velocity.mul_add(terms.of_rate, area));
    let (cosine, approach, nearing) = (-normal.dot(h), h.dot(velocity), h.dot(shift));
    let [u, v] = [(lag * length).sqrt(), (cosine.max(zero) + Amplitude::GRAZING).sqrt()];
    let [mut value, by_u, by_v, by_approach] = series(amplitude, [u, v, approach]);
    // The changes of the three variables along the shift, each times the distance.
    let of_distance = -by_u * u * nearing * 0.5;
    let of_cosine = by_v * cosine.mul_add(nearing, normal.dot(shift)) / (v + v);
    let mut change = (of_distance + of_cosine + by_approach * (approach * nearing - velocity.dot(shift))) * over_r;
    if amplitude.is_planar {
        (value, change) = (value * lag * length, (change * lag - value * nearing) * length);
    }
    let Terms { green, of_rate, of_value, area, coupling } = terms;
    let terms = Terms {
        green,
        of_rate: of_rate * value,
        of_value: of_value.mul_add(value, change),
        area: area * value,
        coupling: coupling * value,
    };
    weighed(path, lag, terms, [zero, flags])
}
