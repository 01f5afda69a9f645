//! The share of a small ball around a node that lies inside the body: ½, but for edges and corners.

use crate::geometry::{Mat3, Plane, Surface, Trim, Vec3, solid_angle};
use crate::lanes::threads;
use std::f64::consts::PI;

/// Elements whose normals differ by less than so many radians meet smoothly.
const SMOOTH: f64 = 1e-6;

/// A node at which the elements do not meet smoothly.
pub struct Corner {
    pub node: usize,
    /// On the body at rest: two tangents of each element there, or on a curve those before and after the node.
    tangents: Vec<[Vec3; 2]>,
}

/// A body goes on as its image where the planes cut it.
pub fn corners_of(surface: &Surface, trim: &Trim) -> Vec<Corner> {
    let mirrored = |plane: &Plane, vector: Vec3| 2.0 * plane.along(vector) - vector;
    if surface.dimension == 2 {
        let mut joints = vec![[None; 2]; surface.nodes.len()];
        for (element, end) in surface.elements.iter().flat_map(|element| [(element, 0), (element, 1)]) {
            let tangent = Vec3::z().cross(&element.chart.at(surface.node_parameter(end)).1);
            joints[element.nodes[end] as usize][1 - end] = Some(tangent);
        }
        let corner = |(node, [before, after]): (usize, [Option<Vec3>; 2])| {
            let image = || Some(-mirrored(trim.through([surface.nodes[node]]).next()?, before.or(after)?));
            let [a, b] = [before.or_else(image)?, after.or_else(image)?];
            (a.angle(&b) > SMOOTH).then(|| Corner { node, tangents: vec![[a, b]] })
        };
        return joints.into_iter().enumerate().filter_map(corner).collect();
    }
    let places = || {
        let locals = 0..surface.nodes_per_element();
        surface.elements.iter().flat_map(move |element| locals.clone().map(move |local| (element, local)))
    };
    let mut tangents: Vec<Option<Vec<[Vec3; 2]>>> = vec![None; surface.nodes.len()];
    for (element, local) in places() {
        let (node, area) = (element.nodes[local] as usize, element.chart.at(surface.node_parameter(local)).1);
        if area.cross(&surface.normals[node]).norm_squared() > SMOOTH * SMOOTH * area.norm_squared() {
            tangents[node].get_or_insert_default();
        }
    }
    for (element, local) in places() {
        let Some(tangents) = &mut tangents[element.nodes[local] as usize] else { continue };
        let apex = surface.node_parameter(local);
        let spokes = [0, 1, 2].map(|corner| {
            let towards = surface.node_parameter(corner) - apex;
            (towards, (element.chart.at(apex + 1e-6 * towards).0 - element.chart.at(apex).0) * 1e6)
        });
        let sides = [[0, 1], [1, 2], [2, 0]].map(|side| side.map(|corner| spokes[corner]));
        tangents.extend(sides.iter().filter(|[left, right]| left.0.perp(&right.0) > 0.1).map(|[a, b]| [a.1, b.1]));
    }
    for (tangents, &node) in tangents.iter_mut().zip(&surface.nodes) {
        let Some(tangents) = tangents else { continue };
        for plane in trim.through([node]) {
            tangents.extend(tangents.clone().into_iter().map(|[a, b]| [mirrored(plane, b), mirrored(plane, a)]));
        }
    }
    tangents.into_iter().enumerate().filter_map(|(node, tangents)| Some(Corner { node, tangents: tangents? })).collect()
}

/// For every node of a surface. `frame` takes the lengths at a node to where they are measured.
pub fn interior_shares(surface: &Surface, corners: &[Corner], frame: impl Fn(usize) -> Mat3 + Sync) -> Vec<f64> {
    let share = |Corner { node, tangents }: &Corner| {
        let frame = frame(*node);
        let (inward, tangents) =
            (frame * -surface.normals[*node], tangents.iter().map(|both| both.map(|own| frame * own)));
        match surface.dimension {
            2 => 0.5 - tangents.map(|[a, b]| a.cross(&b).z.atan2(a.dot(&b))).sum::<f64>() / (2.0 * PI),
            _ => tangents.map(|[left, right]| solid_angle([right, left, inward])).sum::<f64>() / (4.0 * PI),
        }
    };
    let mut shares = vec![0.5; surface.nodes.len()];
    for (corner, share) in corners.iter().zip(threads::map(corners, 256, share)) {
        shares[corner.node] = share;
    }
    shares
}
