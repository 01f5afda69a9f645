//! Rigid motion through a table of poses, joined by natural cubic splines.

use crate::formula::Spline;
use crate::geometry::space::{Mat3, Vec3};
use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

/// How a row's last numbers turn the body about its centre. Angles are in radians here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    None,
    /// Counterclockwise about z.
    Angle,
    /// The axis times the angle.
    Vector,
    /// Yaw, pitch and roll: about z, then the turned y, then the twice-turned x.
    EulerZyx,
    /// w, x, y, z
    Quaternion,
}

impl Convention {
    pub fn numbers(self) -> usize {
        [0, 1, 3, 3, 4][self as usize]
    }

    /// `turn` gives each of its numbers.
    pub fn rotation(self, turn: impl Fn(usize) -> f64) -> Rotation3<f64> {
        match self {
            Convention::None => Rotation3::identity(),
            Convention::Angle => Rotation3::new(Vec3::z() * turn(0)),
            Convention::Vector => Rotation3::new(Vec3::from_fn(|axis, _| turn(axis))),
            Convention::EulerZyx => Rotation3::from_euler_angles(turn(2), turn(1), turn(0)),
            Convention::Quaternion => {
                UnitQuaternion::new_normalize(Quaternion::new(turn(0), turn(1), turn(2), turn(3))).into()
            }
        }
    }
}

#[derive(Debug)]
pub struct Keyframes {
    /// How far the centre has moved.
    pub shift: Vec<Spline>,
    pub turn: Vec<Spline>,
    pub convention: Convention,
}

impl Keyframes {
    pub fn at(&self, time: f64) -> (Vec3, Mat3) {
        let rotation = self.convention.rotation(|index| self.turn[index].at(time));
        (Vec3::from_fn(|axis, _| self.shift.get(axis).map_or(0.0, |spline| spline.at(time))), rotation.into_inner())
    }
}
