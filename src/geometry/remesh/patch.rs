//! A quadratic triangle, as its corners and the bulges of its edges.

use crate::geometry::space::Vec3;
use crate::geometry::triangulation::facets::nearest_on;

#[derive(Clone, Copy)]
pub struct Patch {
    pub corners: [Vec3; 3],
    /// How far the middle of the edge from each corner to the next lies from that of its chord.
    pub bulges: [Vec3; 3],
}

/// 1 for an equilateral triangle, and about 1.7 times the height over the length for a thin one.
pub fn quality([a, b, c]: [Vec3; 3]) -> f64 {
    let squares = (a - b).norm_squared() + (b - c).norm_squared() + (c - a).norm_squared();
    12f64.sqrt() * (b - a).cross(&(c - a)).norm() / squares.max(f64::MIN_POSITIVE)
}

/// A triangle's, over its longest edge.
pub fn height([a, b, c]: [Vec3; 3]) -> f64 {
    (b - a).cross(&(c - a)).norm() / (a - b).norm().max((b - c).norm()).max((c - a).norm())
}

impl Patch {
    fn lift(&self, [a, b, c]: [f64; 3]) -> Vec3 {
        4.0 * (a * b * self.bulges[0] + b * c * self.bulges[1] + c * a * self.bulges[2])
    }

    pub fn at(&self, weights: [f64; 3]) -> Vec3 {
        weights[0] * self.corners[0] + weights[1] * self.corners[1] + weights[2] * self.corners[2] + self.lift(weights)
    }

    fn is_flat(&self) -> bool {
        self.bulges.iter().all(|bulge| bulge.norm_squared() == 0.0)
    }

    /// The tangent of a side and the normal, at a `share` of its length. Neither has unit length.
    pub fn frame_on(&self, side: usize, share: f64) -> [Vec3; 2] {
        let [own, next, last] = [0, 1, 2].map(|offset| (side + offset) % 3);
        let along = self.corners[next] - self.corners[own] + 4.0 * (1.0 - 2.0 * share) * self.bulges[own];
        let lift = (1.0 - share) * self.bulges[last] + share * (self.bulges[next] - self.bulges[own]);
        [along, along.cross(&(self.corners[last] - self.corners[own] + 4.0 * lift))]
    }

    /// One edge alone.
    pub fn edge(&self, side: usize) -> Self {
        let [from, to] = [side, (side + 1) % 3].map(|corner| self.corners[corner]);
        Self { corners: [from, to, to], bulges: [self.bulges[side], Vec3::zeros(), self.bulges[side]] }
    }

    /// An upper bound, which is close for a point near a gently curved patch.
    pub fn distance(&self, point: Vec3) -> f64 {
        self.approach(point, [0.0, f64::INFINITY])
    }

    /// Whether the `distance` is within `reach`, which is seldom in doubt after its first guess.
    pub fn is_within(&self, point: Vec3, reach: f64) -> bool {
        self.approach(point, [reach; 2]) <= reach
    }

    /// The guesses end once the distance is near `enough`, or surely beyond `reach`.
    fn approach(&self, point: Vec3, [enough, reach]: [f64; 2]) -> f64 {
        // No point of the patch is further from the flat triangle than 4/3 of the largest bulge.
        let most_lift = self.bulges.iter().map(Vec3::norm_squared).fold(0.0, f64::max).sqrt() * (4.0 / 3.0);
        let (mut lift, mut least) = (Vec3::zeros(), f64::INFINITY);
        for guess in 0..if most_lift == 0.0 { 1 } else { 4 } {
            let weights = nearest_on(&self.corners, point - lift).0;
            let gap = self.at(weights) - point;
            (lift, least) = (self.lift(weights), least.min(gap.norm_squared()));
            if least <= enough * enough || guess == 0 && (gap - lift).norm_squared() > (reach + most_lift).powi(2) {
                break;
            }
        }
        least.sqrt()
    }

    /// Whether no corner has less than a quarter of the flat triangle's area element.
    pub fn is_sound(&self) -> bool {
        let [a, b, c] = self.corners;
        let flat = (b - a).cross(&(c - a));
        (0..3).all(|corner| {
            let (next, last) = ((corner + 1) % 3, (corner + 2) % 3);
            let ahead = self.corners[next] - self.corners[corner] + 4.0 * self.bulges[corner];
            let behind = self.corners[last] - self.corners[corner] + 4.0 * self.bulges[last];
            ahead.cross(&behind).dot(&flat) > 0.25 * flat.norm_squared()
        })
    }
}

/// The planes of a flat patch and of its sides, which settle most questions of nearness at once.
pub struct Prism {
    /// Each unit normal, with a point of its plane. The patch's own comes first, and those of the sides point outward.
    planes: [(Vec3, Vec3); 4],
}

impl Prism {
    /// None for a patch that is curved, or has no area.
    pub fn over(patch: &Patch) -> Option<Self> {
        let [a, b, c] = patch.corners;
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).filter(|_| patch.is_flat())?;
        let side = |from: Vec3, to: Vec3| ((to - from).cross(&normal).normalize(), from);
        Some(Self { planes: [(normal, a), side(a, b), side(b, c), side(c, a)] })
    }

    /// Whether a point is within `reach` of the patch. None where only its distance can tell.
    #[inline]
    pub fn is_near(&self, point: Vec3, reach: f64) -> Option<bool> {
        let beyond = |plane: usize| (point - self.planes[plane].1).dot(&self.planes[plane].0);
        let beside = beyond(1).max(beyond(2)).max(beyond(3));
        if beside > reach || beyond(0).abs() > reach { Some(false) } else { (beside <= 0.0).then_some(true) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_test_of_nearness_agrees_with_the_distance() {
        let mut random = fastrand::Rng::with_seed(28);
        let mut vector = |size: f64| Vec3::from_fn(|_, _| size * (random.f64() - 0.5));
        for bulge in [0.0, 0.05, 0.4].repeat(300) {
            let patch = Patch { corners: [2.0; 3].map(&mut vector), bulges: [bulge; 3].map(&mut vector) };
            let point = patch.at([0.3, 0.3, 0.4]) + vector(0.6);
            let distance = patch.distance(point);
            assert!(patch.is_within(point, 1.001 * distance) && !patch.is_within(point, 0.999 * distance), "{bulge}");
        }
    }
}
