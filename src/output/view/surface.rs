//! A surface as the triangles that are drawn.

use super::camera::{Camera, Point};
use super::scene::Vertex;
use crate::geometry::rules::Parameter;
use crate::geometry::{Element, Motion, Plane, Surface, Vec3};

/// Each element of a curved surface is drawn as this many triangles along a side.
pub fn divisions(surface: &Surface) -> usize {
    if surface.elements.len() < 4000 { 3 } else { 1 }
}

/// The triangles of a surface at `time`, with `density` at its nodes if there is one.
pub fn triangles(surface: &Surface, body: &Motion, time: f64, density: &[f32], camera: &Camera) -> Vec<[Vertex; 3]> {
    let (pose, n) = (body.at(time), divisions(surface));
    let corners = (0..n).flat_map(|i| (0..n - i).map(move |j| (i, j)));
    let halves = |i, j| [[(i, j), (i + 1, j), (i, j + 1)], [(i + 1, j), (i + 1, j + 1), (i, j + 1)]].into_iter();
    let cells: Vec<_> = corners.flat_map(|(i, j)| halves(i, j).take(if i + j + 1 < n { 2 } else { 1 })).collect();
    let vertex = |element: &Element, (i, j): (usize, usize)| {
        let parameter = Parameter::new(i as f64, j as f64) / n as f64;
        let (point, area) = element.chart.at(parameter);
        let (position, area) = pose.carry(point, area);
        let weights = element.nodes.iter().zip(surface.basis(parameter));
        let terms =
            weights.map(|(&node, weight)| density.get(node as usize).map_or(0.0, |value| value * weight as f32));
        Vertex { position: camera.to_box(position), normal: camera.turn(area.normalize()), value: terms.sum() }
    };
    let elements = surface.elements.iter();
    elements.flat_map(|element| cells.iter().map(move |cell| cell.map(|corner| vertex(element, corner)))).collect()
}

/// The part of a plane that lies within the box.
pub fn triangles_of_plane(plane: &Plane, camera: &Camera) -> Vec<[Vertex; 3]> {
    let (middle, normal) = (plane.foot(camera.frame.center), camera.turn(plane.normal));
    let across = plane.along(Vec3::ith(plane.normal.iamin(), 1.0)).normalize()
        * 3.0
        * camera.frame.size[0].max(camera.frame.size[1]);
    let spokes = [across, plane.normal.cross(&across), -across, -plane.normal.cross(&across)];
    let mut ring = spokes.map(|spoke| camera.to_box(middle + spoke)).to_vec();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let (room, mut kept) = (|point: &Point| camera.half[axis] - side * point[axis], Vec::new());
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            kept.extend((room(from) >= 0.0).then_some(*from));
            kept.extend((room(from) * room(to) < 0.0).then(|| from.lerp(to, room(from) / (room(from) - room(to)))));
        }
        ring = kept;
    }
    (2..ring.len())
        .map(|last| [0, last - 1, last].map(|corner| Vertex { position: ring[corner], normal, value: 0.0 }))
        .collect()
}
