//! Values on the surfaces of the bodies.

use super::camera::{Camera, box_around};
use super::pictures::{framed, opened};
use super::scene::{Scene, Vertex};
use super::surface::triangles;
use crate::error::Result;
use crate::geometry::{Body, Order};
use crate::march::Solution;
use crate::output::figure::label;
use crate::output::paint::{ColorScale, Painter};
use crate::output::picture::Picture;
use crate::output::plot::{Curve, Plot};
use crate::problem::Obstacle;

/// The colours of levels span so many decibels.
pub const DEPTH: f64 = 40.0;

/// Values at the nodes, with the bodies where they are at a `step`.
pub struct OnBodies<'a> {
    pub step: usize,
    pub values: &'a [f32],
    /// Whether they are amplitudes over the reference, and are shown in decibels.
    pub is_level: bool,
    pub title: String,
    /// The name of the values, with their unit.
    pub quantity: &'a str,
}

/// A scene whose vertices hold levels, and the range of its colours, which ends a little above the `loudest`.
pub fn in_levels(mut triangles: Vec<[Vertex; 3]>, loudest: f64) -> (Scene, [f64; 2]) {
    // The colours of a view lie evenly around zero.
    let middle = loudest.ceil() - 0.5 * DEPTH;
    triangles.as_flattened_mut().iter_mut().for_each(|own| own.value = (own.value - middle as f32).max(-DEPTH as f32));
    let range = [-0.5 * DEPTH, 0.5 * DEPTH];
    (Scene::new(triangles, ColorScale::lit_loudness(range), true), range.map(|end| middle + end))
}

/// On the surfaces in 3D, and against the length along each curve in 2D.
pub fn surface_picture(solution: &Solution, axes: [usize; 2], shown: OnBodies, painter: &Painter) -> Result<Picture> {
    let (OnBodies { step, values, is_level, title, quantity }, Painter { name, units, .. }) = (shown, painter);
    let (mesh, title) = (&solution.mesh, format!("{name}, {title}"));
    let (time, positions) = (mesh.clock.time(step), mesh.positions(mesh.clock.time(step)));
    let as_shown = |value: f32| if is_level { 20.0 * value.max(f32::MIN_POSITIVE).log10() } else { value };
    if solution.problem.dimension == 2 {
        let curve = |(color, body): (usize, &std::sync::Arc<Body>)| {
            let locals: &[usize] = if body.surface.order == Order::Linear { &[0] } else { &[0, 2] };
            let numbers =
                body.surface.elements.iter().flat_map(|element| locals.iter().map(|&local| element.nodes[local]));
            let nodes: Vec<usize> = numbers.map(|node| body.first_node + node as usize).collect();
            let mut walked = 0.0;
            let steps = nodes.iter().zip(&nodes[1..]).map(|(&from, &to)| {
                walked += (positions[to] - positions[from]).norm();
                [walked, as_shown(values[to]).into()]
            });
            Curve::through(&solution.problem.obstacles[color].name, color, steps)
        };
        let labels = [label("length along the curve", &units.length), quantity.into()];
        let plot = Plot::new(title, labels, mesh.bodies.iter().enumerate().map(curve));
        return Ok(Plot { depth: is_level.then_some(DEPTH), ..plot }.draw());
    }
    let camera = Camera::around(box_around(&positions, 0.02), axes, solution.problem.wind * time, 700);
    // The viewer goes round to the side that holds most of the field.
    let normals = mesh.bodies.iter().flat_map(|body| {
        let (pose, surface) = (body.motion.at(time), &body.surface);
        surface.nodes.iter().zip(&surface.normals).map(move |(&node, &normal)| pose.carry(node, normal).1.normalize())
    });
    let behind = normals.zip(values).map(|(normal, value)| {
        [camera.turn(normal).x * camera.forward.x + camera.turn(normal).z * camera.forward.z, 0.2]
            .map(|own| own * value * value)
    });
    let [lean, least] = behind.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
    let camera = if lean > least { camera.reversed() } else { camera };
    let of_body = |(body, obstacle): (&std::sync::Arc<Body>, &Obstacle)| {
        opened(triangles(&body.surface, &body.motion, time, &values[body.nodes()], &camera), &obstacle.solid, &camera)
    };
    let mut all: Vec<_> = mesh.bodies.iter().zip(&solution.problem.obstacles).flat_map(of_body).collect();
    all.as_flattened_mut().iter_mut().for_each(|vertex| vertex.value = as_shown(vertex.value));
    let peak = f64::from(as_shown(values.iter().fold(0f32, |peak, value| peak.max(value.abs()))));
    let (scene, range) = match is_level {
        true => in_levels(all, peak),
        false => (Scene::new(all, ColorScale::diverging(peak), true), ColorScale::diverging(peak).range),
    };
    let (mut figure, axes) = framed(&scene, &camera, painter)?;
    figure.title(&axes, &title);
    figure.color_bar(&axes, &scene.scale.palette, range, quantity);
    Ok(figure.finish())
}
