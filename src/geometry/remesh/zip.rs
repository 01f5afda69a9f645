//! Closes hairline cracks and pits, which parts leave where they nearly fit. Sound does not feel them, but the equations of their
//! two sides are nearly singular.

use super::editor::{Edit, Editor};
use super::patch::height;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::facets::normal_of;
use crate::geometry::triangulation::triangles::Triangles;

/// The cosine between the normals of faces that are folded onto each other: they open by less than 14°.
const FOLDED: f64 = -0.97;
/// The cosine between the normals of a pit's walls.
const STEEP: f64 = -0.45;
const MOST_PASSES: usize = 200;

/// Fills each crack and pit from its bottom, as far as it is narrower than `crack`, and trims each fin thinner than `fin`. None if there is nothing to do.
pub fn zip(mesh: &Triangles, [crack, fin]: [f64; 2]) -> Option<Triangles> {
    let edges = mesh.edges();
    // A face is at the bottom of a crack or a pit if two of it and its neighbours face each other.
    let normals: Vec<Vec3> = (0..mesh.faces.len()).map(|face| mesh.normal(face)).collect();
    let is_suspect = |&face: &[usize; 3]| {
        let around = || edges_of(face).into_iter().flat_map(|edge| edges.faces_on(edge)).map(|&face| normals[face]);
        around().any(|one| around().any(|other| one.dot(&other) < STEEP))
    };
    let mut suspects: Vec<usize> = mesh.faces.iter().copied().filter(is_suspect).flatten().collect();
    let (mut editor, mut has_changed) = ((!suspects.is_empty()).then(|| Editor::new(mesh, f64::INFINITY))?, false);
    for _ in 0..MOST_PASSES {
        let at = |vertex: usize| editor.neighbours(vertex).into_iter().map(move |other| undirected([vertex, other]));
        let mut edges: Vec<Edge> = suspects.drain(..).flat_map(at).collect();
        edges.sort_unstable();
        edges.dedup();
        for edge in edges {
            let of_bottom = || editor.faces_on(edge).find_map(|face| sharpen(&editor, face, edge, [crack, fin]));
            if let Some(edit) = Fold::on(&editor, edge, [crack, fin])
                .and_then(|fold| fold.step(&editor))
                .or_else(of_bottom)
                .or_else(|| fill(&editor, edge, crack))
            {
                has_changed |= editor.apply(&edit);
                suspects.extend(edit.new.iter().flat_map(|face| face.corners));
            }
        }
    }
    has_changed.then(|| editor.mesh().compacted())
}

/// Merges the bottom of a pit, at one end of an `edge`, into the other end. The space that this fills must be thinner than
/// `crack` on average.
fn fill(mesh: &Editor, [a, b]: Edge, crack: f64) -> Option<Edit> {
    [[a, b], [b, a]].into_iter().find_map(|[from, to]| {
        let (shift, walls) = (mesh.points[to] - mesh.points[from], mesh.around(from));
        walls.iter().find(|&&one| walls.iter().any(|&other| mesh.normal(one).dot(&mesh.normal(other)) < STEEP))?;
        let edit = mesh.collapse(from, to)?;
        // `area` is twice a face's, so these are six times the volumes that the faces sweep.
        let swept = || walls.iter().map(|&face| area(mesh.places(face)) * shift.dot(&mesh.normal(face)));
        let before: f64 = walls.iter().map(|&face| area(mesh.places(face))).sum();
        let after: f64 = edit.new.iter().map(|face| area(mesh.places_after(&edit, face))).sum();
        let only_fills = swept().all(|volume| volume >= -1e-6 * crack * before);
        (only_fills && after < 0.8 * before && swept().sum::<f64>() <= 1.5 * crack * (before - after)).then_some(edit)
    })
}

/// Removes a sliver that is the flat bottom of a crack, if `longest` is its longest edge. That leaves a fold.
fn sharpen(mesh: &Editor, face: usize, longest: Edge, [crack, fin]: [f64; 2]) -> Option<Edit> {
    let length = |[a, b]: [usize; 2]| (mesh.points[a] - mesh.points[b]).norm();
    let mut edges = edges_of(mesh.corners(face));
    edges.sort_by(|&one, &other| length(one).total_cmp(&length(other)));
    let beside = |edge: [usize; 2]| Some(mesh.normal(mesh.faces_on(edge).find(|&other| other != face)?));
    let wall = beside(longest).filter(|wall| {
        undirected(edges[2]) == longest && beside(edges[1]).is_some_and(|other| other.dot(wall) < FOLDED)
    })?;
    let tip = mesh.corners(face).into_iter().sum::<usize>() - longest[0] - longest[1];
    let width = if (mesh.points[tip] - mesh.points[longest[0]]).dot(&wall) > 0.0 { crack } else { fin };
    let [a, b] = edges[0];
    match length(edges[0]) <= width {
        true => merge(mesh, [a, b], wall, width).or_else(|| merge(mesh, [b, a], wall, width)),
        false => mesh
            .flip(longest)
            .filter(|_| height(mesh.places(face)) <= width && mesh.normal(face).dot(&wall).abs() < -FOLDED),
    }
}

/// One in which every face slides within its own plane, or leaves it by less than `width`. A sliver across the crack may turn.
fn merge(mesh: &Editor, [from, to]: [usize; 2], wall: Vec3, width: f64) -> Option<Edit> {
    let (edit, shift) = (mesh.collapse(from, to)?, mesh.points[to] - mesh.points[from]);
    let staying = edit.old.iter().filter(|&&face| !mesh.corners(face).contains(&to));
    let slides = |(&old, new): (&usize, _)| {
        let (normal, after) = (mesh.normal(old), mesh.places_after(&edit, new));
        let is_across = normal.dot(&wall).abs() < -FOLDED && height(mesh.places(old)).max(height(after)) <= width;
        is_across && shift.dot(&wall).abs() <= width
            || shift.dot(&normal).abs() <= width && normal.dot(&normal_of(&after)) > 0.9
    };
    staying.zip(&edit.new).all(slides).then_some(edit)
}

struct Fold {
    edge: Edge,
    /// The third corners of its faces.
    tips: [usize; 2],
    normal: Vec3,
    /// How far a face may move.
    width: f64,
}

fn area([a, b, c]: [Vec3; 3]) -> f64 {
    (b - a).cross(&(c - a)).norm()
}

impl Fold {
    fn on(mesh: &Editor, edge: Edge, [crack, fin]: [f64; 2]) -> Option<Self> {
        let faces: [usize; 2] = mesh.faces_on(edge).collect::<Vec<_>>().try_into().ok()?;
        let tips = faces.map(|face| mesh.corners(face).into_iter().sum::<usize>() - edge[0] - edge[1]);
        let normals = faces.map(|face| mesh.normal(face));
        let heights = [0, 1].map(|own| (mesh.points[tips[own]] - mesh.points[edge[0]]).dot(&normals[1 - own]));
        let width = if heights[0] > 0.0 { crack } else { fin };
        let is_thin = normals[0].dot(&normals[1]) < FOLDED && heights[0].abs().min(heights[1].abs()) <= width;
        is_thin.then_some(Self { edge, tips, normal: normals[0], width })
    }

    /// The edit that removes the most area.
    fn step(&self, mesh: &Editor) -> Option<Edit> {
        let gain = |edit: &Edit| {
            let before: f64 = edit.old.iter().map(|&face| area(mesh.places(face))).sum();
            before - edit.new.iter().map(|face| area(mesh.places_after(edit, face))).sum::<f64>()
        };
        let least = 1e-3 * mesh.faces_on(self.edge).map(|face| area(mesh.places(face))).fold(f64::INFINITY, f64::min);
        let moves = self.edge.into_iter().flat_map(|from| mesh.neighbours(from).into_iter().map(move |to| [from, to]));
        let edits = moves.filter_map(|ends| merge(mesh, ends, self.normal, self.width)).chain(mesh.flip(self.edge));
        let best = edits.map(|edit| (gain(&edit), edit)).filter(|own| own.0 > least).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|own| own.1).or_else(|| self.split(mesh))
    }

    /// Where each face sticks out beyond the other, cuts one within the other, so that a flip can take that part.
    fn split(&self, mesh: &Editor) -> Option<Edit> {
        let [c, d] = self.tips.map(|tip| mesh.points[tip]);
        [self.edge, [self.edge[1], self.edge[0]]].into_iter().find_map(|ends| {
            let [a, b] = ends.map(|end| mesh.points[end]);
            let side = |point: Vec3| (d - b).cross(&(point - b)).dot(&self.normal);
            let share = side(a) / (side(a) - side(c));
            let point = Some(a.lerp(&c, 0.9 * share)).filter(|point| {
                (0.0..1.0).contains(&share) && (point - a).norm().min((c - d).norm()) > 4.0 * self.width
            })?;
            Some(Edit { point: Some(point), ..mesh.split(undirected([ends[0], self.tips[0]])) })
        })
    }
}
