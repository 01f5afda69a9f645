//! A window's polynomials under an affine motion, which are the same maps for every point.

use crate::geometry::{Mat3, Pose, Vec3};

/// One power's coefficient under an affine motion: `shift` + `linear` X for a point, and `cofactor` N for its area.
#[derive(Clone, Default)]
pub struct AffinePower {
    pub shift: Vec3,
    pub linear: Mat3,
    pub cofactor: Mat3,
}

/// From the poses at a window's points and their Lagrange polynomials, in units of `length`. None under a general map.
pub fn affine_powers(poses: &[Pose], lagrange: &[Vec<f64>], origin: Vec3, length: f64) -> Option<Vec<AffinePower>> {
    let mut powers = vec![AffinePower::default(); poses.len()];
    for (pose, shares) in poses.iter().zip(lagrange) {
        let Pose::Affine { from, to, linear, cofactor } = pose else { return None };
        for (power, share) in powers.iter_mut().zip(shares) {
            power.shift += (to - origin - linear * from) * (share / length);
            power.linear += linear * (share / length);
            power.cofactor += cofactor * (share / (length * length));
        }
    }
    Some(powers)
}
