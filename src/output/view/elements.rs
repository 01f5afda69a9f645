//! A picture of the elements that are solved.

use super::camera::Camera;
use super::pictures::framed;
use super::scene::Scene;
use super::surface::{divisions, triangles};
use super::trace::is_hidden;
use crate::error::Result;
use crate::field::Frame;
use crate::geometry::rules::Parameter;
use crate::geometry::{Body, Vec3, bounds};
use crate::output::figure::{Axes, Figure, INK, label};
use crate::output::paint::{ColorScale, Painter};
use crate::output::picture::Picture;
use crate::problem::{Discretisation, Units};

/// With the bodies where they are at t = 0.
pub fn mesh_picture(mesh: &Discretisation, painter: &Painter) -> Result<Picture> {
    let Painter { name, units, .. } = painter;
    let title = format!("{name}: {} elements, {} unknowns", mesh.elements(), mesh.node_count());
    let [low, high]: [Vec3; 2] = bounds(&mesh.positions(0.0));
    if mesh.bodies[0].surface.dimension == 2 {
        return Ok(curves(&title, units, mesh, [low, high]));
    }
    // The body is seen from its thinnest side, with z up unless that is the one.
    let (sides, axes) =
        (high - low, [[1, 2], [0, 2], [0, 1]][(high - low).component_mul(&Vec3::new(1.0, 0.6, 1.0)).imin()]);
    let height = sides[axes[1]].max(sides[3 - axes[0] - axes[1]]).max(0.3 * sides.max());
    let frame = Frame { center: 0.5 * (low + high), axes, size: [1.02 * sides.max(), 1.02 * height] };
    let camera = Camera::new(frame, 1100);
    let all = mesh.bodies.iter().flat_map(|body| triangles(&body.surface, &body.motion, 0.0, &[], &camera)).collect();
    let scene = Scene::new(all, ColorScale::diverging(1.0), false);
    let (mut figure, axes) = framed(&scene, &camera, painter)?;
    for ends in mesh.bodies.iter().flat_map(|body| edges(body, divisions(&body.surface))) {
        let [from, to] = ends.map(|end| camera.to_box(end));
        let pieces = ((to - from).norm() / (4.0 * camera.pixel_size)).ceil();
        for piece in 0..pieces as usize {
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| from.lerp(&to, (piece as f32 + share) / pieces));
            if !is_hidden(&scene, &camera, middle - 0.3 * camera.pixel_size * camera.forward) {
                figure.line(camera.pixel(start, &axes), camera.pixel(end, &axes), 0.8, INK);
            }
        }
    }
    figure.title(&axes, &title);
    Ok(figure.finish())
}

/// Each edge once, in so many straight parts.
fn edges(body: &Body, parts: usize) -> Vec<[Vec3; 2]> {
    let (surface, pose, mut all) = (&body.surface, body.motion.at(0.0), Vec::new());
    for element in &surface.elements {
        let is_own =
            |&[a, b]: &[usize; 2]| if surface.dimension == 2 { a == 0 } else { element.nodes[a] < element.nodes[b] };
        for [from, to] in
            [[0, 1], [1, 2], [2, 0]].into_iter().filter(is_own).map(|ends| ends.map(|end| surface.node_parameter(end)))
        {
            let at = |stop: usize| pose.position(element.chart.at(from.lerp(&to, stop as f64 / parts as f64)).0);
            all.extend((0..parts).map(|part| [at(part), at(part + 1)]));
        }
    }
    all
}

/// A tick marks each vertex.
fn curves(title: &str, units: &Units, mesh: &Discretisation, [low, high]: [Vec3; 2]) -> Picture {
    let (center, sides) = (0.5 * (low + high), (high - low).map(|side| 1.15 * side.max(0.3 * (high - low).max())));
    let size = [0, 1].map(|axis| (900.0 * sides[axis] / sides.max()).round());
    let axes =
        Axes::linear([90.0, 48.0], size, [0, 1].map(|axis| [-0.5, 0.5].map(|side| center[axis] + side * sides[axis])));
    let mut figure = Figure::new(size[0] + 130.0, size[1] + 120.0);
    for body in &mesh.bodies {
        for ends in edges(body, 8) {
            figure.line(axes.pixel([ends[0].x, ends[0].y]), axes.pixel([ends[1].x, ends[1].y]), 1.5, INK);
        }
        for (point, area) in body.surface.elements.iter().map(|element| element.chart.at(Parameter::zeros())) {
            let (position, normal) = body.motion.at(0.0).carry(point, area);
            let tip = position + 0.01 * sides.max() * normal.normalize();
            figure.line(axes.pixel([position.x, position.y]), axes.pixel([tip.x, tip.y]), 1.0, INK);
        }
    }
    figure.frame(&axes, title, [&label("x", &units.length), &label("y", &units.length)]);
    figure.finish()
}
