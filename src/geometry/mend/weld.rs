//! Joins the vertices that lie together, and drops the faces that add nothing.

use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{edges_of, undirected};
use crate::geometry::triangulation::triangles::Triangles;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, HashSet};

const NONE: usize = usize::MAX;

/// The mesh without the faces that lose a corner, and how many vertices were merged.
pub fn weld(raw: &Triangles, tolerance: f64) -> (Triangles, usize) {
    let (mut vertices, mut welded) = (Vec::<Vec3>::new(), vec![NONE; raw.vertices.len()]);
    // Each cell has a chain of vertices: its last, and for each vertex the one before.
    let (mut last, mut before) = (FxHashMap::<[i64; 3], usize>::default(), Vec::new());
    let origin = raw.faces.first().map_or(Vec3::zeros(), |face| raw.vertices[face[0]]);
    let cell_of = |point: Vec3| <[i64; 3]>::from(((point - origin) / (16.0 * tolerance)).map(|x| x.round() as i64));
    for &vertex in raw.faces.iter().flatten() {
        if welded[vertex] != NONE {
            continue;
        }
        let point = raw.vertices[vertex];
        let [low, high] = [-tolerance, tolerance].map(|shift| cell_of(point.add_scalar(shift)));
        let range = |axis: usize| low[axis]..=high[axis];
        let twin_in = |cell: [i64; 3]| {
            let mut chain = std::iter::successors(last.get(&cell).copied(), |&known| before[known]);
            chain.find(|&known| (vertices[known] - point).norm() <= tolerance)
        };
        let twin = range(0).find_map(|x| range(1).find_map(|y| range(2).find_map(|z| twin_in([x, y, z]))));
        welded[vertex] = twin.unwrap_or(vertices.len());
        if twin.is_none() {
            before.push(last.insert(cell_of(point), vertices.len()));
            vertices.push(point);
        }
    }
    let merged = welded.iter().filter(|&&vertex| vertex != NONE).count() - vertices.len();
    let faces = raw.faces.iter().map(|face| face.map(|vertex| welded[vertex])).collect();
    let middles = raw.middles.iter().map(|(edge, &middle)| (undirected(edge.map(|end| welded[end])), middle)).collect();
    let mut mesh = Triangles { vertices, faces, middles, groups: raw.groups.clone() };
    mesh.retain(|_, [a, b, c]| a != b && b != c && c != a);
    (mesh, merged)
}

/// Of faces with the same corners, keeps the first and those for which `is_needed`.
pub fn remove_repeats(mesh: &mut Triangles, is_needed: impl Fn([usize; 3]) -> bool) {
    let mut seen = FxHashSet::default();
    mesh.retain(|_, face| {
        let mut key = face;
        key.sort_unstable();
        seen.insert(key) || is_needed(face)
    });
}

/// Drops faces whose corners lie on a line. The face across the long edge is split at the middle corner, which keeps
/// the surface closed.
pub fn remove_flat_faces(mesh: &mut Triangles, tolerance: f64) -> usize {
    let mut count = 0;
    for _ in 0..16 {
        let long_edge_first = |mut face: [usize; 3]| {
            let lengths = Vec3::from(edges_of(face).map(|[a, b]| (mesh.vertices[a] - mesh.vertices[b]).norm()));
            face.rotate_left(lengths.imax());
            (2.0 * mesh.area_vector(face).norm() <= tolerance * lengths.max()).then_some(face)
        };
        let flat: BTreeMap<usize, [usize; 3]> =
            mesh.faces.iter().enumerate().filter_map(|(index, &face)| Some((index, long_edge_first(face)?))).collect();
        if flat.is_empty() {
            break;
        }
        let (edges, mut touched, mut dropped) = (mesh.edges(), HashSet::new(), HashSet::new());
        for (&index, &[a, b, middle]) in &flat {
            let others: Vec<usize> = edges.faces_on([a, b]).iter().copied().filter(|&other| other != index).collect();
            if let [other] = others[..] {
                if !touched.contains(&index) && touched.insert(other) {
                    touched.insert(index);
                    let with_middle_for =
                        |end: usize| mesh.faces[other].map(|vertex| if vertex == end { middle } else { vertex });
                    (mesh.faces[index], mesh.faces[other]) = (with_middle_for(a), with_middle_for(b));
                    mesh.set_group(index, mesh.group(other));
                    count += 1;
                }
            } else if !touched.contains(&index) {
                dropped.insert(index);
            }
        }
        count += dropped.len();
        mesh.retain(|index, [a, b, c]| !dropped.contains(&index) && a != b && b != c && c != a);
    }
    count
}
