//! The work of a backend that finds the quadrature points for itself.

use super::paths::affine::AffinePower;
use super::probe::Probe;
use super::quadrature::selection::Selection;
use crate::geometry::{Body, Vec3};
use std::sync::Arc;

/// A body, and the rules by which it is summed.
pub struct UnlistedBody {
    pub body: Arc<Body>,
    /// With the body's number.
    pub selection: Option<(Arc<Selection>, usize)>,
    /// See `Setting::far_rule`.
    pub far_points: usize,
    pub near_radii: f64,
    /// Nothing is heard from further away on the body at rest.
    pub reach: f64,
    pub step_length: f64,
}

/// One target against all the elements of one body that it can hear.
pub struct UnlistedJob {
    pub probe: Probe,
    pub row: usize,
    /// An index into `UnlistedBatch::windows`.
    pub window: usize,
    /// The target on the body at rest, and the node of its surface that it lies on.
    pub point: Vec3,
    pub node: Option<u32>,
}

pub struct UnlistedBatch {
    pub rows: usize,
    pub jobs: Vec<UnlistedJob>,
    /// The body of each, and its maps.
    pub windows: Vec<(usize, Vec<AffinePower>)>,
}

impl UnlistedBody {
    /// The elements that are summed.
    pub fn elements(&self) -> Vec<usize> {
        Selection::elements_of(self.selection.as_ref().map(|(all, own)| (&**all, *own)), &self.body)
    }

    /// The number that a node of the surface has in the history.
    pub fn number_of(&self, node: u32) -> u32 {
        let unknown = node + self.body.first_node as u32;
        self.selection.as_ref().map_or(unknown, |(selection, _)| selection.number_of(unknown))
    }
}
