//! A window's polynomials under an affine motion, which are the same maps for every point.

use crate::geometry::{Mat3, Pose, Vec3};
use nalgebra::Matrix3x4;

/// One power's coefficient under an affine motion: `shift` + `linear` X for a point, and `cofactor` N for its area.
#[derive(Clone, Default)]
pub struct AffinePower {
    pub shift: Vec3,
    pub linear: Mat3,
    pub cofactor: Mat3,
}

impl AffinePower {
    pub fn in_units_of(&self, length: f64) -> Self {
        Self { shift: self.shift / length, linear: self.linear / length, cofactor: self.cofactor / (length * length) }
    }
}

/// From the poses at a window's points and their Lagrange polynomials. None under a general map.
pub fn affine_powers(poses: &[Pose], lagrange: &[Vec<f64>], origin: Vec3) -> Option<Vec<AffinePower>> {
    let mut powers = vec![AffinePower::default(); poses.len()];
    for (pose, shares) in poses.iter().zip(lagrange) {
        let Pose::Affine { from, to, linear, cofactor } = pose else { return None };
        for (power, share) in powers.iter_mut().zip(shares) {
            power.shift += (to - origin - linear * from) * *share;
            power.linear += linear * *share;
            power.cofactor += cofactor * *share;
        }
    }
    Some(powers)
}

/// The polynomial of the map that takes every point from its place at the window's middle to that at another time.
pub struct Onward(Vec<Matrix3x4<f32>>);

impl Onward {
    pub fn new(powers: &[AffinePower]) -> Option<Self> {
        let back = powers[0].linear.try_inverse()?;
        let relative = |power: &AffinePower| {
            let linear = power.linear * back;
            let mut map = linear.insert_column(3, 0.0);
            map.set_column(3, &(power.shift - linear * powers[0].shift));
            map.cast()
        };
        Some(Self(powers.iter().map(relative).collect()))
    }

    /// The map at a `phase`. Its last column is the shift.
    pub fn at(&self, phase: f32) -> Matrix3x4<f32> {
        self.0.iter().rev().fold(Matrix3x4::zeros(), |sum, power| sum * phase + power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_onward_map_takes_a_point_along_its_own_polynomial() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut number = || random.f64() - 0.5;
        for degree in 1..10 {
            let power = |index: usize| AffinePower {
                shift: Vec3::from_fn(|_, _| 10.0 * number()),
                linear: Mat3::from_fn(|_, _| 0.5 * number()) + Mat3::identity() * f64::from(index == 0),
                cofactor: Mat3::zeros(),
            };
            let powers: Vec<_> = (0..=degree).map(power).collect();
            let (point, phase) = (Vec3::from_fn(|_, _| 10.0 * number()), 2.0 * number());
            let at = |phase: f64| {
                powers.iter().rev().fold(Vec3::zeros(), |sum, power| sum * phase + power.shift + power.linear * point)
            };
            let got = Onward::new(&powers).unwrap().at(phase as f32).cast::<f64>() * at(0.0).push(1.0);
            assert!((got - at(phase)).norm() < 1e-4, "degree {degree}");
        }
    }
}
