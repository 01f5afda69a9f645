//! An indexed triangle mesh.

use super::edges::{Edge, Edges, edges_of, undirected};
use super::facets::{Facets, normal_of};
use crate::geometry::chart::Chart;
use crate::geometry::rules::Parameter;
use crate::geometry::space::{Vec3, bounds};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub vertices: Vec<Vec3>,
    pub faces: Vec<[usize; 3]>,
    /// Where the middle of each curved edge lies. Other edges are straight.
    pub middles: FxHashMap<Edge, Vec3>,
    /// The label of each face's named groups. Faces beyond the end have 0, for none.
    pub groups: Vec<u32>,
}

impl Triangles {
    pub fn group(&self, face: usize) -> u32 {
        self.groups.get(face).copied().unwrap_or(0)
    }

    pub fn set_group(&mut self, face: usize, group: u32) {
        if group != self.group(face) {
            self.groups.resize(self.groups.len().max(face + 1), 0);
            self.groups[face] = group;
        }
    }

    pub fn push(&mut self, face: [usize; 3], group: u32) {
        self.set_group(self.faces.len(), group);
        self.faces.push(face);
    }

    /// Keeps the faces with the indices for which `is_kept`.
    pub fn retain(&mut self, mut is_kept: impl FnMut(usize, [usize; 3]) -> bool) {
        let (faces, groups) = (std::mem::take(&mut self.faces), std::mem::take(&mut self.groups));
        for (index, face) in faces.into_iter().enumerate().filter(|&(index, face)| is_kept(index, face)) {
            self.push(face, groups.get(index).copied().unwrap_or(0));
        }
    }

    /// The diagonal of the box around the faces.
    pub fn diagonal(&self) -> f64 {
        let [low, high] = bounds(self.faces.iter().flatten().map(|&vertex| &self.vertices[vertex]));
        (high - low).norm().max(1e-300)
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().map(|&face| self.area_vector(face).norm()).sum()
    }

    pub fn facets(&self) -> Facets {
        Facets::new(self.faces.iter().map(|&face| self.corners(face)).collect())
    }

    pub fn normal(&self, face: usize) -> Vec3 {
        normal_of(&self.corners(self.faces[face]))
    }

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
        let renumbered =
            |(&[a, b], &middle): (&[usize; 2], &Vec3)| Some((undirected([number(a)?, number(b)?]), middle));
        let middles = self.middles.iter().filter_map(renumbered).collect();
        Self { vertices, faces, middles, groups: self.groups }
    }

    /// How far the middle of an edge lies from that of its chord.
    pub fn bulge(&self, [a, b]: [usize; 2]) -> Vec3 {
        self.middle([a, b]) - 0.5 * (self.vertices[a] + self.vertices[b])
    }

    pub fn largest_bulge(&self) -> f64 {
        self.middles.keys().map(|&edge| self.bulge(edge).norm()).fold(0.0, f64::max)
    }

    /// Adds a face on a part of `chart`, with the parameters of its corners.
    pub fn push_part(&mut self, chart: &Chart, corners: [(usize, Parameter); 3], group: u32) {
        for side in (0..3).filter(|_| !matches!(chart, Chart::Flat(_))) {
            let [(a, from), (b, to)] = [corners[side], corners[(side + 1) % 3]];
            self.middles.insert(undirected([a, b]), chart.at(0.5 * (from + to)).0);
        }
        self.push(corners.map(|corner| corner.0), group);
    }

    /// The same surface, with four faces for each. That leaves a quarter of each bulge, if they are to `stay_curved`.
    pub fn quartered(&self, stay_curved: bool) -> Self {
        let edges: Vec<Edge> = self.edges().iter().map(|(edge, _)| edge).collect();
        let vertices = self.vertices.iter().copied().chain(edges.iter().map(|&edge| self.middle(edge))).collect();
        let numbers: FxHashMap<Edge, usize> = edges.into_iter().zip(self.vertices.len()..).collect();
        let mut mesh = Self { vertices, ..Self::default() };
        for (index, &face) in self.faces.iter().enumerate() {
            let [ab, bc, ca] = edges_of(face).map(|edge| numbers[&undirected(edge)]);
            let chart = if stay_curved { self.chart(face) } else { Chart::Flat(self.corners(face)) };
            let at = |vertex, u, v| (vertex, Parameter::new(u, v));
            let [a, b, c] = [at(face[0], 0.0, 0.0), at(face[1], 1.0, 0.0), at(face[2], 0.0, 1.0)];
            let [ab, bc, ca] = [at(ab, 0.5, 0.0), at(bc, 0.5, 0.5), at(ca, 0.0, 0.5)];
            for quarter in [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]] {
                mesh.push_part(&chart, quarter, self.group(index));
            }
        }
        mesh
    }

    /// Flat faces that follow the curved ones. These are quartered until they are within `error`, or are `plenty`.
    pub fn flattened(&self, error: f64, plenty: usize) -> Self {
        let (mut mesh, mut bulge) = (self.clone(), self.largest_bulge());
        let mut goes_on = bulge > error;
        while goes_on {
            bulge *= 0.25;
            goes_on = bulge > error && 4 * mesh.faces.len() < plenty;
            mesh = mesh.quartered(goes_on);
        }
        Self { middles: FxHashMap::default(), ..mesh }
    }

    /// For each vertex, a move that takes each of its faces outward by about 1.
    pub fn mitres(&self) -> Vec<Vec3> {
        let (mut mitres, mut around) =
            (vec![Vec3::zeros(); self.vertices.len()], vec![Vec::new(); self.vertices.len()]);
        for (index, face) in self.faces.iter().enumerate() {
            for corner in 0..3 {
                let [a, b, c] = [0, 1, 2].map(|offset| self.vertices[face[(corner + offset) % 3]]);
                mitres[face[corner]] += self.normal(index) * (b - a).angle(&(c - a));
                around[face[corner]].push(self.normal(index));
            }
        }
        for (mitre, normals) in mitres.iter_mut().zip(around) {
            *mitre = mitre.try_normalize(0.0).unwrap_or_default();
            for normal in normals.iter().cycle().take(12 * normals.len()) {
                *mitre += 0.5 * (1.0 - mitre.dot(normal)).max(0.0) * normal;
            }
        }
        mitres
    }

    pub fn edges(&self) -> Edges {
        Edges::new(self.vertices.len(), &self.faces)
    }

    /// Where edges pass through flat faces by more than `depth` on both sides.
    pub fn crossings(&self, depth: f64) -> Vec<Vec3> {
        let (facets, mut found, mut near) = (self.facets(), Vec::new(), Vec::new());
        let edges: Vec<Edge> = self.edges().iter().map(|(edge, _)| edge).collect();
        // One search serves all the edges from a vertex.
        for fan in edges.chunk_by(|a, b| a[0] == b[0]) {
            let [low, high] = bounds(fan.as_flattened().iter().map(|&end| &self.vertices[end]));
            facets.overlapping([low, high], |face| {
                let [least, most] = bounds(&facets.corners[face]);
                near.extend((least <= high && low <= most && !self.faces[face].contains(&fan[0][0])).then_some(face));
            });
            for (face, edge) in near.drain(..).flat_map(|face| fan.iter().map(move |edge| (face, edge))) {
                if self.faces[face].contains(&edge[1]) {
                    continue;
                }
                let [from, to] = edge.map(|end| self.vertices[end]);
                let ([a, b, c], normal) = (facets.corners[face], facets.normal(face));
                let (above, below) = ((from - a).dot(&normal), (to - a).dot(&normal));
                if above * below < 0.0 && above.abs().min(below.abs()) > depth {
                    let point = from.lerp(&to, above / (above - below));
                    // Rounding must not let an edge slip between two faces.
                    let slack = depth.min(1e-8 * (to - from).norm());
                    let is_within =
                        |(p, q): &(Vec3, Vec3)| (q - p).cross(&(point - p)).dot(&normal) >= -slack * (q - p).norm();
                    found.extend([(a, b), (b, c), (c, a)].iter().all(is_within).then_some(point));
                }
            }
        }
        found
    }
}
