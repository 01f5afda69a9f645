//! Strips of thin elements along sharp edges, where the density is singular.

use super::cut::cut;
use crate::geometry::rules::Parameter;
use crate::geometry::shapes::sizing::Fidelity;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edge, edges_of};
use crate::geometry::triangulation::triangles::Triangles;
use crate::geometry::trim::{Trim, borders};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

/// The width of a strip, over that of the element from which it is cut.
const STRIP: f64 = 0.25;
const MOST_STRIPS: usize = 4;
/// Where the boundary condition changes, mildly or abruptly, the density bends about as it does at an edge with this turn.
const AT_A_BORDER: [f64; 2] = [0.9, 1.8];

/// The rims, and the convex edges whose faces meet at more than `least`, with the turn of the normal across each.
/// On a plane a face meets its own image.
pub fn sharp_edges(mesh: &Triangles, trim: &Trim, least: f64) -> BTreeMap<Edge, f64> {
    let normal = |face: usize, edge: Edge| {
        let [_, u, v] = mesh.faces[face].map(|corner| 0.5 * f64::from(edge.contains(&corner)));
        mesh.chart(mesh.faces[face]).at(Parameter::new(u, v)).1.normalize()
    };
    let turn = |edge: Edge, faces: &[usize]| {
        let [one, other] = *faces else {
            let plane = trim.through(edge.map(|end| mesh.vertices[end])).next();
            return plane.map_or(PI, |plane| PI - 2.0 * plane.normal.angle(&normal(faces[0], edge)));
        };
        let [left, right] = if edges_of(mesh.faces[one]).contains(&edge) { [one, other] } else { [other, one] }
            .map(|face| normal(face, edge));
        left.angle(&right).copysign(left.cross(&right).dot(&(mesh.vertices[edge[1]] - mesh.vertices[edge[0]])))
    };
    mesh.edges().iter().map(|(edge, faces)| (edge, turn(edge, faces))).filter(|&(_, turn)| turn > least).collect()
}

/// Cuts the edges that lead away from sharp ones. These keep their length, so the unknowns grow only with the rims.
pub fn grade(mut mesh: Triangles, trim: &Trim, fidelity: &Fidelity, crease_angle: f64) -> Triangles {
    let mut sharp = sharp_edges(&mesh, trim, crease_angle);
    // Across a slender blade or strut the density changes faster than over the whole body.
    let rims = sharp.keys().fold(0.0, |sum, &[a, b]| sum + (mesh.vertices[a] - mesh.vertices[b]).norm());
    let fidelity = Fidelity { length: fidelity.length.min(mesh.area() / rims), ..*fidelity };
    for (edge, _) in borders(&mesh) {
        sharp.entry(edge).or_insert(AT_A_BORDER[usize::from(trim.has_abrupt_borders)]);
    }
    // At each vertex: the direction of each of its sharp edges, and the width that it wants.
    let mut wishes: BTreeMap<usize, Vec<(Vec3, f64)>> = BTreeMap::new();
    let (edges, on_sharp) = (mesh.edges(), sharp.keys().flatten().copied().collect::<BTreeSet<_>>());
    for (&[a, b], &turn) in &sharp {
        // From further away than it is thick, the rim of a plate is one knife's edge, and not two blunt ones.
        let along = (mesh.vertices[b] - mesh.vertices[a]).normalize();
        let tips = edges.faces_on([a, b]).iter().flat_map(|&face| mesh.faces[face]).filter(|tip| ![a, b].contains(tip));
        let to_next = tips.filter(|tip| on_sharp.contains(tip)).map(|tip| mesh.vertices[tip] - mesh.vertices[a]);
        let thickness = to_next.map(|spoke| along.cross(&spoke).norm()).fold(f64::INFINITY, f64::min);
        let width = fidelity.strip_width(turn).min(thickness.max(fidelity.strip_width(PI)));
        let (chord, bulge) = (mesh.vertices[b] - mesh.vertices[a], 4.0 * mesh.bulge([a, b]));
        wishes.entry(a).or_default().push(((chord + bulge).normalize(), width));
        wishes.entry(b).or_default().push(((bulge - chord).normalize(), width));
    }
    for _ in 0..MOST_STRIPS {
        let share = |[from, to]: [usize; 2]| {
            let spoke = mesh.vertices[to] - mesh.vertices[from] + 4.0 * mesh.bulge([from, to]);
            let (along, width) =
                wishes.get(&from)?.iter().max_by(|a, b| a.0.dot(&spoke).total_cmp(&b.0.dot(&spoke)))?;
            let across = if along.dot(&spoke) > 0.0 { along.cross(&spoke).norm() } else { spoke.norm() };
            (across > 2.0 * width).then_some(STRIP)
        };
        let of_edge = |[a, b]: Edge| share([a, b]).into_iter().chain(share([b, a]).map(|share| 1.0 - share)).collect();
        let edges = mesh.edges();
        let spokes = edges.iter().map(|(edge, _)| edge).filter(|edge| !sharp.contains_key(edge));
        let mut shares: BTreeMap<Edge, Vec<f64>> = spokes.map(|edge| (edge, of_edge(edge))).collect();
        shares.retain(|_, shares| !shares.is_empty());
        if shares.is_empty() {
            break;
        }
        mesh = cut(&mesh, &shares);
    }
    mesh
}
