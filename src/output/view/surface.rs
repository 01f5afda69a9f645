//! A surface as the triangles that are drawn.

use super::camera::Camera;
use super::scene::Vertex;
use crate::geometry::rules::Parameter;
use crate::geometry::{Element, Motion, Surface};

/// Each element of a curved surface is drawn as this many triangles along a side.
pub fn divisions(surface: &Surface) -> usize {
    if surface.elements.len() < 4000 { 3 } else { 1 }
}

/// The triangles of a surface at `time`, with `density` at its nodes if there is one.
pub fn triangles(surface: &Surface, body: &Motion, time: f64, density: &[f32], camera: &Camera) -> Vec<[Vertex; 3]> {
    let (pose, n) = (body.at(time), divisions(surface));
    let corners = (0..n).flat_map(|i| (0..n - i).map(move |j| (i, j)));
    let cells: Vec<[(usize, usize); 3]> = corners
        .flat_map(|(i, j)| {
            [[(i, j), (i + 1, j), (i, j + 1)], [(i + 1, j), (i + 1, j + 1), (i, j + 1)]]
                .into_iter()
                .take(if i + j + 1 < n { 2 } else { 1 })
        })
        .collect();
    let vertex = |element: &Element, (i, j): (usize, usize)| {
        let parameter = Parameter::new(i as f64, j as f64) / n as f64;
        let (point, area) = element.chart.at(parameter);
        let (position, area) = pose.carry(point, area);
        let terms = element
            .nodes
            .iter()
            .zip(surface.basis(parameter))
            .map(|(&node, weight)| density.get(node as usize).map_or(0.0, |value| value * weight as f32));
        Vertex { position: camera.to_box(position), normal: camera.turn(area.normalize()), value: terms.sum() }
    };
    surface
        .elements
        .iter()
        .flat_map(|element| cells.iter().map(move |cell| cell.map(|corner| vertex(element, corner))))
        .collect()
}
