//! What the rims of cuts and patches ask of a new mesh.

use super::layout::{Trim, patch_of};
use crate::geometry::shapes::sizing::{Sizing, attractor};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, undirected};
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// The edges between two patches, each with one of its faces.
pub fn borders(mesh: &Triangles) -> Vec<(Edge, usize)> {
    let patch = |face: usize| patch_of(mesh.group(face));
    let edges = mesh.edges();
    let rims = edges.iter().filter(|(_, faces)| patch(faces[0]) != patch(faces[faces.len() - 1]));
    rims.map(|(edge, faces)| (edge, faces[0])).collect()
}

/// Foci that give a small patch as many edges around as a ball of its size would have.
pub fn attractors_on_borders(mesh: &Triangles, sizing: &Sizing) -> Vec<(Vec3, f64)> {
    let mut next: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
    for ([a, b], face) in borders(mesh) {
        next.entry(a).or_default().push((b, face));
        next.entry(b).or_default().push((a, face));
    }
    let mut attractors = Vec::new();
    while let Some(&first) = next.keys().next() {
        let (mut waiting, mut rim, mut length) = (vec![first], Vec::new(), 0.0);
        while let Some(vertex) = waiting.pop() {
            for (other, face) in next.remove(&vertex).unwrap_or_default() {
                length += 0.5 * (mesh.vertices[other] - mesh.vertices[vertex]).norm();
                rim.push((mesh.vertices[vertex], face));
                waiting.push(other);
            }
        }
        let (edge, mut taken) = (sizing.turn * length / TAU, Vec::<Vec3>::new());
        for (point, face) in rim.into_iter().filter(|_| edge < sizing.edge) {
            if taken.iter().all(|known| (known - point).norm() > edge) {
                taken.push(point);
                attractors.push(attractor(point, mesh.normal(face), edge));
            }
        }
    }
    attractors
}

/// Remeshing may cut the corner in which two planes meet. This moves the nearer end of that edge back into it.
pub fn close_corners(mesh: &mut Triangles, trim: &Trim) {
    let edges = mesh.edges();
    for (edge, _) in edges.open() {
        let ends = edge.map(|end| mesh.vertices[end]);
        let [Some(first), Some(second)] = ends.map(|end| trim.through([end]).next()) else { continue };
        if trim.through(ends).next().is_none() {
            let (end, plane) =
                if second.height(ends[0]) < first.height(ends[1]) { (edge[0], second) } else { (edge[1], first) };
            mesh.vertices[end] = plane.foot(mesh.vertices[end]);
            mesh.middles.remove(&undirected(edge));
        }
    }
    for (edge, _) in edges.open() {
        for plane in trim.through(edge.map(|end| mesh.vertices[end])) {
            mesh.middles.entry(edge).and_modify(|middle| *middle = plane.foot(*middle));
        }
    }
}
