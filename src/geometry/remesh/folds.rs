//! Keeps edits from folding curved faces onto each other. Each face of such a fold may lie close to the surface, and yet the
//! two can pass through each other. A march grows on that.

use super::editor::{Edit, Editor};
use crate::geometry::triangulation::edges::edges_of;
use std::f64::consts::PI;

/// In radians, the narrowest wedges that an edit may make: of the body, and of the fluid.
const NARROWEST: [f64; 2] = [0.2, 0.9];
/// Where the wedges are narrower already, an edit must leave this share of them.
const KEPT: f64 = 0.9;

/// Whether an edit leaves the wedges along the edges of its faces wide enough.
pub fn stays_unfolded(mesh: &Editor, edit: &Edit) -> bool {
    let after = narrowest_wedges(mesh, edit, edit.new.iter().map(|face| face.corners));
    let is_within = |least: [f64; 2]| after[0] >= least[0] && after[1] >= least[1];
    is_within(NARROWEST) || {
        let before = narrowest_wedges(mesh, &Edit::default(), edit.old.iter().map(|&face| mesh.corners(face)));
        is_within([0, 1].map(|side| NARROWEST[side].min(KEPT * before[side])))
    }
}

/// The least angles, within the body and within the fluid, at the edges of some `faces` of the mesh as an edit would have it.
fn narrowest_wedges(mesh: &Editor, edit: &Edit, faces: impl Iterator<Item = [usize; 3]>) -> [f64; 2] {
    let mut least = [PI; 2];
    for face in faces {
        let patch = mesh.patch_after(edit, face);
        for (side, [a, b]) in edges_of(face).into_iter().enumerate() {
            let side_of = |other: [usize; 3]| Some((other, edges_of(other).iter().position(|&edge| edge == [b, a])?));
            let staying = || {
                let faces = (a.max(b) < mesh.points.len()).then(|| mesh.faces_on([a, b])).into_iter().flatten();
                faces.filter(|other| !edit.old.contains(other)).find_map(|other| side_of(mesh.corners(other)))
            };
            let twin = edit.new.iter().find_map(|other| side_of(other.corners));
            // An edge between two new faces comes twice.
            let Some((other, its_side)) = twin.or_else(staying).filter(|_| twin.is_none() || a < b) else { continue };
            let beside = mesh.patch_after(edit, other);
            for share in [0.0, 0.5, 1.0] {
                let ([along, left], [_, right]) = (patch.frame_on(side, share), beside.frame_on(its_side, 1.0 - share));
                if left.dot(&right) < 0.0 {
                    let is_concave = left.cross(&right).dot(&along) < 0.0;
                    least[usize::from(is_concave)] = least[usize::from(is_concave)].min(left.angle(&-right));
                }
            }
        }
    }
    least
}
