//! The surface of a finite-element mesh: the outside of its volume cells, and the faces that stand by themselves.

use super::faces::add_polygon;
use super::scanner::Parsed;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::undirected;
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::{BTreeMap, HashSet};

/// A kind of cell, with its nodes in Gmsh's order: the corners, then the middles of the edges, then the centres of
/// the four-sided faces.
pub struct CellKind {
    pub dimension: usize,
    corners: usize,
    edges: &'static [[usize; 2]],
    /// Wound outward, the four-sided ones first.
    faces: &'static [&'static [usize]],
}

pub const TRIANGLE: CellKind =
    CellKind { dimension: 2, corners: 3, edges: &[[0, 1], [1, 2], [2, 0]], faces: &[&[0, 1, 2]] };
pub const QUADRANGLE: CellKind =
    CellKind { dimension: 2, corners: 4, edges: &[[0, 1], [1, 2], [2, 3], [3, 0]], faces: &[&[0, 1, 2, 3]] };
pub const TETRAHEDRON: CellKind = CellKind {
    dimension: 3,
    corners: 4,
    edges: &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
    faces: &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
};
pub const HEXAHEDRON: CellKind = CellKind {
    dimension: 3,
    corners: 8,
    edges: &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
    faces: &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]],
};
pub const PRISM: CellKind = CellKind {
    dimension: 3,
    corners: 6,
    edges: &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
    faces: &[&[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4], &[0, 2, 1], &[3, 4, 5]],
};
pub const PYRAMID: CellKind = CellKind {
    dimension: 3,
    corners: 5,
    edges: &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
    faces: &[&[0, 3, 2, 1], &[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4]],
};

struct CellFace {
    corners: Vec<usize>,
    /// The nodes on the edge from each corner to the next, and then the centre's, as far as there are any.
    middles: Vec<usize>,
    group: u32,
}

/// Sorted corners, filled up with `usize::MAX`.
fn key_of<const N: usize>(corners: &[usize]) -> [usize; N] {
    let mut key = [usize::MAX; N];
    key[..corners.len()].copy_from_slice(corners);
    key.sort_unstable();
    key
}

#[derive(Default)]
pub struct Cells {
    /// A file repeats a cell for each group that it is in.
    seen: HashSet<(usize, [usize; 8])>,
    listed: Vec<CellFace>,
    /// The faces of volume cells. None where two cells share one.
    of_volumes: BTreeMap<[usize; 4], Option<CellFace>>,
}

impl Cells {
    pub fn add(&mut self, kind: &CellKind, nodes: &[usize], group: u32) {
        if !self.seen.insert((kind.dimension, key_of(&nodes[..kind.corners]))) {
            return;
        }
        for (index, locals) in kind.faces.iter().enumerate() {
            let edge_from = |side: usize| {
                let ends = undirected([locals[side], locals[(side + 1) % locals.len()]]);
                kind.edges.iter().position(|&edge| undirected(edge) == ends)
            };
            let centre = (locals.len() == 4).then_some(kind.edges.len() + index);
            let middles = (0..locals.len())
                .filter_map(edge_from)
                .chain(centre)
                .filter_map(|local| nodes.get(kind.corners + local));
            let corners = locals.iter().map(|&local| nodes[local]).collect();
            let face = CellFace { corners, middles: middles.copied().collect(), group };
            if kind.dimension == 2 {
                self.listed.push(face);
            } else {
                self.of_volumes.entry(key_of(&face.corners)).and_modify(|shared| *shared = None).or_insert(Some(face));
            }
        }
    }

    /// Adds the faces to a mesh that holds the nodes.
    pub fn add_surface(self, mesh: &mut Triangles) -> Parsed<()> {
        let quadrangles = self.of_volumes.keys().filter(|key| key[3] != usize::MAX);
        let halves: HashSet<[usize; 4]> = quadrangles
            .flat_map(|&[a, b, c, d]| [[a, b, c], [a, b, d], [a, c, d], [b, c, d]].map(|half| key_of(&half)))
            .collect();
        let stands_alone = |face: &&CellFace| {
            let key = key_of(&face.corners);
            !self.of_volumes.contains_key(&key) && !halves.contains(&key)
        };
        // A volume's face takes the group of the surface that is listed on it.
        let named = self.listed.iter().filter(|face| face.group != 0);
        let groups: BTreeMap<[usize; 4], u32> = named.map(|face| (key_of(&face.corners), face.group)).collect();
        for face in self.of_volumes.values().flatten().chain(self.listed.iter().filter(stands_alone)) {
            add_face(mesh, face, groups.get(&key_of(&face.corners)).copied().unwrap_or(face.group))?;
        }
        Ok(())
    }
}

fn add_face(mesh: &mut Triangles, CellFace { corners, middles, .. }: &CellFace, group: u32) -> Parsed<()> {
    add_polygon(mesh, corners, group)?;
    let mut points: Vec<Vec3> = middles.iter().map(|&node| mesh.vertices[node]).collect();
    let mut edges: Vec<[usize; 2]> =
        (0..corners.len()).map(|side| [corners[side], corners[(side + 1) % corners.len()]]).collect();
    if corners.len() == 4 && !points.is_empty() {
        // The middle of either diagonal is the centre, which the eight-node element's own map gives.
        let centre = 0.5 * points[..4].iter().sum::<Vec3>()
            - 0.25 * corners.iter().map(|&node| mesh.vertices[node]).sum::<Vec3>();
        points.resize(5, centre);
        let last = mesh.faces[mesh.faces.len() - 1];
        let is_first_diagonal = last.contains(&corners[0]) && last.contains(&corners[2]);
        edges.push(if is_first_diagonal { [corners[0], corners[2]] } else { [corners[1], corners[3]] });
    }
    for (edge, middle) in edges.into_iter().zip(points) {
        let [from, to] = edge.map(|end| mesh.vertices[end]);
        if (middle - 0.5 * (from + to)).norm() > 1e-4 * (to - from).norm() {
            mesh.middles.insert(undirected(edge), middle);
        }
    }
    Ok(())
}
