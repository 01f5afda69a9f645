//! Fills the holes of a surface.

use crate::error::short;
use crate::geometry::space::{Vec3, bounding_ball, place};
use crate::geometry::triangulation::edges::{Edges, edges_of};
use crate::geometry::triangulation::facets::normal_of;
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::BTreeMap;

/// The best filling takes the cube of the rim's edges in time, so a longer rim is cut in two first.
const LONGEST_RIM: usize = 200;

/// A vertex of a hole's rim, and the normal of the face on the edge to the next.
type Post = (usize, Option<Vec3>);

/// For a mesh that is wound consistently, and has one fan at each vertex. Returns what was done, in words.
pub fn close_holes(mesh: &mut Triangles) -> Option<String> {
    let edges = mesh.edges();
    // A filling runs along each edge against the face that is there.
    let against = |([a, b], face): ([usize; 2], usize)| {
        if edges_of(mesh.faces[face]).contains(&[a, b]) { (b, (a, face)) } else { (a, (b, face)) }
    };
    let mut next: BTreeMap<usize, (usize, usize)> = edges.open().map(against).collect();
    let mut holes = Vec::new();
    while let Some((&first, &(_, face))) = next.first_key_value() {
        let (mut rim, mut vertex) = (Vec::new(), first);
        while let Some((following, face)) = next.remove(&vertex) {
            rim.push((std::mem::replace(&mut vertex, following), Some(mesh.normal(face))));
        }
        holes.push(bounding_ball(&rim.iter().map(|post| mesh.vertices[post.0]).collect::<Vec<_>>()));
        fill(mesh, &edges, rim, mesh.group(face));
    }
    let (center, radius) = holes.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!("closed {} holes, the largest {} across at {}", holes.len(), short(2.0 * radius), place(*center, 3)))
}

fn fill(mesh: &mut Triangles, edges: &Edges, rim: Vec<Post>, group: u32) {
    let (count, point) = (rim.len(), |post: usize| mesh.vertices[rim[post].0]);
    if count > LONGEST_RIM {
        for half in halves(mesh, rim) {
            fill(mesh, edges, half, group);
        }
        return;
    }
    // The least cost of the part of the hole from post i to post j, and the third corner of the face on i and j.
    let mut best = vec![(0.0, 0); count * count];
    for (i, j) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
        let cost = |k: usize| {
            let corners @ [a, b, c] = [i, k, j].map(point);
            // A face should go on as its neighbours do, which restores a crease that runs through the hole.
            let bend = |from: usize, to: usize| match rim[from].1.filter(|_| (from + 1) % count == to) {
                Some(beside) => (point(from) - point(to)).norm_squared() * (1.0 - beside.dot(&normal_of(&corners))),
                None => 0.0,
            };
            let area = (b - a).cross(&(c - a)).norm() + 1e-3 * (c - a).norm_squared();
            best[i * count + k].0 + best[k * count + j].0 + area + 0.1 * (bend(i, k) + bend(k, j) + bend(j, i))
        };
        let is_taken = j - i + 1 < count && !edges.faces_on([rim[i].0, rim[j].0]).is_empty();
        let (least, k) = (i + 1..j).map(|k| (cost(k), k)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        best[i * count + j] = (if is_taken { f64::INFINITY } else { least }, k);
    }
    let mut spans = vec![(0, count - 1)];
    while let Some((i, j)) = spans.pop() {
        if j > i + 1 {
            let k = best[i * count + j].1;
            mesh.push([i, k, j].map(|post| rim[post].0), group);
            spans.extend([(i, k), (k, j)]);
        }
    }
}

/// Cuts a rim by the shortest of some chords that lie within the hole, as seen along its mean normal.
fn halves(mesh: &Triangles, rim: Vec<Post>) -> [Vec<Post>; 2] {
    let (count, point) = (rim.len(), |post: usize| mesh.vertices[rim[post % rim.len()].0]);
    let normal: Vec3 = (1..count).map(|post| (point(post) - point(0)).cross(&(point(post + 1) - point(0)))).sum();
    let is_left = |a: usize, b: usize, c: usize| (point(b) - point(a)).cross(&(point(c) - point(a))).dot(&normal) > 0.0;
    let is_within = |&(i, j): &(usize, usize)| {
        let (ahead, behind) = (is_left(i, i + 1, j), is_left(i + count - 1, i, j));
        let starts_within = if is_left(i + count - 1, i, i + 1) { ahead && behind } else { ahead || behind };
        let crosses =
            |k: usize| is_left(i, j, k) != is_left(i, j, k + 1) && is_left(k, k + 1, i) != is_left(k, k + 1, j);
        starts_within
            && !(0..count).filter(|k| ![i, j].contains(k) && ![i, j].contains(&((k + 1) % count))).any(crosses)
    };
    let posts = || (0..count).step_by(count / 64);
    let mut chords: Vec<(usize, usize)> = posts()
        .flat_map(|i| posts().map(move |j| (i, j)))
        .filter(|&(i, j)| j > i + count / 4 && j < i + 3 * count / 4)
        .collect();
    chords.sort_by_key(|&(i, j)| (point(i) - point(j)).norm().to_bits());
    let (i, j) = chords.iter().copied().find(is_within).unwrap_or(chords[0]);
    [[&rim[i..j], &[(rim[j].0, None)]].concat(), [&rim[j..], &rim[..i], &[(rim[i].0, None)]].concat()]
}
