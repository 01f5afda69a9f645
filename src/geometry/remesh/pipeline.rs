//! The steps of remeshing. They are repeated, with more caution at the places where the result is not sound.

use super::adapt::{Goal, adapt};
use super::fit::{centre, deviation};
use super::simplify::simplify;
use super::zip::zip;
use crate::geometry::shapes::sizing::Sizing;
use crate::geometry::space::{Vec3, bounding_ball, sort_spatially};
use crate::geometry::triangulation::balls::BallTree;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::triangles::Triangles;
use std::sync::OnceLock;

/// The shares of the deviation that simplifying and adapting may each use.
const SHARES: [f64; 2] = [0.2, 0.6];
/// The share of its tolerance that a place keeps after it has been unsound no, one, and more times.
const CAUTION: [f64; 3] = [1.0, 0.2, 0.02];
const ATTEMPTS: usize = 7;

/// A large file as its first remeshing simplified it, with the deviation that was allowed. A far coarser mesh, such as
/// that of a companion run, starts from there.
pub type Draft = OnceLock<(f64, Triangles)>;

/// Curved faces for a flat `file`, and their largest distance from it. None if no attempt gives a sound surface within `allowed`.
pub fn remesh(
    file: &Triangles,
    kept: &Draft,
    sizing: &Sizing,
    allowed: f64,
    crease_angle: f64,
) -> Option<(Triangles, f64)> {
    let file = kept.get().filter(|(finer, _)| allowed > 2.0 * finer).map_or(file, |(_, draft)| draft);
    let zipped = zip(file, [allowed, 0.0]);
    let file = zipped.as_ref().unwrap_or(file);
    let finest = file.vertices.iter().step_by(file.vertices.len().div_ceil(2000)).map(|&vertex| sizing.edge_at(vertex));
    let (facets, shortest) = (file.facets(), finest.fold(sizing.edge, f64::min) / 5.0);
    // An arc of radius R that turns by θ bulges by Rθ²/8. A smaller feature matters less, and may turn further.
    let bulge = 0.3 * file.diagonal() * (1.35 * sizing.turn).powi(2) / 8.0;
    let samples = samples(file, sizing.edge / 8.0);
    let is_much_smaller = |draft: &Triangles| 10 * draft.faces.len() < file.faces.len();
    let mut troubles: Vec<BallTree> = Vec::new();
    let mut draft = Triangles::default();
    for attempt in 0..ATTEMPTS {
        let repeats = |point: Vec3| troubles.iter().filter(|balls| balls.holds(point)).take(2).count();
        // Near a source or a sensor the surface counts as much more as the elements are smaller.
        let caution = |point: Vec3| CAUTION[repeats(point)] * sizing.edge_at(point) / sizing.edge;
        // Simplifying takes most of the time for a large file, and is seldom the cause of the first troubles.
        if !(1..3).contains(&attempt) || !is_much_smaller(&draft) {
            draft = simplify(file, &facets, &|point| SHARES[0] * allowed * caution(point), shortest);
        }
        let goal = Goal { sizing, tolerance: SHARES[1] * allowed, caution: &caution, crease_angle, bulge };
        let (mut editor, reference) = adapt(&draft, &facets, &goal);
        if editor.points.len() > sizing.most_vertices {
            return Some((editor.mesh().compacted(), 0.0));
        }
        centre(&mut editor, &reference, &goal);
        let mesh = editor.mesh().compacted();
        let (deviation, mut places) = deviation(&mesh, &facets, &samples, allowed);
        // Coarse flat faces may cross where the curved ones do not, so a closer look has the last word.
        let crossings = |error: f64| mesh.flattened(error * allowed, 20_000).crossings(0.01 * allowed);
        if !crossings(0.2).is_empty() {
            // What still crosses where nothing may move is the file's own, within its rounding.
            places.extend(crossings(0.02).into_iter().filter(|&place| repeats(place) < 2));
        }
        if places.is_empty() {
            if is_much_smaller(&draft) {
                kept.get_or_init(|| (allowed, draft));
            }
            return Some((mesh, deviation));
        }
        troubles.push(around(&mesh, &places, allowed));
    }
    None
}

/// The vertices, and points along the edges that are longer than `spacing`.
fn samples(mesh: &Triangles, spacing: f64) -> Vec<Vec3> {
    let along = |[a, b]: [usize; 2]| {
        let (from, to) = (mesh.vertices[a], mesh.vertices[b]);
        let parts = ((to - from).norm() / spacing).ceil().min(1e3);
        (1..parts as usize).map(move |stop| from.lerp(&to, stop as f64 / parts))
    };
    let edges = mesh.faces.iter().flat_map(|&face| edges_of(face)).filter(|[a, b]| a < b);
    mesh.vertices.iter().copied().chain(edges.flat_map(along)).collect()
}

/// Balls that hold the places, each with the face that is nearest to it.
fn around(mesh: &Triangles, places: &[Vec3], margin: f64) -> BallTree {
    let facets = mesh.facets();
    let ball = |&place: &Vec3| {
        let [a, b, c] = facets.corners[facets.nearest(place, f64::INFINITY, |_| true)?.facet];
        Some(bounding_ball(&[a, b, c, place])).map(|(center, radius)| (center, radius + margin))
    };
    let mut balls: Vec<(Vec3, f64)> = places.iter().filter_map(ball).collect();
    sort_spatially(&mut balls, 8);
    BallTree::new(balls)
}
