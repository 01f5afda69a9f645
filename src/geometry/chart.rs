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

    /// The position, and the outward normal times the area (on a curve, the length) per unit of the parameters.
    #[inline]
    pub fn at(&self, parameter: Parameter) -> (Vec3, Vec3) {
        let (u, v) = (parameter.x, parameter.y);
        match self {
            Self::Flat([a, b, c]) => (a + u * (b - a) + v * (c - a), (b - a).cross(&(c - a))),
            Self::Quadratic([a, b, c, ab, bc, ca]) => {
                let w = 1.0 - u - v;
                let [ab, bc, ca] =
                    [ab - 0.5 * (a + b), bc - 0.5 * (b + c), ca - 0.5 * (c + a)].map(|bulge| 4.0 * bulge);
                let along_u = b - a + (w - u) * ab + v * (bc - ca);
                let along_v = c - a + (w - v) * ca + u * (bc - ab);
                (w * a + u * b + v * c + w * u * ab + u * v * bc + v * w * ca, along_u.cross(&along_v))
            }
            Self::Ellipsoid { unit: [a, b, c], radii, center } => {
                let flat = a + u * (b - a) + v * (c - a);
                let shrink = 1.0 / flat.norm();
                let direction = flat * shrink;
                let solid_angle = (b - a).cross(&(c - a)).dot(&direction) * shrink * shrink;
                let cofactors = Vec3::new(radii.y * radii.z, radii.z * radii.x, radii.x * radii.y);
                (center + direction.component_mul(radii), direction.component_mul(&cofactors) * solid_angle)
            }
            Self::Segment([a, b]) => (a.lerp(b, u), (b - a).cross(&Vec3::z())),
            Self::Bow([a, b, middle]) => {
                let bulge = 4.0 * (middle - 0.5 * (a + b));
                (a.lerp(b, u) + u * (1.0 - u) * bulge, (b - a + (1.0 - 2.0 * u) * bulge).cross(&Vec3::z()))
            }
            Self::Turned(chart, rotation, center) => {
                let (position, area) = chart.at(parameter);
                (center + rotation * (position - center), rotation * area)
            }
            Self::Arc { outline, angles: [from, to], center } => {
                let [position, tangent, _] = outline.at(from + u * (to - from));
                (center + position, tangent.cross(&Vec3::z()) * (to - from))
            }
        }
    }
}
