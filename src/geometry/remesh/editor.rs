//! A mesh under local edits, which holds on to the points of the surface that it began as.
//!
//! Each such point is a witness, and is seated on a face. An edit is made only if the witnesses of the faces that it
//! removes find seats on those that it adds, each within its own tolerance.

use super::patch::{Patch, Prism, quality};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::facets::normal_of;
use crate::geometry::triangulation::triangles::Triangles;
use rustc_hash::FxHashMap;

/// All but the first are lines. A border lies between two groups, or has one face.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    #[default]
    Smooth,
    Crease,
    Border,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Side {
    pub kind: Kind,
    pub bulge: Vec3,
}

#[derive(Clone, Copy)]
pub struct Face {
    pub corners: [usize; 3],
    pub group: u32,
}

struct Witness {
    point: Vec3,
    tolerance: f64,
    /// Whether the witness must stay near a border or a rim, and not just near the surface.
    is_on_border: bool,
}

#[derive(Default)]
pub struct Edit {
    pub old: Vec<usize>,
    pub new: Vec<Face>,
    /// A new vertex, which takes the next number.
    pub point: Option<Vec3>,
    /// The sides that are new or change.
    pub sides: Vec<(Edge, Side)>,
}

pub struct Editor {
    pub points: Vec<Vec3>,
    faces: Vec<Option<Face>>,
    /// The faces at each vertex.
    around: Vec<Vec<usize>>,
    /// Edges that are not listed are smooth and straight.
    sides: FxHashMap<Edge, Side>,
    witnesses: Vec<Witness>,
    /// The witnesses on each face.
    seated: Vec<Vec<u32>>,
}

impl Editor {
    /// For flat faces. Those that meet at more than `crease_angle` make a crease.
    pub fn new(mesh: &Triangles, crease_angle: f64) -> Self {
        let mut around = vec![Vec::new(); mesh.vertices.len()];
        mesh.faces.iter().zip(0..).for_each(|(face, index)| face.iter().for_each(|&vertex| around[vertex].push(index)));
        let line = |(edge, faces): (Edge, &[usize])| {
            let kind = match *faces {
                [a, b] if mesh.group(a) == mesh.group(b) => (crease_angle.is_finite()
                    && mesh.normal(a).angle(&mesh.normal(b)) > crease_angle)
                    .then_some(Kind::Crease)?,
                _ => Kind::Border,
            };
            Some((edge, Side { kind, bulge: Vec3::zeros() }))
        };
        Self {
            points: mesh.vertices.clone(),
            faces: mesh
                .faces
                .iter()
                .zip(0..)
                .map(|(&corners, index)| Some(Face { corners, group: mesh.group(index) }))
                .collect(),
            around,
            sides: mesh.edges().iter().filter_map(line).collect(),
            witnesses: Vec::new(),
            seated: vec![Vec::new(); mesh.faces.len()],
        }
    }

    /// Makes a witness of every vertex.
    pub fn call_witnesses(&mut self, tolerance: impl Fn(&Self, usize) -> f64) {
        for vertex in 0..self.points.len() {
            let border = self.lines_at(vertex).into_iter().find(|line| line.1 == Kind::Border);
            let seat = self.around[vertex]
                .iter()
                .find(|&&face| border.is_none_or(|line| self.corners(face).contains(&line.0)));
            let Some(&seat) = seat else { continue };
            self.seated[seat].push(self.witnesses.len() as u32);
            let (point, tolerance) = (self.points[vertex], tolerance(self, vertex));
            self.witnesses.push(Witness { point, tolerance, is_on_border: border.is_some() });
        }
    }

    /// Makes witnesses along the edges above `length`, which the vertices alone would let tilt away.
    pub fn call_witnesses_on_edges(&mut self, length: f64, tolerance: &dyn Fn(Vec3) -> f64) {
        for face in 0..self.faces.len() {
            for [a, b] in edges_of(self.corners(face)).into_iter().filter(|[a, b]| a < b) {
                let (from, to) = (self.points[a], self.points[b]);
                for share in [0.2, 0.5, 0.8].into_iter().filter(|_| (to - from).norm() > length) {
                    self.seated[face].push(self.witnesses.len() as u32);
                    let point = from.lerp(&to, share);
                    self.witnesses.push(Witness { point, tolerance: tolerance(point), is_on_border: false });
                }
            }
        }
    }

    /// In the order of `faces`, with all the points.
    pub fn mesh(&self) -> Triangles {
        let mut mesh = Triangles { vertices: self.points.clone(), ..Triangles::default() };
        self.faces.iter().flatten().for_each(|face| mesh.push(face.corners, face.group));
        let curved = self.sides.iter().filter(|(_, side)| side.bulge != Vec3::zeros());
        mesh.middles = curved.map(|(&edge, _)| (edge, self.middle(edge))).collect();
        mesh
    }

    pub fn faces(&self) -> impl Iterator<Item = usize> {
        (0..self.faces.len()).filter(|&face| self.faces[face].is_some())
    }

    fn face(&self, face: usize) -> Face {
        self.faces[face].unwrap_or(Face { corners: [0; 3], group: 0 })
    }

    pub fn corners(&self, face: usize) -> [usize; 3] {
        self.face(face).corners
    }

    pub fn places(&self, face: usize) -> [Vec3; 3] {
        let [a, b, c] = self.corners(face);
        [self.points[a], self.points[b], self.points[c]]
    }

    pub fn normal(&self, face: usize) -> Vec3 {
        normal_of(&self.places(face))
    }

    pub fn around(&self, vertex: usize) -> &[usize] {
        &self.around[vertex]
    }

    pub fn neighbours(&self, vertex: usize) -> Vec<usize> {
        let mut all = Vec::with_capacity(self.around[vertex].len() + 1);
        for Face { corners, .. } in self.around[vertex].iter().filter_map(|&face| self.faces[face].as_ref()) {
            for &other in corners {
                // The list is short, and a search that may end early would guess wrong each time.
                if !all.iter().fold(other == vertex, |is_known, &known| is_known | (known == other)) {
                    all.push(other);
                }
            }
        }
        all
    }

    pub fn edges(&self) -> Vec<Edge> {
        let from =
            |low: usize| self.neighbours(low).into_iter().filter(move |&high| high > low).map(move |high| [low, high]);
        (0..self.points.len()).flat_map(from).collect()
    }

    pub fn faces_on(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = usize> {
        self.around[a].iter().copied().filter(move |&face| self.corners(face).contains(&b))
    }

    pub fn side(&self, edge: [usize; 2]) -> Side {
        self.sides.get(&undirected(edge)).copied().unwrap_or_default()
    }

    pub fn set_side(&mut self, edge: [usize; 2], side: Side) {
        self.sides.insert(undirected(edge), side);
    }

    pub fn middle(&self, [a, b]: [usize; 2]) -> Vec3 {
        0.5 * (self.points[a] + self.points[b]) + self.side([a, b]).bulge
    }

    pub fn has_line_at(&self, vertex: usize) -> bool {
        let mut others =
            self.around[vertex].iter().flat_map(|&face| self.corners(face)).filter(|&other| other != vertex);
        others.any(|other| self.side([vertex, other]).kind != Kind::Smooth)
    }

    /// The other ends of the lines at a vertex.
    pub fn lines_at(&self, vertex: usize) -> Vec<(usize, Kind)> {
        if self.sides.is_empty() {
            return Vec::new();
        }
        let all = self.neighbours(vertex).into_iter().map(|other| (other, self.side([vertex, other]).kind));
        all.filter(|line| line.1 != Kind::Smooth).collect()
    }

    /// A vertex as an edit would have it.
    pub fn point_after(&self, edit: &Edit, vertex: usize) -> Vec3 {
        self.points.get(vertex).copied().or(edit.point).unwrap_or_default()
    }

    pub fn places_after(&self, edit: &Edit, face: &Face) -> [Vec3; 3] {
        let [a, b, c] = face.corners;
        [self.point_after(edit, a), self.point_after(edit, b), self.point_after(edit, c)]
    }

    pub fn side_after(&self, edit: &Edit, edge: [usize; 2]) -> Side {
        edit.sides.iter().find(|own| own.0 == undirected(edge)).map_or_else(|| self.side(edge), |own| own.1)
    }

    pub fn patch_after(&self, edit: &Edit, corners: [usize; 3]) -> Patch {
        let is_flat = self.sides.is_empty() && edit.sides.is_empty();
        let bulges =
            edges_of(corners).map(|edge| if is_flat { Vec3::zeros() } else { self.side_after(edit, edge).bulge });
        Patch { corners: self.places_after(edit, &Face { corners, group: 0 }), bulges }
    }

    /// The quality of the worst face, before an edit and after it.
    pub fn qualities(&self, edit: &Edit) -> [f64; 2] {
        [
            edit.old.iter().map(|&face| quality(self.places(face))).fold(1.0, f64::min),
            edit.new.iter().map(|face| quality(self.places_after(edit, face))).fold(1.0, f64::min),
        ]
    }

    /// The faces at `from`, with `to` in its place. The new faces are in the order of the old ones that stay.
    fn substitute(&self, from: usize, to: usize) -> Edit {
        let old = self.around[from].clone();
        let staying = old.iter().map(|&face| self.face(face)).filter(|face| !face.corners.contains(&to));
        let new =
            staying.map(|face| Face { corners: face.corners.map(|own| if own == from { to } else { own }), ..face });
        let inherited = |(other, kind): (usize, Kind)| {
            let side = self.side([to, other]);
            (undirected([to, other]), Side { kind: kind.max(side.kind), ..side })
        };
        let sides = self.lines_at(from).into_iter().filter(|line| line.0 != to).map(inherited).collect();
        Edit { new: new.collect(), old, point: None, sides }
    }

    /// Merges a vertex into a neighbour. None if that would change the surface's topology, or take the vertex off its rim.
    pub fn collapse(&self, from: usize, to: usize) -> Option<Edit> {
        let (own, others) = (self.neighbours(from), self.neighbours(to));
        let common = own.iter().filter(|vertex| others.contains(vertex)).count();
        let (faces, is_on_rim) = (self.faces_on([from, to]).count(), own.len() > self.around[from].len());
        if common != faces || is_on_rim && faces > 1 {
            return None;
        }
        let edit = self.substitute(from, to);
        let is_repeat = |face: &Face| {
            self.around[to].iter().any(|&other| self.corners(other).iter().all(|own| face.corners.contains(own)))
        };
        (!edit.new.is_empty() && !edit.new.iter().any(is_repeat)).then_some(edit)
    }

    pub fn shift(&self, vertex: usize, point: Vec3) -> Edit {
        Edit { point: Some(point), ..self.substitute(vertex, self.points.len()) }
    }

    /// Replaces an edge by the other diagonal of its two faces. The smaller joins the larger, so a line goes around it.
    pub fn flip(&self, [a, b]: Edge) -> Option<Edit> {
        let across = |edge: [usize; 2]| {
            let face = self.faces_on(edge).find(|&face| edges_of(self.corners(face)).contains(&edge))?;
            Some((face, self.corners(face).into_iter().find(|corner| !edge.contains(corner))?))
        };
        let ((left, c), (right, d)) = (across([a, b])?, across([b, a])?);
        let height = |tip: usize| (self.points[tip] - self.points[a]).cross(&(self.points[b] - self.points[a])).norm();
        let (larger, tip) = if height(c) > height(d) { (left, d) } else { (right, c) };
        let new = [[c, a, d], [d, b, c]].map(|corners| Face { corners, ..self.face(larger) }).to_vec();
        let detour =
            |edge: Edge| (edge, Side { kind: self.side([a, b]).kind.max(self.side(edge).kind), ..self.side(edge) });
        let sides = [a, b].map(|end| detour(undirected([end, tip]))).to_vec();
        let is_new = c != d && self.faces_on([c, d]).next().is_none();
        is_new.then(|| Edit { old: vec![left, right], new, point: None, sides })
    }

    pub fn split(&self, edge: Edge) -> Edit {
        let (old, middle): (Vec<usize>, _) = (self.faces_on(edge).collect(), self.points.len());
        let half = |face: Face, end: usize| Face {
            corners: face.corners.map(|own| if own == end { middle } else { own }),
            ..face
        };
        let new = old.iter().flat_map(|&face| edge.map(|end| half(self.face(face), end))).collect();
        let side = Side { bulge: Vec3::zeros(), ..self.side(edge) };
        Edit { old, new, point: Some(self.middle(edge)), sides: edge.map(|end| ([end, middle], side)).to_vec() }
    }

    /// For each witness of the old faces, the new face that it fits.
    fn seats(&self, edit: &Edit) -> Option<Vec<(u32, usize)>> {
        let patches: Vec<Patch> = edit.new.iter().map(|face| self.patch_after(edit, face.corners)).collect();
        let (prisms, mut last): (Vec<Option<Prism>>, _) = (patches.iter().map(Prism::over).collect(), 0);
        let mut seat = |&number: &u32| {
            let Witness { point, tolerance, is_on_border } = self.witnesses[number as usize];
            let is_near = |face: usize| prisms[face].as_ref().and_then(|prism| prism.is_near(point, tolerance));
            let is_within = |face: usize| match is_on_border {
                false => patches[face].is_within(point, tolerance),
                true => (edges_of(edit.new[face].corners).into_iter().enumerate())
                    .filter(|&(_, edge)| self.side_after(edit, edge).kind == Kind::Border)
                    .any(|(side, _)| patches[face].edge(side).is_within(point, tolerance)),
            };
            // Witnesses come face by face, so the last seat is a likely one.
            last = (last..patches.len()).chain(0..last).find(|&face| {
                is_near(face).filter(|&near| !near || !is_on_border).unwrap_or_else(|| is_within(face))
            })?;
            Some((number, last))
        };
        let mut seats = Vec::with_capacity(edit.old.iter().map(|&face| self.seated[face].len()).sum());
        for number in edit.old.iter().flat_map(|&face| &self.seated[face]) {
            seats.push(seat(number)?);
        }
        Some(seats)
    }

    /// Makes an edit if the witnesses allow it.
    pub fn apply(&mut self, edit: &Edit) -> bool {
        let Some(seats) = self.seats(edit) else { return false };
        self.points.extend(edit.point);
        self.around.resize(self.points.len(), Vec::new());
        let old: Vec<[usize; 3]> = edit.old.iter().map(|&face| self.corners(face)).collect();
        for (&face, corners) in edit.old.iter().zip(&old) {
            corners.iter().for_each(|&vertex| self.around[vertex].retain(|&other| other != face));
            self.faces[face] = None;
            self.seated[face].clear();
        }
        let slots: Vec<usize> = edit.old.iter().copied().chain(self.faces.len()..).take(edit.new.len()).collect();
        self.faces.resize(self.faces.len() + edit.new.len().saturating_sub(old.len()), None);
        self.seated.resize(self.faces.len(), Vec::new());
        for (&slot, &face) in slots.iter().zip(&edit.new) {
            self.faces[slot] = Some(face);
            face.corners.iter().for_each(|&vertex| self.around[vertex].push(slot));
        }
        seats.into_iter().for_each(|(witness, face)| self.seated[slots[face]].push(witness));
        for edge in old.into_iter().flat_map(edges_of).map(undirected) {
            if self.sides.contains_key(&edge) && self.faces_on(edge).next().is_none() {
                self.sides.remove(&edge);
            }
        }
        self.sides.extend(edit.sides.iter().copied().filter(|(_, side)| *side != Side::default()));
        true
    }
}
