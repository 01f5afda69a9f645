//! Closes hairline cracks, which parts leave where they nearly fit. Sound does not feel them, but the equations of their
//! two sides are nearly singular.

use super::editor::{Edit, Editor};
use crate::geometry::edges::{Edge, undirected};
use crate::geometry::facets::normal_of;
use crate::geometry::space::Vec3;
use crate::geometry::triangles::Triangles;

/// The cosine between the normals of faces that are folded onto each other: they open by less than 14°.
const FOLDED: f64 = -0.97;
const MOST_PASSES: usize = 60;

/// Fills each crack from its bottom, as far as it is narrower than `crack`, and trims each fin thinner than `fin`. Every
/// step lessens the area. None if there is nothing to do.
pub fn zip(mesh: &Triangles, [crack, fin]: [f64; 2]) -> Option<Triangles> {
    let is_fold = |faces: &[usize]| matches!(*faces, [a, b] if mesh.normal(a).dot(&mesh.normal(b)) < FOLDED);
    let mut suspects: Vec<usize> =
        mesh.edges().iter().filter(|(_, faces)| is_fold(faces)).flat_map(|(edge, _)| edge).collect();
    let (mut editor, mut has_changed) = ((!suspects.is_empty()).then(|| Editor::new(mesh, f64::INFINITY))?, false);
    for _ in 0..MOST_PASSES {
        let at = |vertex: usize| editor.neighbours(vertex).into_iter().map(move |other| undirected([vertex, other]));
        let mut edges: Vec<Edge> = suspects.drain(..).flat_map(at).collect();
        edges.sort_unstable();
        edges.dedup();
        for edge in edges {
            if let Some(edit) = Fold::on(&editor, edge, [crack, fin]).and_then(|fold| fold.step(&editor)) {
                has_changed |= editor.apply(&edit);
                suspects.extend(edit.new.iter().flat_map(|face| face.corners));
            }
        }
    }
    has_changed.then(|| editor.mesh().compacted())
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
        let edits = moves.filter_map(|ends| self.merge(mesh, ends)).chain(mesh.flip(self.edge));
        let best = edits.map(|edit| (gain(&edit), edit)).filter(|own| own.0 > least).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|own| own.1).or_else(|| self.split(mesh))
    }

    /// One in which every face slides within its own plane.
    fn merge(&self, mesh: &Editor, [from, to]: [usize; 2]) -> Option<Edit> {
        let (edit, shift) = (mesh.collapse(from, to)?, mesh.points[to] - mesh.points[from]);
        let staying = edit.old.iter().filter(|&&face| !mesh.corners(face).contains(&to)).map(|&face| mesh.normal(face));
        let slides = |(normal, new): (Vec3, _)| {
            shift.dot(&normal).abs() <= self.width && normal.dot(&normal_of(&mesh.places_after(&edit, new))) > 0.9
        };
        staying.zip(&edit.new).all(slides).then_some(edit)
    }

    /// Where each face sticks out beyond the other, cuts one within the other, so that a flip can take that part.
    fn split(&self, mesh: &Editor) -> Option<Edit> {
        let [c, d] = self.tips.map(|tip| mesh.points[tip]);
        [self.edge, [self.edge[1], self.edge[0]]].into_iter().find_map(|ends| {
            let [a, b] = ends.map(|end| mesh.points[end]);
            let side = |point: Vec3| (d - b).cross(&(point - b)).dot(&self.normal);
            let share = side(a) / (side(a) - side(c));
            let point = Some(a.lerp(&c, 0.9 * share))
                .filter(|point| (0.0..1.0).contains(&share) && (point - a).norm() > self.width)?;
            Some(Edit { point: Some(point), ..mesh.split(undirected([ends[0], self.tips[0]])) })
        })
    }
}
