//! The union of closed parts that overlap or touch.
//!
//! Each part is first grown by a tiny distance of its own, and shaken. Parts that touched then overlap, and no two faces
//! lie in one plane, so that there are no special cases. The ledges that this leaves are simplified away.

use super::pieces::{Pieces, cut, piercings};
use super::repair::Repaired;
use super::shells::separate;
use crate::geometry::remesh::{simplify, zip};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::facets::Facets;
use crate::geometry::triangulation::triangles::Triangles;

const ATTEMPTS: u64 = 6;

/// None if no part comes within about `growth` of another, or crosses itself. An error has the place. From
/// a file that `is_room`, the furniture is taken away.
pub fn unite(parts: &Repaired, growth: f64, is_room: bool) -> Result<Option<Triangles>, Vec3> {
    let (mut outcome, furniture) = (Ok(None), if is_room { parts.furniture() } else { Vec::new() });
    for seed in 0..ATTEMPTS {
        let grown = grown(parts, &furniture, growth, seed);
        let facets = grown.facets();
        let piercings = piercings(&grown, &facets);
        if piercings.is_empty() {
            return Ok(None);
        }
        outcome = cut(&grown, &piercings).and_then(|pieces| outside(pieces, &facets)).map(Some);
        if outcome.is_ok() {
            break;
        }
    }
    Ok(outcome?.map(|union| tidy(tidy(union, growth), growth)))
}

fn tidy(union: Triangles, growth: f64) -> Triangles {
    let simple = simplify(&union, &union.facets(), &|_| 4.0 * growth, 30.0 * growth);
    zip(&simple, [8.0 * growth; 2]).unwrap_or(simple)
}

/// The `furniture` grows more than the air, so that it pierces a floor on which it stands. It is wound the other way, and so counts as negative.
fn grown(parts: &Repaired, furniture: &[usize], growth: f64, seed: u64) -> Triangles {
    let (mut random, mut mesh) = (fastrand::Rng::with_seed(seed), parts.mesh.clone());
    let distances: Vec<f64> = (0..parts.part_count())
        .map(|part| growth * (if furniture.contains(&part) { 2.0 } else { 0.5 } + random.f64()))
        .collect();
    let mut mitres: Vec<Option<Vec3>> = mesh.mitres().into_iter().map(Some).collect();
    for (face, &part) in parts.mesh.faces.iter().zip(&parts.components) {
        for (vertex, mitre) in face.iter().filter_map(|&vertex| Some((vertex, mitres[vertex].take()?))) {
            mesh.vertices[vertex] += distances[part] * mitre + 0.02 * growth * Vec3::from_fn(|_, _| random.f64() - 0.5);
        }
    }
    let faces = mesh.faces.iter_mut().zip(&parts.components);
    faces.filter(|(_, part)| furniture.contains(part)).for_each(|(face, _)| face.swap(1, 2));
    mesh
}

/// The pieces that have no part on their outer side. `whole` are the faces before the cut.
fn outside(Pieces { mut mesh, parents }: Pieces, whole: &Facets) -> Result<Triangles, Vec3> {
    let (edges, mut is_kept) = (mesh.edges(), vec![None; mesh.faces.len()]);
    // The largest piece between the cuts speaks for the others.
    let mut order: Vec<usize> = (0..mesh.faces.len()).collect();
    order.sort_by_cached_key(|&piece| std::cmp::Reverse(mesh.area_vector(mesh.faces[piece]).norm().to_bits()));
    for first in order {
        if is_kept[first].is_some() {
            continue;
        }
        let [a, b, c] = mesh.corners(mesh.faces[first]);
        let (normal, mut winding) = (whole.normal(parents[first]), 0);
        whole.pierce(0.31 * a + 0.33 * b + 0.36 * c, normal, f64::INFINITY, |face, _| {
            winding += if face == parents[first] { 0 } else { whole.normal(face).dot(&normal).signum() as i32 };
            f64::INFINITY
        });
        let mut waiting = vec![first];
        while let Some(piece) = waiting.pop() {
            if is_kept[piece].replace(winding == 0).is_none() {
                let uncut =
                    edges_of(mesh.faces[piece]).map(|edge| edges.faces_on(edge)).into_iter().filter(|on| on.len() == 2);
                waiting.extend(uncut.flatten().filter(|&&other| is_kept[other].is_none()));
            }
        }
    }
    mesh.retain(|piece, _| is_kept[piece] == Some(true));
    let mesh = separate(&mesh);
    let is_closed = |edge: [usize; 2], faces: &[usize]| {
        faces.len() == 2 && faces.iter().filter(|&&face| edges_of(mesh.faces[face]).contains(&edge)).count() == 1
    };
    let flaw = mesh.edges().iter().find(|&(edge, faces)| !is_closed(edge, faces)).map(|(edge, _)| mesh.middle(edge));
    flaw.map_or(Ok(mesh), Err)
}
