//! Splits, merges, flips and shifts until the curved elements have the wanted size and good shapes.
//!
//! Each edit is checked against the surface, so the mesh stays finer by itself wherever the shape needs that.

use super::editor::{Edit, Editor, Face, Kind, Side};
use super::folds::stays_unfolded;
use super::patch::{Patch, quality};
use super::reference::Reference;
use crate::geometry::shapes::sizing::Sizing;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::facets::{Facets, normal_of};
use crate::geometry::triangulation::triangles::Triangles;
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// In each round, the edges below this share of the wanted length are merged.
const ROUNDS: [f64; 8] = [0.2, 0.35, 0.5, 0.65, 0.8, 0.8, 0.8, 0.8];
/// No edit makes an edge longer than this, over the wanted length.
const LONGEST: f64 = 1.35;
/// The largest bulge over the length of an edge: a turn of 80°.
const MOST_BULGE: f64 = 0.18;
/// The `quality` that a merge must leave, and that below which a face is split.
const GOOD: f64 = 0.3;
const POOR: f64 = 0.12;
/// The `quality` that is enough for a face that spans a narrow strip between lines.
const GOOD_IN_A_STRIP: f64 = 0.02;
/// The share of a wall's thickness, or of a gap's width, by which each of its sides may move.
const OF_THICKNESS: f64 = 0.12;

pub struct Goal<'a> {
    pub sizing: &'a Sizing,
    /// How far the surface may move.
    pub tolerance: f64,
    /// A factor on that at each place.
    pub caution: &'a dyn Fn(Vec3) -> f64,
    pub crease_angle: f64,
    /// The largest bulge of an edge, which limits the turn of the normal across it.
    pub bulge: f64,
}

struct Work<'a> {
    mesh: Editor,
    reference: Reference<'a>,
    goal: &'a Goal<'a>,
    /// For each vertex, whether lines end, meet or turn sharply there.
    is_corner: Vec<bool>,
    /// The edits so far. For each vertex, their number when its faces last changed, and for an edge when it could not be merged.
    edits: u32,
    changed_at: Vec<u32>,
    refused_at: FxHashMap<Edge, u32>,
}

/// `draft` is flat, and close to `surface`.
pub fn adapt<'a>(draft: &Triangles, surface: &'a Facets, goal: &'a Goal) -> (Editor, Reference<'a>) {
    let mesh = Editor::new(draft, goal.crease_angle);
    let is_corner = |vertex: usize| match mesh.lines_at(vertex)[..] {
        [] => false,
        [(a, _), (b, _)] => {
            (mesh.points[vertex] - mesh.points[a]).angle(&(mesh.points[b] - mesh.points[vertex])) > goal.crease_angle
        }
        _ => true,
    };
    let is_corner = (0..mesh.points.len()).map(is_corner).collect();
    let (reference, changed_at, refused_at) = (Reference::new(surface, &mesh), Vec::new(), FxHashMap::default());
    let mut work = Work { reference, is_corner, mesh, goal, edits: 0, changed_at, refused_at };
    if work.split_long_edges() {
        work.call_witnesses(draft);
        for (round, share) in ROUNDS.into_iter().enumerate() {
            work.merge_short_edges(share);
            work.flip_edges();
            if (3..ROUNDS.len() - 1).contains(&round) {
                work.split_poor_faces();
            }
            if round >= 2 {
                work.even_out();
            }
        }
        work.flip_edges();
    }
    (work.mesh, work.reference)
}

impl Work<'_> {
    /// The length between two points over the wanted one.
    fn length(&self, [a, b]: [Vec3; 2]) -> f64 {
        (self.goal.sizing.stretch * (a - b)).norm() / self.goal.sizing.edge_at(0.5 * (a + b))
    }

    fn edge_length(&self, edge: [usize; 2]) -> f64 {
        self.length(edge.map(|end| self.mesh.points[end]))
    }

    /// While the faces are still flat, this leaves the surface as it is. False if the vertices become too many.
    fn split_long_edges(&mut self) -> bool {
        // The longest goes first, by its true length. The bits of a positive float sort as the float does.
        let entry = |work: &Self, [a, b]: Edge| {
            (work.edge_length([a, b]) > 1.0)
                .then(|| ((work.mesh.points[a] - work.mesh.points[b]).norm().to_bits(), [a, b]))
        };
        let mut queue: BinaryHeap<(u64, Edge)> =
            self.mesh.edges().into_iter().filter_map(|edge| entry(self, edge)).collect();
        while let Some((_, edge)) = queue.pop() {
            let middle = self.mesh.points.len();
            if middle > self.goal.sizing.most_vertices {
                return false;
            }
            self.mesh.apply(&self.mesh.split(edge));
            queue.extend(self.mesh.neighbours(middle).into_iter().filter_map(|other| entry(self, [other, middle])));
        }
        true
    }

    /// Thin walls and narrow gaps have a tolerance of their own.
    fn call_witnesses(&mut self, draft: &Triangles) {
        let (walls, tolerance) = (draft.facets(), self.goal.tolerance);
        let of_face = |face: usize| {
            let (middle, normal) = (self.mesh.places(face).iter().sum::<Vec3>() / 3.0, self.mesh.normal(face));
            let mut room = tolerance / OF_THICKNESS;
            for direction in [normal, -normal] {
                walls.pierce(middle, direction, room, |other, distance| {
                    room = if walls.normal(other).dot(&normal) < -0.7 { distance } else { room };
                    room
                });
            }
            OF_THICKNESS * room
        };
        let of_faces: Vec<f64> = self.mesh.faces().map(of_face).collect();
        self.mesh.call_witnesses(|mesh, vertex| {
            mesh.around(vertex).iter().map(|&face| of_faces[face]).fold(tolerance, f64::min).max(0.05 * tolerance)
                * (self.goal.caution)(mesh.points[vertex])
        });
    }

    fn is_corner(&self, vertex: usize) -> bool {
        self.is_corner.get(vertex) == Some(&true) && self.is_on_line(vertex)
    }

    fn is_on_line(&self, vertex: usize) -> bool {
        vertex < self.mesh.points.len() && self.mesh.has_line_at(vertex)
    }

    /// 1 or more for a face whose shape is good enough.
    fn merit(&self, corners: [usize; 3], places: [Vec3; 3]) -> f64 {
        let quality = quality(places);
        let is_strip = quality < GOOD && corners.iter().all(|&vertex| self.is_on_line(vertex));
        quality / if is_strip { GOOD_IN_A_STRIP } else { GOOD }
    }

    fn merge_short_edges(&mut self, share: f64) {
        let mut edges: Vec<(f64, Edge)> =
            self.mesh.edges().into_iter().map(|edge| (self.edge_length(edge), edge)).collect();
        edges.retain(|edge| edge.0 < share);
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, [a, b]) in edges {
            let may_merge = self.mesh.faces_on([a, b]).next().is_some() && !self.is_still_refused([a, b]);
            if may_merge && !self.merge(a, b) && !self.merge(b, a) {
                self.refused_at.insert([a, b], self.edits);
            }
        }
    }

    /// Whether nothing that a merge looks at has changed since it was last tried.
    fn is_still_refused(&self, edge: Edge) -> bool {
        let mut ring = edge.into_iter().flat_map(|end| self.mesh.around(end)).flat_map(|&face| self.mesh.corners(face));
        let is_older =
            |&refused: &u32| ring.all(|vertex| self.changed_at.get(vertex).is_none_or(|&own| own <= refused));
        self.refused_at.get(&edge).is_some_and(is_older)
    }

    fn merge(&mut self, from: usize, to: usize) -> bool {
        let rank = |vertex: usize| (self.is_corner(vertex), self.is_on_line(vertex));
        // A line may be left, or a corner lost, only where the tolerance cannot tell the difference.
        let leaves_line =
            self.is_corner(from) || self.is_on_line(from) && self.mesh.side([from, to]).kind == Kind::Smooth;
        let is_near = (self.mesh.points[from] - self.mesh.points[to]).norm() < 8.0 * self.goal.tolerance;
        let is_on_border = self.mesh.side([from, to]).kind == Kind::Border;
        if rank(from) > rank(to) || leaves_line && !is_near && !is_on_border {
            return false;
        }
        let Some(edit) = self.mesh.collapse(from, to) else { return false };
        let before = edit.old.iter().map(|&face| self.merit(self.mesh.corners(face), self.mesh.places(face)));
        let least = (0.7 * before.fold(f64::INFINITY, f64::min)).min(1.0);
        edit.new.iter().all(|face| self.merit(face.corners, self.mesh.places_after(&edit, face)) >= least)
            && self.attempt(edit)
    }

    fn flip_edges(&mut self) {
        for _ in 0..4 {
            let mut has_flipped = false;
            let mut edges = self.mesh.edges();
            edges.retain(|&edge| self.mesh.side(edge).kind == Kind::Smooth);
            for edge in edges {
                let is_better =
                    |edit: &Edit| matches!(self.mesh.qualities(edit), [before, after] if after > 1.05 * before);
                has_flipped |= self.mesh.flip(edge).filter(is_better).is_some_and(|edit| self.attempt(edit));
            }
            if !has_flipped {
                return;
            }
        }
    }

    fn split_poor_faces(&mut self) {
        for face in self.mesh.faces().collect::<Vec<_>>() {
            let edges = edges_of(self.mesh.corners(face));
            let lengths = Vec3::from(edges.map(|edge| self.edge_length(edge)));
            if self.merit(self.mesh.corners(face), self.mesh.places(face)) < POOR / GOOD && lengths.max() > 0.3 {
                self.attempt(self.mesh.split(undirected(edges[lengths.imax()])));
            }
        }
    }

    /// Moves each vertex towards the middle of its neighbours, along its line or the surface.
    fn even_out(&mut self) {
        for vertex in 0..self.mesh.points.len() {
            let Some(edit) = self.better_place(vertex).map(|point| self.mesh.shift(vertex, point)) else { continue };
            let [before, after] = self.mesh.qualities(&edit);
            if after > before.min(0.7) {
                self.attempt(edit);
            }
        }
    }

    fn better_place(&self, vertex: usize) -> Option<Vec3> {
        let (mesh, point, others) = (&self.mesh, self.mesh.points[vertex], self.mesh.neighbours(vertex));
        let spacing =
            others.iter().map(|&other| (mesh.points[other] - point).norm()).sum::<f64>() / others.len() as f64;
        let is_worth = |shift: &Vec3| shift.norm() > 0.05 * spacing;
        match mesh.lines_at(vertex)[..] {
            [] => {
                let normal =
                    mesh.around(vertex).iter().map(|&face| mesh.normal(face)).sum::<Vec3>().try_normalize(0.0)?;
                let shift = others.iter().map(|&other| mesh.points[other] - point).sum::<Vec3>() / others.len() as f64;
                let shift = Some(shift - shift.dot(&normal) * normal).filter(is_worth)?;
                self.reference.on_surface(point + shift, normal, shift.norm())
            }
            [(a, _), (b, _)] if !self.is_corner(vertex) => {
                let face = mesh.faces_on([vertex, a]).next()?;
                let [behind, ahead] = if edges_of(mesh.corners(face)).contains(&[vertex, a]) { [b, a] } else { [a, b] }
                    .map(|end| mesh.points[end]);
                let along = (ahead - behind).try_normalize(0.0)?;
                let shift = Some((0.5 * (behind + ahead) - point).dot(&along) * along).filter(is_worth)?;
                self.reference.on_line(point + shift, along, mesh.normal(face), shift.norm())
            }
            _ => None,
        }
    }

    /// Curves the new edges onto the surface, and makes the edit if its faces are sound and close to it.
    fn attempt(&mut self, mut edit: Edit) -> bool {
        let old: Vec<Edge> =
            edit.old.iter().flat_map(|&face| edges_of(self.mesh.corners(face)).map(undirected)).collect();
        let mut fresh: Vec<Edge> = edit.new.iter().flat_map(|face| edges_of(face.corners).map(undirected)).collect();
        fresh.retain(|edge| !old.contains(edge));
        // Lines come first, because the edges beside them follow their bulges.
        fresh.sort_by_key(|&edge| (self.mesh.side_after(&edit, edge).kind == Kind::Smooth, edge));
        fresh.dedup();
        if fresh.iter().any(|edge| self.length(edge.map(|end| self.mesh.point_after(&edit, end))) > LONGEST) {
            return false;
        }
        for edge in fresh {
            let Some(side) = self.curve(&edit, edge) else { return false };
            edit.sides.retain(|own| own.0 != edge);
            edit.sides.push((edge, side));
        }
        let is_made = edit.new.iter().all(|face| self.fits(&self.mesh.patch_after(&edit, face.corners)))
            && stays_unfolded(&self.mesh, &edit)
            && self.mesh.apply(&edit);
        if is_made {
            self.edits += 1;
            self.changed_at.resize(self.mesh.points.len(), 0);
            edit.new.iter().flat_map(|face| face.corners).for_each(|vertex| self.changed_at[vertex] = self.edits);
        }
        is_made
    }

    fn curve(&self, edit: &Edit, edge: Edge) -> Option<Side> {
        let faces: Vec<&Face> =
            edit.new.iter().filter(|face| edge.iter().all(|end| face.corners.contains(end))).collect();
        let normal = |face: &Face| normal_of(&self.mesh.places_after(edit, face));
        let ([a, b], kind) = (edge.map(|end| self.mesh.point_after(edit, end)), self.mesh.side_after(edit, edge).kind);
        let (middle, most) = (0.5 * (a + b), (MOST_BULGE * (b - a).norm()).min(self.goal.bulge));
        let on_line = |face: &&Face| {
            let direction = if edges_of(face.corners).contains(&edge) { b - a } else { a - b };
            self.reference.on_line(middle, direction, normal(face), most)
        };
        let point = match kind {
            Kind::Smooth => {
                let guess =
                    faces.iter().map(|face| self.bulge_beside(edit, face, b - a)).sum::<Vec3>() / faces.len() as f64;
                let normal = faces.iter().map(|face| normal(face)).sum::<Vec3>().try_normalize(0.0)?;
                self.reference.on_surface(middle + guess, normal, most)
            }
            Kind::Crease | Kind::Border => faces.iter().find_map(on_line),
        };
        let bulge = point? - middle;
        (bulge.norm() <= most)
            .then(|| Side { kind, bulge: if bulge.norm() < 1e-9 * (b - a).norm() { Vec3::zeros() } else { bulge } })
    }

    /// The bulge with which a `chord` of a thin face would follow the face's line. A straight one would cross it.
    fn bulge_beside(&self, edit: &Edit, face: &Face, chord: Vec3) -> Vec3 {
        let of_line = |edge: [usize; 2]| {
            let (side, [a, b]) = (self.mesh.side_after(edit, edge), edge.map(|end| self.mesh.point_after(edit, end)));
            (side.kind != Kind::Smooth).then(|| side.bulge * (chord.dot(&(b - a)) / (b - a).norm_squared()).powi(2))
        };
        let is_thin = quality(self.mesh.places_after(edit, face)) < 0.7;
        edges_of(face.corners).into_iter().filter(|_| is_thin).find_map(of_line).unwrap_or_default()
    }

    fn fits(&self, patch: &Patch) -> bool {
        let (normal, Goal { tolerance, caution, .. }) = (normal_of(&patch.corners), self.goal);
        let is_close = |point: Vec3| self.reference.is_within(point, normal, tolerance * caution(point));
        let probes = [[0.66, 0.17, 0.17], [0.17, 0.66, 0.17], [0.17, 0.17, 0.66]];
        patch.is_sound() && probes.map(|at| patch.at(at)).into_iter().all(is_close)
    }
}
