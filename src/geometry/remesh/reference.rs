//! The surface and the lines onto which new points are put.

use super::editor::{Editor, Kind};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::facets::{Facets, normal_of};

/// The least cosine between normals on one side of a wall. The other side of a thin one may well be nearer.
const SAME_SIDE: f64 = 0.3;

pub struct Reference<'a> {
    surface: &'a Facets,
    surface_normals: Vec<Vec3>,
    /// Each line once for each of its faces, in the direction of that face.
    lines: Facets,
    normals: Vec<Vec3>,
}

impl<'a> Reference<'a> {
    /// With the lines that a mesh has now.
    pub fn new(surface: &'a Facets, mesh: &Editor) -> Self {
        let (lines, normals) = (mesh.faces().flat_map(|face| edges_of(mesh.corners(face)).map(|edge| (edge, face))))
            .filter(|&(edge, _)| mesh.side(edge).kind != Kind::Smooth)
            .map(|([a, b], face)| ([a, b, b].map(|end| mesh.points[end]), mesh.normal(face)))
            .unzip();
        let surface_normals = surface.corners.iter().map(normal_of).collect();
        Self { surface, surface_normals, lines: Facets::new(lines), normals }
    }

    pub fn on_surface(&self, point: Vec3, normal: Vec3, reach: f64) -> Option<Vec3> {
        Some(self.surface.nearest(point, reach, |facet| self.surface_normals[facet].dot(&normal) > SAME_SIDE)?.point)
    }

    pub fn is_within(&self, point: Vec3, normal: Vec3, reach: f64) -> bool {
        self.surface.is_within(point, reach, |facet| self.surface_normals[facet].dot(&normal) > SAME_SIDE)
    }

    /// On a line that runs in `direction` along a face with this `normal`.
    pub fn on_line(&self, point: Vec3, direction: Vec3, normal: Vec3, reach: f64) -> Option<Vec3> {
        let accepts = |line: usize| {
            let along = self.lines.corners[line][1] - self.lines.corners[line][0];
            along.dot(&direction) > SAME_SIDE * along.norm() * direction.norm()
                && self.normals[line].dot(&normal) > SAME_SIDE
        };
        Some(self.lines.nearest(point, reach, accepts)?.point)
    }
}
