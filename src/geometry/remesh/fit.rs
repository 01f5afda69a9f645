//! Centres curved faces on the surface, and measures what is left between the two.

use super::adapt::Goal;
use super::editor::{Edit, Editor, Face, Kind, Side};
use super::folds::stays_unfolded;
use super::patch::Patch;
use super::reference::Reference;
use crate::geometry::rules::{self, Parameter};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::facets::Facets;
use crate::geometry::triangulation::triangles::Triangles;

fn weights(at: Parameter) -> [f64; 3] {
    [1.0 - at.x - at.y, at.x, at.y]
}

/// Moves the middles of the edges along the normal, until the faces lie as much outside the surface as inside.
/// Sound feels that mean far more than the largest gap.
pub fn centre(mesh: &mut Editor, reference: &Reference, goal: &Goal) {
    let tolerance = goal.tolerance;
    let (rule, unchanged) = (rules::triangle(6), Edit::default());
    for _ in 0..2 {
        let mut gaps = vec![0.0; mesh.faces().last().map_or(0, |last| last + 1)];
        for face in mesh.faces() {
            let (patch, normal) = (mesh.patch_after(&unchanged, mesh.corners(face)), mesh.normal(face));
            let gap = |point: Vec3| {
                reference.on_surface(point, normal, 2.0 * tolerance).map_or(0.0, |foot| (foot - point).dot(&normal))
            };
            gaps[face] = rule.iter().map(|&(at, weight)| 2.0 * weight * gap(patch.at(weights(at)))).sum();
        }
        for edge in mesh.edges() {
            let side = mesh.side(edge);
            let shift: Vec3 = mesh.faces_on(edge).map(|face| 0.5 * gaps[face] * mesh.normal(face)).sum();
            let old: Vec<usize> = mesh.faces_on(edge).collect();
            let new = old.iter().map(|&face| Face { corners: mesh.corners(face), group: 0 }).collect();
            let edit = Edit { old, new, point: None, sides: vec![(edge, Side { bulge: side.bulge + shift, ..side })] };
            let is_sound = mesh.faces_on(edge).all(|face| mesh.patch_after(&edit, mesh.corners(face)).is_sound());
            if side.kind == Kind::Smooth
                && shift.norm() > 1e-6 * tolerance
                && is_sound
                && shift.norm() < 0.5 * tolerance * (goal.caution)(mesh.middle(edge))
                && stays_unfolded(mesh, &edit)
            {
                mesh.set_side(edge, edit.sides[0].1);
            }
        }
    }
}

/// The largest distance found from the `samples` of a surface to a mesh, and from points all over the mesh to the surface.
/// With it come the places at which it is above `allowed`.
pub fn deviation(mesh: &Triangles, surface: &Facets, samples: &[Vec3], allowed: f64) -> (f64, Vec<Vec3>) {
    let patch =
        |&face: &[usize; 3]| Patch { corners: mesh.corners(face), bulges: edges_of(face).map(|edge| mesh.bulge(edge)) };
    let (patches, chords): (Vec<Patch>, _) = (mesh.faces.iter().map(patch).collect(), mesh.facets());
    let (mut largest, mut places) = (1e-6 * allowed, Vec::new());
    for patch in &patches {
        let lattice = |parts: u8| {
            let place = move |i: u8, j: u8| patch.at(weights(Parameter::new(i.into(), j.into()) / f64::from(parts)));
            (0..=parts).flat_map(move |i| (0..=parts - i).map(move |j| place(i, j)))
        };
        // Only a face that comes near the figure is worth a close look.
        if lattice(4).all(|point| surface.is_within(point, 0.4 * largest.min(allowed), |_| true)) {
            continue;
        }
        for point in lattice(12) {
            let distance =
                if surface.is_within(point, largest.min(allowed), |_| true) { 0.0 } else { surface.distance(point) };
            largest = largest.max(distance);
            places.extend((distance > allowed).then_some(point));
        }
    }
    let (bulge, mut last) = (1.5 * mesh.largest_bulge(), 0);
    for &vertex in samples {
        // Most samples are on the face of the one before, and cannot raise the figure.
        let harmless = largest.min(allowed);
        if patches[last].is_within(vertex, harmless) {
            continue;
        }
        last = chords.nearest(vertex, f64::INFINITY, |_| true).map_or(last, |foot| foot.facet);
        let mut least = patches[last].distance(vertex);
        if least > harmless {
            let box_around = [-1.0, 1.0].map(|side| vertex.add_scalar(side * (least + bulge)));
            chords.overlapping(box_around, |face| least = least.min(patches[face].distance(vertex)));
        }
        largest = largest.max(least);
        places.extend((least > allowed).then_some(vertex));
    }
    (largest, places)
}
