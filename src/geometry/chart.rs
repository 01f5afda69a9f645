//! The map from an element's parameters to the body at rest.

use super::rules::Parameter;
use super::shapes::outline::Outline;
use super::space::Vec3;
use nalgebra::Rotation3;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Chart {
    Flat([Vec3; 3]),
    /// Corners, then the middles of the edges 01, 12 and 20.
    Quadratic([Vec3; 6]),
    /// A flat triangle projected onto the unit sphere, then stretched.
    Ellipsoid {
        unit: [Vec3; 3],
        radii: Vec3,
        center: Vec3,
    },
    Segment([Vec3; 2]),
    /// A parabola: its ends, then its middle.
    Bow([Vec3; 3]),
    Arc {
        outline: Arc<Outline>,
        angles: [f64; 2],
        center: Vec3,
    },
    /// Another chart, turned about a centre.
    Turned(Box<Chart>, Rotation3<f64>, Vec3),
}

impl Chart {
    /// The two ends of a curve's element.
    pub fn ends(&self) -> [Vec3; 2] {
        [0.0, 1.0].map(|share| self.at(Parameter::new(share, 0.0)).0)
    }

    /// Whether two points are one, to the rounding of a curve's element.
    pub fn meets(&self, one: Vec3, other: Vec3) -> bool {
        let [from, to] = self.ends();
        (one - other).norm() <= 1e-5 * (to - from).norm() + 1e-13 * one.norm()
    }

    /// The part of a curve's element between two shares.
    pub fn part(&self, [from, to]: [f64; 2]) -> Self {
        let at = |share: f64| self.at(Parameter::new(share, 0.0)).0;
        match self {
            Self::Arc { outline, angles: [a, b], center } => Self::Arc {
                outline: outline.clone(),
                angles: [from, to].map(|share| a + share * (b - a)),
                center: *center,
            },
            Self::Turned(chart, rotation, center) => Self::Turned(Box::new(chart.part([from, to])), *rotation, *center),
            Self::Segment(_) => Self::Segment([from, to].map(at)),
            _ => Self::Bow([from, to, 0.5 * (from + to)].map(at)),
        }
    }

    /// The same element, facing the other way. Its corners 1 and 2 change places, and on a curve its ends.
    pub fn reversed(&self) -> Self {
        match self.clone() {
            Self::Flat([a, b, c]) => Self::Flat([a, c, b]),
            Self::Quadratic([a, b, c, ab, bc, ca]) => Self::Quadratic([a, c, b, ca, bc, ab]),
            Self::Ellipsoid { unit: [a, b, c], radii, center } => Self::Ellipsoid { unit: [a, c, b], radii, center },
            Self::Turned(chart, rotation, center) => Self::Turned(Box::new(chart.reversed()), rotation, center),
            Self::Segment(_) | Self::Bow(_) | Self::Arc { .. } => self.part([1.0, 0.0]),
        }
    }

    /// The position, and the outward normal times the area (on a curve, the length) per unit of the parameters.
    #[inline]
    pub fn at(&self, parameter: Parameter) -> (Vec3, Vec3) {
        let [[[x], [y], [z]], [[a], [b], [c]]] = self.at_all(&[[parameter.x], [parameter.y]]);
        (Vec3::new(x, y, z), Vec3::new(a, b, c))
    }

    /// As `at`, for several values of each parameter, and axis by axis. The loops over those are made for SIMD.
    #[inline(always)]
    pub fn at_all<const N: usize>(&self, parameters: &[[f64; N]; 2]) -> [[[f64; N]; 3]; 2] {
        match self {
            Self::Flat([a, b, c]) => each(parameters, |u, v| (a + u * (b - a) + v * (c - a), (b - a).cross(&(c - a)))),
            Self::Quadratic([a, b, c, ab, bc, ca]) => {
                let bulge = |middle: &Vec3, from: &Vec3, to: &Vec3| 4.0 * (middle - 0.5 * (from + to));
                let (ab, bc, ca) = (bulge(ab, a, b), bulge(bc, b, c), bulge(ca, c, a));
                each(parameters, |u, v| {
                    let w = 1.0 - u - v;
                    let along_u = b - a + (w - u) * ab + v * (bc - ca);
                    let along_v = c - a + (w - v) * ca + u * (bc - ab);
                    (w * a + u * b + v * c + w * u * ab + u * v * bc + v * w * ca, along_u.cross(&along_v))
                })
            }
            Self::Ellipsoid { unit: [a, b, c], radii, center } => each(parameters, |u, v| {
                let flat = a + u * (b - a) + v * (c - a);
                let shrink = 1.0 / flat.norm();
                let direction = flat * shrink;
                let solid_angle = (b - a).cross(&(c - a)).dot(&direction) * shrink * shrink;
                let cofactors = Vec3::new(radii.y * radii.z, radii.z * radii.x, radii.x * radii.y);
                (center + direction.component_mul(radii), direction.component_mul(&cofactors) * solid_angle)
            }),
            Self::Segment([a, b]) => each(parameters, |u, _| (a.lerp(b, u), (b - a).cross(&Vec3::z()))),
            Self::Bow([a, b, middle]) => each(parameters, |u, _| {
                let bulge = 4.0 * (middle - 0.5 * (a + b));
                (a.lerp(b, u) + u * (1.0 - u) * bulge, (b - a + (1.0 - 2.0 * u) * bulge).cross(&Vec3::z()))
            }),
            Self::Turned(chart, rotation, center) => each(parameters, |u, v| {
                let (position, area) = chart.at(Parameter::new(u, v));
                (center + rotation * (position - center), rotation * area)
            }),
            Self::Arc { outline, angles: [from, to], center } => each(parameters, |u, _| {
                let [position, tangent, _] = outline.at(from + u * (to - from));
                (center + position, tangent.cross(&Vec3::z()) * (to - from))
            }),
        }
    }
}

#[inline(always)]
fn each<const N: usize>([u, v]: &[[f64; N]; 2], at: impl Fn(f64, f64) -> (Vec3, Vec3)) -> [[[f64; N]; 3]; 2] {
    let [mut positions, mut areas] = [[[0.0; N]; 3]; 2];
    for index in 0..N {
        let (position, area) = at(u[index], v[index]);
        for axis in 0..3 {
            (positions[axis][index], areas[axis][index]) = (position[axis], area[axis]);
        }
    }
    [positions, areas]
}
