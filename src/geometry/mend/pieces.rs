//! Cuts the faces of a mesh along the lines where they cross. No two of them may just touch.

use crate::geometry::rules::Parameter;
use crate::geometry::space::{Vec3, bounds};
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::facets::Facets;
use crate::geometry::triangulation::triangles::Triangles;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};
use std::collections::{BTreeMap, BTreeSet};

/// Parameters on an edge are multiples of this, so that they add up to 1 exactly.
const GRAIN: f64 = f64::EPSILON * 16.0;

/// The pieces of all faces, on the mesh's own vertices and those where its faces cross.
pub struct Pieces {
    pub mesh: Triangles,
    /// The face that each piece is of.
    pub parents: Vec<usize>,
}

/// Where an edge passes through a face.
pub struct Piercing {
    edge: Edge,
    face: usize,
    /// Along the edge, from its lower vertex.
    share: f64,
    pub point: Vec3,
}

fn volume([a, b, c, d]: [Vec3; 4]) -> f64 {
    let [a, b, c, d] = [a, b, c, d].map(|point| robust::Coord3D { x: point.x, y: point.y, z: point.z });
    robust::orient3d(a, b, c, d)
}

pub fn piercings(mesh: &Triangles, facets: &Facets) -> Vec<Piercing> {
    let mut found = Vec::new();
    for (edge, _) in mesh.edges().iter() {
        let [from, to] = edge.map(|end| mesh.vertices[end]);
        facets.overlapping(bounds([&from, &to]), |face| {
            let [a, b, c] = facets.corners[face];
            if edge.iter().any(|end| mesh.faces[face].contains(end)) {
                return;
            }
            let [above, below] = [from, to].map(|end| volume([a, b, c, end]));
            let side = |(p, q): (Vec3, Vec3)| volume([from, to, p, q]) > 0.0;
            if (above > 0.0) != (below > 0.0) && side((a, b)) == side((b, c)) && side((b, c)) == side((c, a)) {
                let share = ((above / (above - below) / GRAIN).round() * GRAIN).clamp(GRAIN, 1.0 - GRAIN);
                found.push(Piercing { edge, face, share, point: from.lerp(&to, share) });
            }
        });
    }
    found
}

/// What lies on one face.
#[derive(Default)]
struct Drawing {
    points: BTreeMap<usize, Parameter>,
    /// The ends of the line that each other face cuts.
    lines: BTreeMap<usize, Vec<usize>>,
}

/// Fails, with the place, where rounding leaves the lines on a face at odds with each other.
pub fn cut(mesh: &Triangles, piercings: &[Piercing]) -> Result<Pieces, Vec3> {
    let (edges, mut drawings) = (mesh.edges(), BTreeMap::<usize, Drawing>::new());
    let corner = |face: usize, vertex: usize| {
        Parameter::new(f64::from(mesh.faces[face][1] == vertex), f64::from(mesh.faces[face][2] == vertex))
    };
    let mut vertices = mesh.vertices.clone();
    for &Piercing { edge, face, share, point } in piercings {
        let number = vertices.len();
        vertices.push(point);
        drawings.entry(face).or_default().points.insert(number, within(mesh.corners(mesh.faces[face]), point));
        for &other in edges.faces_on(edge) {
            let on_edge = corner(other, edge[0]) * (1.0 - share) + corner(other, edge[1]) * share;
            drawings.entry(other).or_default().points.insert(number, on_edge);
            for (own, by) in [(face, other), (other, face)] {
                drawings.entry(own).or_default().lines.entry(by).or_default().push(number);
            }
        }
    }
    let (mut pieces, mut parents, mut triples) = (Triangles::default(), Vec::new(), BTreeMap::new());
    for (index, &face) in mesh.faces.iter().enumerate() {
        let faces = match drawings.remove(&index) {
            None => Some(vec![face]),
            Some(mut drawing) => {
                drawing.points.extend(face.map(|vertex| (vertex, corner(index, vertex))));
                // The line between faces with a common vertex starts there.
                for (&other, ends) in drawing.lines.iter_mut() {
                    ends.extend(face.into_iter().filter(|vertex| mesh.faces[other].contains(vertex)));
                }
                let mut triple = |others: [usize; 2], point: Vec3| {
                    *triples.entry(BTreeSet::from([index, others[0], others[1]])).or_insert_with(|| {
                        vertices.push(point);
                        vertices.len() - 1
                    })
                };
                drawing.segments(mesh.corners(face), &mut triple).and_then(|segments| drawing.triangulate(&segments))
            }
        };
        for piece in faces.ok_or(mesh.vertices[face[0]])? {
            pieces.push(piece, mesh.group(index));
            parents.push(index);
        }
    }
    Ok(Pieces { mesh: Triangles { vertices, ..pieces }, parents })
}

/// The parameters of a point that is strictly within a triangle.
fn within([a, b, c]: [Vec3; 3], point: Vec3) -> Parameter {
    let normal = (b - a).cross(&(c - a));
    let weights =
        [(b, c), (c, a), (a, b)].map(|(p, q)| (p - point).cross(&(q - point)).dot(&normal) / normal.norm_squared());
    let weights = Vec3::from(weights.map(|weight| weight.max(GRAIN)));
    weights.yz() / weights.sum()
}

impl Drawing {
    /// The lines, cut where they cross each other. `triple` numbers the point that two other faces share with this one.
    fn segments(
        &mut self,
        [a, b, c]: [Vec3; 3],
        triple: &mut dyn FnMut([usize; 2], Vec3) -> usize,
    ) -> Option<Vec<Edge>> {
        let ends = |(&other, ends): (&usize, &Vec<usize>)| Some((other, <[usize; 2]>::try_from(&ends[..]).ok()?));
        let lines: Vec<(usize, [usize; 2])> = self.lines.iter().map(ends).collect::<Option<_>>()?;
        let places: Vec<[Parameter; 2]> = lines.iter().map(|(_, ends)| ends.map(|end| self.points[&end])).collect();
        let mut stops: Vec<Vec<(f64, usize)>> =
            lines.iter().map(|&(_, [from, to])| vec![(0.0, from), (1.0, to)]).collect();
        for (i, j) in (0..lines.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let ([p, q], [r, s]) = (places[i], places[j]);
            let [along, across] = [s - r, q - p].map(|direction| (r - p).perp(&direction) / (q - p).perp(&(s - r)));
            let are_apart = !lines[i].1.iter().any(|end| lines[j].1.contains(end));
            if are_apart && [along, across].iter().all(|&share| share > 0.0 && share < 1.0) {
                let at = p.lerp(&q, along);
                let number = triple([lines[i].0, lines[j].0], a + at.x * (b - a) + at.y * (c - a));
                self.points.insert(number, at);
                stops[i].push((along, number));
                stops[j].push((across, number));
            }
        }
        stops.iter_mut().for_each(|stops| stops.sort_by(|one, other| one.0.total_cmp(&other.0)));
        Some(stops.iter().flat_map(|stops| stops.windows(2).map(|pair| undirected([pair[0].1, pair[1].1]))).collect())
    }

    fn triangulate(&self, segments: &[Edge]) -> Option<Vec<[usize; 3]>> {
        let (mut plane, mut handles) = (ConstrainedDelaunayTriangulation::<Point2<f64>>::new(), BTreeMap::new());
        for (&number, at) in &self.points {
            handles.insert(number, plane.insert(Point2::new(at.x, at.y)).ok()?);
        }
        let numbers: Vec<usize> =
            Some(self.points.keys().copied().collect()).filter(|_| plane.num_vertices() == handles.len())?;
        for [from, to] in segments {
            plane.try_add_constraint(handles[from], handles[to]);
        }
        let faces: Vec<[usize; 3]> =
            plane.inner_faces().map(|face| face.vertices().map(|vertex| numbers[vertex.fix().index()])).collect();
        let drawn: BTreeSet<Edge> = faces.iter().flat_map(|&face| edges_of(face).map(undirected)).collect();
        segments.iter().all(|segment| drawn.contains(segment)).then_some(faces)
    }
}
