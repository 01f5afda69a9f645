//! Local refinement of a triangle mesh that leaves its shape as it is.

use super::edges::{Edge, edges_of, undirected};
use super::triangles::Triangles;
use crate::geometry::chart::Chart;
use crate::geometry::rules::Parameter;
use crate::geometry::space::Vec3;
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, BinaryHeap};

/// What `refine` aims for.
pub struct Goal<'a> {
    /// The length of an edge, from its ends.
    pub length: &'a dyn Fn(Vec3, Vec3) -> f64,
    /// The longest edge allowed around a point.
    pub limit: &'a dyn Fn(Vec3) -> f64,
    /// Moves a new vertex onto the true surface.
    pub project: &'a dyn Fn(Vec3) -> Vec3,
    /// An edge may be flipped only where its faces meet at less than this angle.
    pub flat_angle: f64,
    /// Refinement stops once it has passed this many vertices.
    pub most_vertices: usize,
}

/// Halves edges that are too long, the longest first, and flips edges within flat regions to remove slivers.
pub fn refine(mesh: &mut Triangles, goal: &Goal) {
    let rim = mesh.edges().open().flat_map(|(edge, _)| edge).collect();
    let mut work = Work { rim, face_of: FxHashMap::default(), queue: BinaryHeap::new(), mesh, goal };
    for index in 0..work.mesh.faces.len() {
        work.set_face(index, work.mesh.faces[index]);
    }
    work.flip_all(work.face_of.keys().copied().collect::<BTreeSet<_>>().into_iter().collect());
    while let Some((_, edge)) = work.queue.pop() {
        if work.face_of.contains_key(&edge) && work.mesh.vertices.len() <= goal.most_vertices {
            work.split(edge);
        }
    }
}

struct Work<'a> {
    mesh: &'a mut Triangles,
    goal: &'a Goal<'a>,
    /// The vertices on open edges, which have no twin to speak for them.
    rim: BTreeSet<usize>,
    /// The face that holds each directed edge.
    face_of: FxHashMap<[usize; 2], usize>,
    /// Edges that are too long. The bits of a positive float sort as the float does.
    queue: BinaryHeap<(u64, Edge)>,
}

impl Work<'_> {
    fn length(&self, [a, b]: [usize; 2]) -> f64 {
        (self.goal.length)(self.mesh.vertices[a], self.mesh.vertices[b])
    }

    fn set_face(&mut self, index: usize, face: [usize; 3]) {
        if index == self.mesh.faces.len() {
            self.mesh.faces.push(face);
        }
        self.mesh.faces[index] = face;
        for edge in edges_of(face) {
            let is_new = self.face_of.insert(edge, index).is_none();
            let length = self.length(edge);
            let is_own = edge[0] < edge[1] || self.rim.contains(&edge[0]);
            if is_new && is_own && length > (self.goal.limit)((self.goal.project)(self.mesh.middle(edge))) {
                self.queue.push((length.to_bits(), edge));
            }
        }
    }

    /// The face on a directed edge, and its third corner.
    fn across(&self, edge: [usize; 2]) -> Option<(usize, usize)> {
        let face = *self.face_of.get(&edge)?;
        Some((face, self.mesh.faces[face].into_iter().find(|corner| !edge.contains(corner))?))
    }

    fn split(&mut self, [a, b]: Edge) {
        let middle = self.mesh.vertices.len();
        self.mesh.vertices.push((self.goal.project)(self.mesh.middle([a, b])));
        if !self.face_of.contains_key(&[b, a]) {
            self.rim.insert(middle);
        }
        let mut outer = Vec::new();
        for [from, to] in [[a, b], [b, a]] {
            let Some((face, apex)) = self.across([from, to]) else { continue };
            let chart = self.mesh.chart([from, to, apex]);
            if matches!(chart, Chart::Quadratic(_)) {
                for (end, u, v) in [(from, 0.25, 0.0), (to, 0.75, 0.0), (apex, 0.25, 0.5)] {
                    self.mesh.middles.insert([end, middle], chart.at(Parameter::new(u, v)).0);
                }
            }
            self.face_of.remove(&[from, to]);
            self.set_face(face, [from, middle, apex]);
            self.mesh.set_group(self.mesh.faces.len(), self.mesh.group(face));
            self.set_face(self.mesh.faces.len(), [middle, to, apex]);
            outer.extend([[to, apex], [apex, from]]);
        }
        self.flip_all(outer);
    }

    fn flip_all(&mut self, mut edges: Vec<[usize; 2]>) {
        // Delaunay flips end by themselves in a plane; the budget covers surfaces that are only nearly flat.
        let mut budget = 1000 + 50 * edges.len();
        while let Some([a, b]) = edges.pop() {
            let (Some((left, c)), Some((right, d))) = (self.across([a, b]), self.across([b, a])) else { continue };
            if budget > 0 && self.mesh.group(left) == self.mesh.group(right) && self.should_flip([a, b, c, d]) {
                budget -= 1;
                self.face_of.remove(&[a, b]);
                self.face_of.remove(&[b, a]);
                self.set_face(left, [c, a, d]);
                self.set_face(right, [d, b, c]);
                edges.extend([[c, a], [a, d], [d, b], [b, c]]);
            }
        }
    }

    /// Whether the edge ab, between the faces abc and bad, fails the Delaunay test and can be replaced by cd.
    fn should_flip(&self, [a, b, c, d]: [usize; 4]) -> bool {
        let angle_at = |apex: usize| {
            let (p, q, base) = (self.length([apex, a]), self.length([apex, b]), self.length([a, b]));
            ((p * p + q * q - base * base) / (2.0 * p * q)).clamp(-1.0, 1.0).acos()
        };
        let curved =
            [[a, b], [b, c], [c, a], [a, d], [d, b]].iter().any(|&e| self.mesh.middles.contains_key(&undirected(e)));
        if curved || self.face_of.contains_key(&[c, d]) || angle_at(c) + angle_at(d) < std::f64::consts::PI + 1e-6 {
            return false;
        }
        let [abc, bad, cad, dbc] = [[a, b, c], [b, a, d], [c, a, d], [d, b, c]].map(|face| self.mesh.area_vector(face));
        abc.angle(&bad) < self.goal.flat_angle && cad.angle(&dbc) < self.goal.flat_angle
    }
}
