//! Room for sound that runs along a face of the grid, as it does over the ground.
//!
//! Such sound meets the face at a grazing angle θ from the normal, where two things send it back. The matched layer
//! absorbs it less, unless it has a steep profile, which must keep some radians away. And the layer cuts off the medium's slope g across the face,
//! which is a kink that reflects g/(4 ω cos³θ) at the angular frequency ω.

use crate::geometry::Vec3;
use crate::grid::{LEAST_STEEP_COSINE, echo_of_steep, least_cosine};
use crate::medium::spread;
use crate::problem::Problem;
use std::array::from_fn;
use std::cell::LazyCell;

/// The share of the accuracy that a face may reflect.
const SHARE: f64 = 0.3;
/// Sound from one wall to another is a small part of the field there, and may have so many times the error.
const BETWEEN_WALLS: f64 = 5.0;
/// A medium that asks for steeper angles than this is held by `Problem::heard_region`.
const MOST_COSINE: f64 = 0.5;
/// Paths are tried between about so many of the sources, and as many of the listeners.
const ENDS: usize = 24;

/// Some of the `points`, with those that lie furthest along each axis.
pub fn ends_among(points: &[Vec3]) -> Vec<Vec3> {
    // For each side, how far out the furthest point lies, and that point.
    let mut furthest = [(f64::NEG_INFINITY, None); 6];
    for point in points {
        for (known, along) in furthest.iter_mut().zip([point.x, -point.x, point.y, -point.y, point.z, -point.z]) {
            if along >= known.0 {
                *known = (along, Some(point));
            }
        }
    }
    let some = points.iter().step_by(points.len().div_ceil(ENDS).max(1));
    some.chain(furthest.into_iter().filter_map(|(_, point)| point)).copied().collect()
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

/// How far a steep layer must keep from the sound. Waves that are longer than the run count as that long.
fn room_for_steep(problem: &Problem, tolerance: f64) -> f64 {
    let (speed, lowest) = (problem.medium().range[1], 1.0 / problem.duration());
    let is_enough = |room: &f64| {
        let square = |omega: f64| echo_of_steep(omega.max(lowest) * room / speed).powi(2);
        problem.analysis.sounds().all(|sound| sound.echo.mean(square) <= tolerance * tolerance)
    };
    let least = 2.0 * speed / problem.typical_frequency();
    (0..16).map(|times| least * 1.25f64.powi(times)).find(is_enough).unwrap_or(f64::INFINITY)
}

/// Widens the box of a grid until no face reflects much from the `sources` to themselves or to the `listeners`. The layer
/// reflects as if from a `depth` beyond the box. Returns, for each axis, whether the steep profile needs less room there.
pub fn widen(problem: &Problem, corners: &mut [Vec3; 2], [sources, listeners]: [&[Vec3]; 2], depth: f64) -> [bool; 3] {
    let (sources, listeners, given) = (ends_among(sources), ends_among(listeners), *corners);
    // Half of the typical frequency, since the long waves of a pulse are reflected the most.
    let (omega, tolerance) = (0.5 * problem.typical_frequency(), SHARE * problem.solver.accuracy);
    let steep_room = LazyCell::new(|| room_for_steep(problem, tolerance));
    from_fn(|axis| {
        // What each face lacks under the usual profile, and under the steep one.
        let lacking = [0, 1].map(|side| {
            let (face, mut most) = (given[side][axis], [0f64; 2]);
            let slope = if axis < problem.dimension { slope_across(problem, given, axis, face) } else { return most };
            for (ends, tolerance) in [(&sources, BETWEEN_WALLS * tolerance), (&listeners, tolerance)] {
                let of_kink = Some(slope / (4.0 * omega * tolerance)).filter(|own| *own > 0.0).map_or(0.0, f64::cbrt);
                let cosines =
                    [least_cosine(tolerance), LEAST_STEEP_COSINE].map(|own| own.max(of_kink.min(MOST_COSINE)));
                let [usual, steep] = cosines.map(|cosine| 0.5 * cosine / (1.0 - cosine * cosine).sqrt());
                for (a, b) in sources.iter().flat_map(|a| ends.iter().map(move |b| (a, b))) {
                    let room = 0.5 * ((a[axis] - face).abs() + (b[axis] - face).abs()) + depth;
                    let along = ((a - b).norm_squared() - (a - b)[axis].powi(2)).max(0.0).sqrt();
                    if usual * along > room {
                        most = [
                            most[0].max(usual * along - room),
                            most[1].max((steep * along).max(*steep_room + depth) - room),
                        ];
                    }
                }
            }
            most
        });
        // The steep profile has more cells than the usual one may.
        let is_steep = lacking[0][1] + lacking[1][1] + 2.0 * depth < lacking[0][0] + lacking[1][0];
        corners[0][axis] -= lacking[0][usize::from(is_steep)];
        corners[1][axis] += lacking[1][usize::from(is_steep)];
        is_steep
    })
}
