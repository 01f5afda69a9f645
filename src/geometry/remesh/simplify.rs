//! Drops the short edges of a flat mesh: those of a fine scan, its noise, and slivers.

use super::editor::{Edit, Editor};
use super::patch::{height, quality};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{edges_of, undirected};
use crate::geometry::triangulation::facets::{Facets, normal_of};
use crate::geometry::triangulation::triangles::Triangles;

/// Each pass takes edges so much longer than the last did, which keeps the mesh even.
const GROWTH: f64 = 1.5;
const PASSES: i32 = 14;

/// Edges below `shortest` go where the result stays within the `tolerance` of the mesh, whose `facets` are given. The
/// others are kept as they are.
pub fn simplify(mesh: &Triangles, facets: &Facets, tolerance: &dyn Fn(Vec3) -> f64, shortest: f64) -> Triangles {
    let mut editor = Editor::new(mesh, f64::INFINITY);
    editor.call_witnesses(|mesh, vertex| tolerance(mesh.points[vertex]));
    editor.call_witnesses_on_edges(shortest, tolerance);
    // No vertex is looked at before the passes reach this length.
    let mut waits_for = vec![0.0; mesh.vertices.len()];
    for pass in (0..PASSES).rev().chain([0, 0]) {
        let length = shortest / GROWTH.powi(pass);
        // A vertex that has taken in another stays for the pass, or a row of them would be swept into one long sliver.
        let mut has_grown = vec![false; waits_for.len()];
        for vertex in 0..waits_for.len() {
            if waits_for[vertex] > length || has_grown[vertex] {
                continue;
            }
            let with_length = |other: usize| ((editor.points[other] - editor.points[vertex]).norm(), other);
            let mut others: Vec<(f64, usize)> = editor.neighbours(vertex).into_iter().map(with_length).collect();
            others.sort_by(|a, b| a.0.total_cmp(&b.0));
            waits_for[vertex] = others.iter().map(|other| other.0).find(|&own| own > length).unwrap_or(f64::INFINITY);
            let mut short = others.iter().take(3).filter(|other| other.0 <= length);
            if let Some(&(_, kept)) =
                short.find(|&&(_, other)| collapse(&mut editor, [vertex, other], facets, tolerance))
            {
                has_grown[kept] = true;
                others.iter().for_each(|&(_, other)| waits_for[other] = 0.0);
            }
        }
        if pass == 0 {
            flip_slivers(&mut editor, tolerance, shortest).into_iter().for_each(|vertex| waits_for[vertex] = 0.0);
        }
    }
    editor.mesh().compacted()
}

fn collapse(editor: &mut Editor, [from, to]: [usize; 2], facets: &Facets, tolerance: &dyn Fn(Vec3) -> f64) -> bool {
    let tolerance = tolerance(editor.points[from]);
    let Some(edit) = editor.collapse(from, to) else { return false };
    let staying = edit.old.iter().filter(|&&face| !editor.corners(face).contains(&to));
    let turns = staying
        .zip(&edit.new)
        .any(|(&old, new)| editor.normal(old).dot(&normal_of(&editor.places_after(&edit, new))) < 0.5);
    let [before, after] = editor.qualities(&edit);
    let is_tiny = (editor.points[from] - editor.points[to]).norm() < tolerance;
    // Where the surface bends sharply, a face can slide out beyond it and still pass by all the witnesses.
    let stays_on = || {
        let is_close = |[a, b, c]: [Vec3; 3]| facets.is_within((a + b + c) / 3.0, tolerance, |_| true);
        let first = editor.normal(edit.old[0]);
        edit.old.iter().all(|&face| editor.normal(face).dot(&first) > 0.95)
            || edit.new.iter().all(|new| is_close(editor.places_after(&edit, new)))
    };
    !turns
        && after >= (if is_tiny { 0.1 * before } else { 0.7 * before }).min(0.25)
        && stays_on()
        && editor.apply(&edit)
}

/// Gives a face that is thin, but has no short edge, to the face across its longest one. Returns the vertices concerned.
fn flip_slivers(editor: &mut Editor, tolerance: &dyn Fn(Vec3) -> f64, shortest: f64) -> Vec<usize> {
    let mut touched = Vec::new();
    for face in editor.faces().collect::<Vec<_>>() {
        if height(editor.places(face)) > tolerance(editor.places(face)[0]).min(0.1 * shortest)
            || quality(editor.places(face)) > 0.05
        {
            continue;
        }
        let edges = edges_of(editor.corners(face));
        let longest = edges[Vec3::from(edges.map(|[a, b]| (editor.points[a] - editor.points[b]).norm())).imax()];
        let is_better = |edit: &Edit| {
            let (normal, [before, after]) = (editor.normal(edit.old[0] + edit.old[1] - face), editor.qualities(edit));
            after > before && edit.new.iter().all(|new| normal_of(&editor.places_after(edit, new)).dot(&normal) > 0.9)
        };
        if let Some(edit) = editor.flip(undirected(longest)).filter(is_better)
            && editor.apply(&edit)
        {
            touched.extend(edit.new.iter().flat_map(|new| new.corners));
        }
    }
    touched
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_vertices_in_any_spacing_leave_no_long_slivers() {
        for spacing in [0.3, 0.6, 1.0, 1.7] {
            let mut grid = Triangles::default();
            grid.vertices.extend(
                (0..14_400).map(|index| Vec3::new(f64::from(index / 120) * spacing, f64::from(index % 120), 0.0)),
            );
            for corner in (0..119 * 120).filter(|corner| corner % 120 < 119) {
                grid.push([corner, corner + 120, corner + 121], 0);
                grid.push([corner, corner + 121, corner + 1], 0);
            }
            let draft = simplify(&grid, &grid.facets(), &|_| 1.0, 5.0);
            let poor = draft.faces.iter().filter(|&&face| quality(draft.corners(face)) < 0.2).count();
            let count = draft.faces.len();
            assert!(count < 2000 && 20 * poor < count, "{spacing}: {poor} of {count}");
        }
    }
}
