//! Where a body is cut, and where its patches lie.

use crate::formula::Program;
use crate::geometry::planes::{Plane, Planes};
use crate::geometry::space::Vec3;
use std::sync::Arc;

/// An element's group holds that of the file in so many low bits, and its patch in the others.
const FILE_BITS: u32 = 24;

/// The patch in a group, from 1. The rest of the body has 0.
pub fn patch_of(group: u32) -> usize {
    (group >> FILE_BITS) as usize
}

pub fn file_group(group: u32) -> u32 {
    group & ((1 << FILE_BITS) - 1)
}

pub fn on_patch(group: u32, patch: usize) -> u32 {
    file_group(group) | (patch as u32) << FILE_BITS
}

/// A part of the surface at rest.
#[derive(Clone, Debug)]
pub enum Region {
    /// Where a formula of x, y and z is positive.
    Where(Arc<Program>),
    /// The faces with these labels of the file.
    Groups(Vec<u32>),
    /// The faces that lie in the plane into which the body is sunk.
    Flush,
}

impl Region {
    /// A formula that is not finite counts as negative.
    pub fn level(&self, point: Vec3) -> Option<f64> {
        let Self::Where(formula) = self else { return None };
        Some(Some(formula.value([point.x, point.y, point.z])).filter(|value| value.is_finite()).unwrap_or(-1e-30))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Trim {
    /// The planes that cut the body, as they lie on it at rest.
    pub cuts: Planes,
    /// For each, the height at which it is cut. A body that only grazes a plane loses a sliver, and is let down by as much.
    pub lifts: Vec<f64>,
    /// Which of the scene's planes they are, as in `Image::planes`.
    pub planes: usize,
    /// The plane that the body lies behind, with some of its faces in it, if there is one. It is one of the `planes`, and none of the `cuts`.
    pub baffle: Option<Plane>,
    /// A later one covers an earlier one.
    pub patches: Vec<Region>,
    /// Whether some of the wall is all but soft, so that the field is singular where that ends.
    pub has_abrupt_borders: bool,
    /// A point lies on a plane within this distance.
    pub tolerance: f64,
}

impl Trim {
    pub const MOST_PATCHES: usize = (u32::MAX >> FILE_BITS) as usize;

    pub fn is_empty(&self) -> bool {
        self.cuts.is_empty() && self.patches.is_empty() && self.baffle.is_none()
    }

    /// The patch that is the mouth of a recess. A body in a baffle that has none is a solid, of which only the flush faces are left.
    pub fn mouth(&self) -> Option<usize> {
        matches!(self.patches.last(), Some(Region::Flush)).then_some(self.patches.len())
    }

    /// Whether all the points lie in the baffle.
    pub fn is_flush<const N: usize>(&self, points: [Vec3; N]) -> bool {
        self.baffle.is_some_and(|plane| points.iter().all(|&point| plane.height(point).abs() <= self.tolerance))
    }

    /// Whether a baffle hides a face with these corners.
    pub fn hides<const N: usize>(&self, corners: [Vec3; N]) -> bool {
        self.baffle.is_some() && self.mouth().is_none() && !self.is_flush(corners)
    }

    /// The cuts on which all the points lie.
    pub fn through<const N: usize>(&self, points: [Vec3; N]) -> impl Iterator<Item = &Plane> {
        self.cuts
            .all
            .iter()
            .filter(move |plane| points.iter().all(|&point| plane.height(point).abs() <= self.tolerance))
    }

    /// The part of a vector at a point that lies along the cuts there, which is its mean with its images.
    pub fn along(&self, point: Vec3, vector: Vec3) -> Vec3 {
        self.through([point]).fold(vector, |vector, plane| plane.along(vector))
    }
}
