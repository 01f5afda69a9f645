//! Cuts edges at given shares of their length, and their faces with them. The surface stays as it is.

use crate::geometry::rules::Parameter;
use crate::geometry::triangulation::edges::{Edge, edges_of, undirected};
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::BTreeMap;

/// The shares rise from each edge's lower vertex.
pub fn cut(mesh: &Triangles, shares: &BTreeMap<Edge, Vec<f64>>) -> Triangles {
    let mut result = Triangles { vertices: mesh.vertices.clone(), ..Triangles::default() };
    let mut stops: BTreeMap<Edge, Vec<(usize, f64)>> = BTreeMap::new();
    for (&[a, b], shares) in shares {
        for &share in shares {
            stops.entry([a, b]).or_default().push((result.vertices.len(), share));
            result.vertices.push(
                mesh.vertices[a].lerp(&mesh.vertices[b], share) + 4.0 * share * (1.0 - share) * mesh.bulge([a, b]),
            );
        }
    }
    let corners = [Parameter::zeros(), Parameter::x(), Parameter::y()];
    for (index, &face) in mesh.faces.iter().enumerate() {
        let mut ring = Vec::new();
        for (side, [a, b]) in edges_of(face).into_iter().enumerate() {
            let mut own = stops.get(&undirected([a, b])).cloned().unwrap_or_default();
            if a > b {
                own = own.into_iter().rev().map(|(vertex, share)| (vertex, 1.0 - share)).collect();
            }
            let place = |(vertex, share): (usize, f64)| (vertex, corners[side].lerp(&corners[(side + 1) % 3], share));
            ring.extend([(a, 0.0)].into_iter().chain(own).map(place));
        }
        let chart = mesh.chart(face);
        while ring.len() >= 3 {
            let tip = best_ear(&ring, |a, b| (result.vertices[a] - result.vertices[b]).norm());
            let ear = [0, 1, 2].map(|offset| ring[(tip + ring.len() - 1 + offset) % ring.len()]);
            result.push_part(&chart, ear, mesh.group(index));
            ring.remove(tip);
        }
    }
    result
}

/// The tip, of a convex ring with points along its sides, that the shortest diagonal cuts off.
fn best_ear(ring: &[(usize, Parameter)], distance: impl Fn(usize, usize) -> f64) -> usize {
    let at = |index: usize| ring[index % ring.len()];
    let is_left = |a: usize, b: usize, c: usize| (at(b).1 - at(a).1).perp(&(at(c).1 - at(a).1)) > 1e-9;
    let leaves_area = |tip: usize| is_left(tip - 1, tip + 1, tip + 2) && is_left(tip - 2, tip - 1, tip + 1);
    let ears = (ring.len()..2 * ring.len()).filter(|&tip| is_left(tip - 1, tip, tip + 1) && leaves_area(tip));
    ears.min_by_key(|&tip| distance(at(tip - 1).0, at(tip + 1).0).to_bits()).unwrap_or(0) % ring.len()
}
