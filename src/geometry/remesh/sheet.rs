//! A wall of no thickness as a thin closed shell.

use super::cut::cut;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::triangles::Triangles;
use crate::geometry::trim::Trim;
use std::collections::BTreeSet;

/// The open edges that lie on no plane, each with its face.
fn rims(mesh: &Triangles, trim: &Trim) -> Vec<(Edge, usize)> {
    mesh.edges().open().filter(|(edge, _)| trim.through(edge.map(|end| mesh.vertices[end])).next().is_none()).collect()
}

/// Gives each open part two sides that meet at its rim. They have the same elements, whose errors then cancel.
/// On a plane they stay apart.
pub fn thicken(mut mesh: Triangles, trim: &Trim, thickness: f64) -> Triangles {
    let edges = mesh.edges();
    if rims(&mesh, trim).is_empty() {
        return mesh;
    }
    if mesh.faces.iter().any(|&face| edges_of(face).iter().all(|&edge| edges.faces_on(edge).len() == 1)) {
        mesh = mesh.quartered(true);
    }
    let edges = mesh.edges();
    let rim: BTreeSet<usize> = rims(&mesh, trim).into_iter().flat_map(|(edge, _)| edge).collect();
    // An edge from rim to rim would belong to both sides.
    let across = edges.iter().filter(|(edge, faces)| faces.len() == 2 && edge.iter().all(|end| rim.contains(end)));
    let sheet = cut(&mesh, &across.map(|(edge, _)| (edge, vec![0.5])).collect());

    let (edges, mut is_open) = (sheet.edges(), vec![false; sheet.faces.len()]);
    let mut waiting: Vec<usize> = rims(&sheet, trim).into_iter().map(|(_, face)| face).collect();
    while let Some(face) = waiting.pop() {
        if !std::mem::replace(&mut is_open[face], true) {
            waiting.extend(edges_of(sheet.faces[face]).into_iter().flat_map(|edge| edges.faces_on(edge)));
        }
    }
    let (count, mitres) = (sheet.vertices.len(), sheet.mitres());
    let mitres: Vec<_> =
        mitres.into_iter().zip(&sheet.vertices).map(|(mitre, &vertex)| trim.along(vertex, mitre)).collect();
    let mut shell = Triangles { vertices: sheet.vertices.repeat(2), ..sheet.clone() };
    for (index, &face @ [a, b, c]) in sheet.faces.iter().enumerate().filter(|&(index, _)| is_open[index]) {
        let behind = |vertex: usize| if rim.contains(&vertex) { vertex } else { count + vertex };
        for vertex in face.into_iter().filter(|vertex| !rim.contains(vertex)) {
            shell.vertices[vertex] = sheet.vertices[vertex] + 0.5 * thickness * mitres[vertex];
            shell.vertices[count + vertex] = sheet.vertices[vertex] - 0.5 * thickness * mitres[vertex];
        }
        shell.push([a, c, b].map(behind), sheet.group(index));
        for edge in edges_of(face).into_iter().filter(|&edge| sheet.middles.contains_key(&undirected(edge))) {
            for [from, to] in [edge, edge.map(behind)] {
                shell.middles.insert(
                    undirected([from, to]),
                    0.5 * (shell.vertices[from] + shell.vertices[to]) + sheet.bulge(edge),
                );
            }
        }
    }
    shell.compacted()
}
