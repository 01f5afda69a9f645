//! An indexed triangle mesh.

use super::{Chart, Vec3};
use std::collections::BTreeMap;

/// Two vertices, the lower index first.
pub type Edge = [usize; 2];

#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub vertices: Vec<Vec3>,
    pub faces: Vec<[usize; 3]>,
    /// Where the middle of each curved edge lies. Other edges are straight.
    pub middles: BTreeMap<Edge, Vec3>,
}

/// The directed edges of a face.
pub fn edges_of([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub fn undirected([a, b]: [usize; 2]) -> Edge {
    [a.min(b), a.max(b)]
}

impl Triangles {
    pub fn corners(&self, face: [usize; 3]) -> [Vec3; 3] {
        face.map(|corner| self.vertices[corner])
    }

    /// The normal of the flat face times its area.
    pub fn area_vector(&self, face: [usize; 3]) -> Vec3 {
        let [a, b, c] = self.corners(face);
        0.5 * (b - a).cross(&(c - a))
    }

    pub fn middle(&self, edge: [usize; 2]) -> Vec3 {
        let straight = || 0.5 * (self.vertices[edge[0]] + self.vertices[edge[1]]);
        self.middles.get(&undirected(edge)).copied().unwrap_or_else(straight)
    }

    pub fn chart(&self, face: [usize; 3]) -> Chart {
        let [a, b, c] = self.corners(face);
        if edges_of(face).iter().any(|&edge| self.middles.contains_key(&undirected(edge))) {
            let [ab, bc, ca] = edges_of(face).map(|edge| self.middle(edge));
            Chart::Quadratic([a, b, c, ab, bc, ca])
        } else {
            Chart::Flat([a, b, c])
        }
    }

    /// The faces on each edge.
    pub fn edges(&self) -> BTreeMap<Edge, Vec<usize>> {
        let mut edges: BTreeMap<Edge, Vec<usize>> = BTreeMap::new();
        for (index, &face) in self.faces.iter().enumerate() {
            for edge in edges_of(face) {
                edges.entry(undirected(edge)).or_default().push(index);
            }
        }
        edges
    }
}
