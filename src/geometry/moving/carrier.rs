//! Carries packs of surface points to several poses of one motion.

use super::motion::Pose;
use crate::formula::{Row, Separated};
use crate::geometry::space::Vec3;
use crate::lanes::PACK;
use std::array::from_fn;

/// A pack at one pose: position x, y, z and area vector x, y, z.
pub type Carried = [Row; 6];

/// A pack's positions and its area vectors, axis by axis.
pub type Points = [[Row; 3]; 2];

pub fn rows_of(pack: &[(Vec3, Vec3); PACK]) -> Points {
    [from_fn(|axis| from_fn(|lane| pack[lane].0[axis])), from_fn(|axis| from_fn(|lane| pack[lane].1[axis]))]
}

/// One vector of a pack.
#[inline]
pub fn in_lane([x, y, z]: &[Row; 3], lane: usize) -> Vec3 {
    Vec3::new(x[lane], y[lane], z[lane])
}

pub struct Carrier<'a> {
    poses: &'a [Pose],
    /// A map with its Jacobian.
    map: Option<Separated<'a>>,
}

impl<'a> Carrier<'a> {
    pub fn new(poses: &'a [Pose]) -> Self {
        let time = |pose: &Pose| if let Pose::Map { time, .. } = pose { Some(*time) } else { None };
        let map = match poses.first() {
            Some(Pose::Map { with_jacobian, .. }) => Some(Separated::new(with_jacobian, poses.iter().filter_map(time))),
            _ => None,
        };
        Self { poses, map }
    }

    /// As `Pose::carry` does, for each pose.
    pub fn carry(&self, [points, areas]: &Points) -> Vec<Carried> {
        let Some(map) = &self.map else {
            let moved = |pose: &Pose| {
                let mut carried = Carried::default();
                for lane in 0..PACK {
                    let (position, area) = pose.carry(in_lane(points, lane), in_lane(areas, lane));
                    let parts = [position.x, position.y, position.z, area.x, area.y, area.z];
                    carried.iter_mut().zip(parts).for_each(|(row, part)| row[lane] = part);
                }
                carried
            };
            return self.poses.iter().map(moved).collect();
        };
        let mut all = Vec::with_capacity(self.poses.len());
        map.run(points, |values: [&Row; 12]| {
            let mut carried = [*values[0], *values[1], *values[2], [0.0; PACK], [0.0; PACK], [0.0; PACK]];
            let jacobian = |row: usize, column: usize| values[3 + 3 * (column % 3) + row % 3];
            for (row, image) in carried[3..].iter_mut().enumerate() {
                for (column, area) in areas.iter().enumerate() {
                    let (a, b) = (jacobian(row + 1, column + 1), jacobian(row + 2, column + 2));
                    let (c, d) = (jacobian(row + 2, column + 1), jacobian(row + 1, column + 2));
                    *image = from_fn(|lane| image[lane] + (a[lane] * b[lane] - c[lane] * d[lane]) * area[lane]);
                }
            }
            all.push(carried);
        });
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{Parameters, parse};
    use crate::geometry::{Deformation, Motion};

    #[test]
    fn a_pack_goes_where_each_of_its_points_does() {
        let maps = [
            ["x + 0.1*sin(2*t)*exp(-(x - 1)^2/0.3)", "y*(1 + 0.2*cos(t + z))", "z/(2 + t*t)"],
            ["t", "2", "z"],
            ["max(x, t*y)", "sqrt(2 + y) - t", "atan2(z, 3 + t)"],
        ];
        let mut random = fastrand::Rng::with_seed(5);
        let mut vector = || Vec3::from_fn(|_, _| 2.0 * random.f64() - 1.0);
        let map = |texts: [&str; 3]| {
            Deformation::map(texts.map(|text| parse(text, &["x", "y", "z", "t"], &Parameters::new()).unwrap()))
        };
        for deformation in maps.map(map).into_iter().chain([Deformation::similar(None, vector(), vector())]) {
            let motion = Motion::new(3, Vec3::zeros(), deformation);
            let (poses, pack) = ([-0.7, 0.0, 1.9].map(|time| motion.at(time)), from_fn(|_| (vector(), vector())));
            let carried = Carrier::new(&poses).carry(&rows_of(&pack));
            assert_eq!(carried.len(), poses.len());
            for (pose, rows) in poses.iter().zip(carried) {
                for (lane, &(point, area)) in pack.iter().enumerate() {
                    let [position, image] = [0, 3].map(|first| Vec3::from_fn(|axis, _| rows[first + axis][lane]));
                    assert_eq!(position, pose.position(point));
                    assert!((image - pose.carry(point, area).1).norm() < 1e-14);
                }
            }
        }
    }
}
