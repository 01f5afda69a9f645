//! Room for sound that runs along a face of the grid, as it does over the ground.
//!
//! Such sound meets the face at a grazing angle θ from the normal, where two things send it back. The matched layer
//! absorbs it less, unless its profile is made for that angle. And the layer cuts off the medium's slope g across the face,
//! which is a kink that reflects g/(4 ω cos³θ) at the angular frequency ω.

use crate::geometry::Vec3;
use crate::grid::{GRAZING, LEAST_COSINE};
use crate::medium::spread;
use crate::problem::Problem;

/// The share of the accuracy that a face may reflect.
const SHARE: f64 = 0.3;
/// A medium that asks for steeper angles than this is held by `Problem::heard_region`.
const MOST_COSINE: f64 = 0.5;
/// Paths are tried between about so many of the sources, and as many of the listeners.
const ENDS: usize = 24;

/// Some of the `points`, with those that lie furthest along each axis.
pub fn ends_among(points: &[Vec3]) -> Vec<Vec3> {
    let furthest = |side: usize| {
        let along = |point: &&Vec3| point[side / 2] * if side.is_multiple_of(2) { 1.0 } else { -1.0 };
        points.iter().max_by(|a, b| along(a).total_cmp(&along(b)))
    };
    points.iter().step_by(points.len().div_ceil(ENDS).max(1)).chain((0..6).filter_map(furthest)).copied().collect()
}

/// The steepest slope of the speed across one face of a box.
fn slope_across(problem: &Problem, [low, high]: [Vec3; 2], axis: usize, face: f64) -> f64 {
    let slope = |index: usize| {
        let [a, b, c, d, ..] = spread(index);
        let (mut point, time) =
            (low + (high - low).component_mul(&Vec3::new(a, b, c)), problem.analysis.onset + d * problem.duration());
        point[axis] = face;
        let shift = 0.01 * (high - low)[axis];
        let [before, after] = [-shift, shift].map(|by| problem.medium().speed_at(point + Vec3::ith(axis, by), time));
        (after - before).abs() / (2.0 * shift)
    };
    let samples = if problem.medium().variation.is_some() { 32 } else { 0 };
    (0..samples).map(slope).filter(|slope| slope.is_finite()).fold(0.0, f64::max)
}

/// Widens the box of a grid until no face reflects much from the `sources` to themselves or to the `listeners`. The layer
/// reflects as if from a `depth` beyond the box. Returns, for each axis, whether sound still grazes its faces.
pub fn widen(problem: &Problem, corners: &mut [Vec3; 2], [sources, listeners]: [&[Vec3]; 2], depth: f64) -> [bool; 3] {
    let (sources, listeners, given) = (ends_among(sources), ends_among(listeners), *corners);
    // Half of the typical frequency, since the long waves of a pulse are reflected the most.
    let (omega, mut cosines) = (0.5 * problem.typical_frequency(), [1f64; 3]);
    for (axis, side) in (0..problem.dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let face = given[side][axis];
        // Each path's way to the face and back, across it and along it.
        let legs = |a: &Vec3, b: &Vec3| {
            let across = (a[axis] - face).abs() + (b[axis] - face).abs() + 2.0 * depth;
            [across, ((a - b).norm_squared() - (a - b)[axis].powi(2)).max(0.0).sqrt()]
        };
        let paths = || sources.iter().flat_map(|a| sources.iter().chain(&listeners).map(|b| legs(a, b)));
        let kink = slope_across(problem, given, axis, face) / (4.0 * omega * SHARE * problem.solver.accuracy);
        let cosine = if kink > 0.0 { kink.cbrt().clamp(LEAST_COSINE, MOST_COSINE) } else { LEAST_COSINE };
        let lacking = |[across, along]: [f64; 2]| along * cosine / (1.0 - cosine * cosine).sqrt() - across;
        let more = paths().map(lacking).fold(0.0, f64::max);
        corners[side][axis] += more * [-0.5, 0.5][side];
        cosines[axis] =
            paths().map(|[across, along]| (across + more) / along.hypot(across + more)).fold(cosines[axis], f64::min);
    }
    cosines.map(|cosine| cosine < GRAZING)
}
