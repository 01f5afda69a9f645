//! Cuts flat faces along the zeros of functions.

use super::layout::{Region, Trim, file_group, on_patch};
use crate::geometry::planes::Plane;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::refine::{Goal, refine};
use crate::geometry::triangulation::triangles::Triangles;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// The edges beside the rim of a patch, and far from it, over the body's diagonal.
const SEARCH: [f64; 2] = [1.0 / 400.0, 1.0 / 20.0];
/// A zero within this share of an edge from its end is taken to lie there.
const AT_THE_END: f64 = 1e-3;

/// The faces in front of the planes, labelled by their patches. Curved ones become flat within `error` if any are cut.
pub fn trimmed_mesh(mut mesh: Triangles, trim: &Trim, error: f64) -> Triangles {
    if !trim.cuts.is_empty() || trim.patches.iter().any(|region| matches!(region, Region::Where(_))) {
        mesh = mesh.flattened(error, 200_000);
    }
    for (plane, &lift) in trim.cuts.all.iter().zip(&trim.lifts) {
        let level =
            |point: Vec3| Some(plane.height(point) - lift).filter(|own| own.abs() > trim.tolerance).unwrap_or(0.0);
        let sides = divide(&mut mesh, &level);
        mesh.retain(|_, face| face.iter().any(|&corner| sides[corner].is_gt()));
        for (vertex, _) in mesh.vertices.iter_mut().zip(sides).filter(|(_, side)| side.is_eq()) {
            *vertex = plane.foot(*vertex);
        }
        mesh = mesh.compacted();
    }
    if trim.baffle.is_some() {
        let is_hidden: Vec<bool> = mesh.faces.iter().map(|&face| trim.hides(mesh.corners(face))).collect();
        mesh.retain(|face, _| !is_hidden[face]);
        mesh = mesh.compacted();
    }
    for (region, patch) in trim.patches.iter().zip(1..) {
        let taken = match region {
            Region::Flush => mesh.faces.iter().map(|&face| trim.is_flush(mesh.corners(face))).collect(),
            _ => faces_in(&mut mesh, region),
        };
        for face in (0..taken.len()).filter(|&face| taken[face]) {
            mesh.set_group(face, on_patch(mesh.group(face), patch));
        }
    }
    mesh
}

/// Cuts the mesh along a region's rim, and tells for each face whether it is within.
fn faces_in(mesh: &mut Triangles, region: &Region) -> Vec<bool> {
    if let Region::Groups(labels) = region {
        return (0..mesh.faces.len()).map(|face| labels.contains(&file_group(mesh.group(face)))).collect();
    }
    let level = |point: Vec3| region.level(point).unwrap_or_default();
    let [finest, coarsest] = SEARCH.map(|share| share * mesh.diagonal());
    // Newton's step towards the rim bounds the edges, so that a small patch cannot hide within a large face.
    let limit = |point: Vec3| {
        let slope =
            Vec3::from_fn(|axis, _| level(point + Vec3::ith(axis, finest)) - level(point - Vec3::ith(axis, finest)));
        (2.0 * finest * level(point).abs() / slope.norm()).min(coarsest).max(finest)
    };
    let most_vertices = mesh.vertices.len() + 200_000;
    let length = |a: Vec3, b: Vec3| (a - b).norm();
    refine(mesh, &Goal { length: &length, limit: &limit, project: &|point| point, flat_angle: 2e-3, most_vertices });
    let sides = divide(mesh, &level);
    let is_within = |&face: &[usize; 3]| match face.iter().map(|&corner| sides[corner]).find(|side| side.is_ne()) {
        Some(side) => side.is_gt(),
        None => level(mesh.corners(face).iter().sum::<Vec3>() / 3.0) > 0.0,
    };
    mesh.faces.iter().map(is_within).collect()
}

/// The share at which `is_beyond` turns true, between 0 where it is false and 1.
pub fn turning_point(is_beyond: impl Fn(f64) -> bool) -> f64 {
    (1..=48)
        .map(|halvings| 0.5f64.powi(halvings))
        .fold(0.0, |share, step| if is_beyond(share + step) { share } else { share + step })
}

/// Splits every face on which `level` changes its sign. Returns its sign at each vertex.
fn divide(mesh: &mut Triangles, level: &dyn Fn(Vec3) -> f64) -> Vec<Ordering> {
    let side_of = |point: Vec3| level(point).partial_cmp(&0.0).unwrap_or(Ordering::Equal);
    let mut sides: Vec<Ordering> = mesh.vertices.iter().map(|&vertex| side_of(vertex)).collect();
    let is_crossed = |sides: &[Ordering], [a, b]: Edge| sides[a].is_ne() && sides[a] == sides[b].reverse();
    let root = |[a, b]: Edge| {
        let at = |share: f64| side_of(mesh.vertices[a].lerp(&mesh.vertices[b], share));
        // The middle of the stretch on which it is zero.
        0.5 * (turning_point(|share| at(share) != sides[a]) + turning_point(|share| at(share) == sides[b]))
    };
    let edges = mesh.edges();
    let roots: Vec<(Edge, f64)> =
        edges.iter().filter(|(edge, _)| is_crossed(&sides, *edge)).map(|(edge, _)| (edge, root(edge))).collect();
    for &(edge, share) in roots.iter().filter(|(_, share)| share.min(1.0 - share) < AT_THE_END) {
        sides[edge[usize::from(share > 0.5)]] = Ordering::Equal;
    }
    let mut stops: FxHashMap<Edge, usize> = FxHashMap::default();
    for (edge @ [a, b], share) in roots {
        if is_crossed(&sides, edge) {
            stops.insert(edge, mesh.vertices.len());
            mesh.vertices.push(mesh.vertices[a].lerp(&mesh.vertices[b], share));
            sides.push(Ordering::Equal);
        }
    }
    let mut index = 0;
    while let Some(&face) = mesh.faces.get(index) {
        match edges_of(face).into_iter().find_map(|edge| Some((edge, *stops.get(&undirected(edge))?))) {
            Some((edge, stop)) => {
                let [one, other] = edge.map(|end| face.map(|corner| if corner == end { stop } else { corner }));
                mesh.faces[index] = one;
                mesh.push(other, mesh.group(index));
            }
            None => index += 1,
        }
    }
    sides
}

/// A welded mesh that is open along a plane, together with its mirror image. None if it is not open there.
pub fn completed(mesh: &Triangles, plane: &Plane, tolerance: f64) -> Option<Triangles> {
    let is_on = |point: Vec3| plane.height(point).abs() <= tolerance;
    let is_in_front = mesh.vertices.iter().all(|&vertex| plane.height(vertex) >= -tolerance);
    if !is_in_front || !mesh.edges().open().any(|(edge, _)| edge.iter().all(|&end| is_on(mesh.vertices[end]))) {
        return None;
    }
    let mut half = mesh.clone();
    half.transform(|point| if is_on(point) { plane.foot(point) } else { point });
    half.retain(|_, face| !mesh.corners(face).into_iter().all(is_on));
    let (mut whole, count) = (half.clone(), half.vertices.len());
    let twin = |vertex: usize| if is_on(half.vertices[vertex]) { vertex } else { count + vertex };
    whole.vertices.extend(half.vertices.iter().map(|&vertex| plane.mirror(vertex)));
    whole.middles.extend(half.middles.iter().map(|(edge, &middle)| (undirected(edge.map(twin)), plane.mirror(middle))));
    for (index, &[a, b, c]) in half.faces.iter().enumerate() {
        whole.push([a, c, b].map(twin), half.group(index));
    }
    Some(whole.compacted())
}
