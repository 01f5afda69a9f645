//! Quadrature rules on the unit interval and on the reference triangle (0, 0), (1, 0), (0, 1).

use super::space::Vec3;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A point in an element's parameters. The second is zero on a curve.
pub type Parameter = nalgebra::Vector2<f64>;
pub type Rule = Vec<(Parameter, f64)>;

pub const MAX_GAUSS: usize = 32;

/// Gauss-Legendre nodes and weights on [0, 1], in rising order. `count` is at most 32.
pub fn gauss(count: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MAX_GAUSS + 1] = [const { OnceLock::new() }; MAX_GAUSS + 1];
    RULES[count].get_or_init(|| (0..count).map(|index| gauss_point(count, index)).collect())
}

fn gauss_point(count: usize, index: usize) -> (f64, f64) {
    let n = count as f64;
    let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
    for _ in 0..8 {
        let (mut before, mut legendre) = (1.0, x);
        for k in (2..=count).map(|k| k as f64) {
            (before, legendre) = (legendre, ((2.0 * k - 1.0) * x * legendre - (k - 1.0) * before) / k);
        }
        slope = n * (x * legendre - before) / (x * x - 1.0);
        x -= legendre / slope;
    }
    (0.5 * (1.0 - x), 1.0 / ((1.0 - x * x) * slope * slope))
}

pub fn interval(count: usize) -> Rule {
    gauss(count).iter().map(|&(x, weight)| (Parameter::new(x, 0.0), weight)).collect()
}

pub fn on_element(dimension: usize, count: usize) -> Rule {
    if dimension == 2 { interval(count) } else { triangle(count) }
}

/// Dunavant's symmetric rules with 3, 6 or 16 points, of degree 2, 4 and 8.
pub fn triangle(count: usize) -> Rule {
    // Each orbit is two barycentric coordinates and a weight; its points are their distinct permutations.
    let orbits: &[[f64; 3]] = match count {
        3 => &[[1.0 / 6.0, 1.0 / 6.0, 1.0 / 3.0]],
        6 => &[
            [0.445948490915965, 0.445948490915965, 0.223381589678011],
            [0.091576213509771, 0.091576213509771, 0.109951743655322],
        ],
        _ => &[
            [1.0 / 3.0, 1.0 / 3.0, 0.144315607677787],
            [0.459292588292723, 0.459292588292723, 0.095091634267285],
            [0.170569307751760, 0.170569307751760, 0.103217370534718],
            [0.050547228317031, 0.050547228317031, 0.032458497623198],
            [0.263112829634638, 0.008394777409958, 0.027230314174435],
        ],
    };
    static RULES: [OnceLock<Rule>; 3] = [const { OnceLock::new() }; 3];
    let expanded = || {
        let mut rule = Rule::new();
        for &[a, b, weight] in orbits {
            let c = 1.0 - a - b;
            for point in [[a, b], [b, a], [a, c], [c, a], [b, c], [c, b]].map(Parameter::from) {
                if rule.iter().all(|(known, _)| (known - point).norm() > 1e-9) {
                    rule.push((point, 0.5 * weight));
                }
            }
        }
        rule
    };
    RULES[orbits.len().min(3) - 1].get_or_init(expanded).clone()
}

/// A Duffy rule for a 1/r singularity at the first of `corners`, whose positions in space are `places`.
///
/// Along the far edge the variable is asinh(distance from the foot of the altitude / altitude), in which 1/r
/// integrates exactly, so slivers need only a few more points.
pub fn duffy(corners: [Parameter; 3], places: [Vec3; 3], radial: usize) -> Rule {
    let (edge, to_start) = (places[2] - places[1], places[1] - places[0]);
    let foot = -to_start.dot(&edge) / edge.norm_squared();
    let altitude = ((to_start + foot * edge).norm() / edge.norm()).max(1e-9);
    let (from, to) = ((-foot / altitude).asinh(), ((1.0 - foot) / altitude).asinh());
    let angular = (4 * ((to - from) / 1.7).ceil() as usize).clamp(4, MAX_GAUSS);
    let area = (corners[1] - corners[0]).perp(&(corners[2] - corners[0])).abs();
    let mut rule = Rule::with_capacity(angular * radial);
    for &(u, angle_weight) in gauss(angular) {
        let exponential = (from + u * (to - from)).exp();
        let [sinh, cosh] = [-1.0, 1.0].map(|sign| 0.5 * (exponential + sign / exponential));
        let on_edge = corners[1].lerp(&corners[2], foot + altitude * sinh);
        let weight = area * angle_weight * (to - from) * altitude * cosh;
        rule.extend(gauss(radial).iter().map(|&(s, w)| (corners[0].lerp(&on_edge, s), weight * s * w)));
    }
    rule
}

/// A rule from `singular` to `other` on a curve, crowded towards a logarithmic singularity at `singular`.
pub fn graded(singular: f64, other: f64, count: usize) -> Rule {
    let length = other - singular;
    let point = |&(s, w): &(f64, f64)| (Parameter::new(singular + length * s * s, 0.0), 2.0 * s * w * length.abs());
    gauss(count).iter().map(point).collect()
}
