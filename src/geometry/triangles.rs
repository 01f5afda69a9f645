//! An indexed triangle mesh.

use super::chart::Chart;
use super::space::Vec3;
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

    /// The volume that some flat faces enclose; negative if they face inward.
    pub fn volume_of(&self, faces: impl Iterator<Item = usize>) -> f64 {
        let mut faces = faces.map(|index| self.faces[index]).peekable();
        let apex = faces.peek().map_or(Vec3::zeros(), |face| self.vertices[face[0]]);
        faces.map(|face| (self.vertices[face[0]] - apex).dot(&self.area_vector(face)) / 3.0).sum()
    }

    pub fn transform(&mut self, map: impl Fn(Vec3) -> Vec3) {
        for point in self.vertices.iter_mut().chain(self.middles.values_mut()) {
            *point = map(*point);
        }
    }

    /// Without the vertices that no face uses.
    pub fn compacted(self) -> Self {
        let (mut numbers, mut vertices) = (vec![None; self.vertices.len()], Vec::new());
        let mut renumber = |vertex: usize| {
            *numbers[vertex].get_or_insert_with(|| {
                vertices.push(self.vertices[vertex]);
                vertices.len() - 1
            })
        };
        let faces = self.faces.iter().map(|face| face.map(&mut renumber)).collect();
        let number = |vertex: usize| numbers.get(vertex).copied().flatten();
        let middles = self
            .middles
            .iter()
            .filter_map(|(&[a, b], &middle)| Some((undirected([number(a)?, number(b)?]), middle)))
            .collect();
        Self { vertices, faces, middles }
    }

    /// Flat faces that follow the curved ones: four for each, if any edge is curved.
    pub fn flattened(&self) -> Self {
        if self.middles.is_empty() {
            return self.clone();
        }
        let numbers: BTreeMap<Edge, usize> = self.edges().into_keys().zip(self.vertices.len()..).collect();
        let vertices = self.vertices.iter().copied().chain(numbers.keys().map(|&edge| self.middle(edge))).collect();
        let quarters = |&[a, b, c]: &[usize; 3]| {
            let [ab, bc, ca] = edges_of([a, b, c]).map(|edge| numbers[&undirected(edge)]);
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        };
        Self { vertices, faces: self.faces.iter().flat_map(quarters).collect(), middles: BTreeMap::new() }
    }

    /// Whether some edge is a crease: its faces meet at more than 35°.
    pub fn has_creases(&self) -> bool {
        let angle = |faces: &Vec<usize>| {
            self.area_vector(self.faces[faces[0]]).angle(&self.area_vector(self.faces[faces[faces.len() - 1]]))
        };
        self.middles.is_empty() && self.edges().values().any(|faces| angle(faces) > 0.6)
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
