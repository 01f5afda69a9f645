//! Casts a ray through each pixel: on the GPU by `shaders/view.wgsl`, or by its twin here.

use super::camera::{Camera, Point};
use super::scene::Scene;
use crate::device::{Padding, shared_constants, shared_struct};
use crate::error::Result;
use crate::field::Raster;
use crate::lanes::threads;
use crate::output::paint::{Painter, shade};
use crate::output::picture::Picture;

/// Rays start this far before the box's centre, in its units.
const START: f32 = 8.0;
const FRONT_STEPS: usize = 96;
const FRONT_COLOR: [f32; 3] = [222.0, 96.0, 77.0];
const SURFACE_COLOR: [f32; 3] = [200.0, 202.0, 208.0];
/// The greys of the box's side, floor and back.
const WALL_GREYS: [f32; 3] = [242.0, 236.0, 248.0];

shared_struct! {
    /// Each of `slice`, `front` and `backdrop` is the offset of its samples, its width, its height and its number of planes.
    struct ViewSettings {
        right: [f32; 3],
        pixel_size: f32,
        up: [f32; 3],
        limit: f32,
        forward: [f32; 3],
        least_speed: f32,
        half: [f32; 3],
        most_speed: f32,
        slice: [u32; 4],
        front: [u32; 4],
        backdrop: [u32; 4],
        nodes: u32,
        node_count: u32,
        vertices: u32,
        backdrop_palette: u32,
        pixels: [u32; 2],
        shows_values: u32,
        padding: Padding<1>,
    }
}

pub fn render(scene: &Scene, camera: &Camera, painter: &Painter) -> Result<Picture> {
    let [width, height] = camera.pixels;
    if let Some(gpu) = &painter.gpu {
        let (settings, samples) = pack(scene, camera);
        let source = ViewSettings::declaration()
            + &shared_constants!(START, FRONT_STEPS, FRONT_COLOR, SURFACE_COLOR, WALL_GREYS)
            + include_str!("../../../shaders/view.wgsl");
        return shade(gpu, &source, bytemuck::bytes_of(&settings), &samples, camera.pixels);
    }
    let pixel = |index: u32| {
        let (column, row) = ((index % width) as f32, (index / width) as f32);
        let offset = |x: f32, y: f32| [column + x - 0.5 * width as f32, 0.5 * height as f32 - row - y];
        let offsets = [0.25, 0.75].map(|x| [0.25, 0.75].map(|y| offset(x, y)));
        let colors = offsets.as_flattened().iter().map(|&[x, y]| {
            color(scene, camera, (camera.right * x + camera.up * y) * camera.pixel_size - camera.forward * START)
        });
        <[u8; 3]>::from((colors.sum::<Point>() / 4.0).map(|channel| channel.round() as u8))
    };
    let pixels = threads::tabulate((width * height) as usize, 256, |index| pixel(index as u32));
    Ok(Picture { width, height, pixels, ..Picture::default() })
}

/// The settings of the shader, and the samples that their offsets point into.
fn pack(scene: &Scene, camera: &Camera) -> (ViewSettings, Vec<f32>) {
    let mut samples: Vec<f32> = scene.scale.samples().collect();
    let mut append = |values: &mut dyn Iterator<Item = f32>| {
        let start = samples.len() as u32;
        samples.extend(values);
        start
    };
    let mut rasters = |rasters: &[&Raster]| {
        let [width, height] = rasters.first().map_or([0; 2], |raster| raster.shape.map(|side| side as u32));
        [append(&mut rasters.iter().flat_map(|raster| &raster.values).copied()), width, height, rasters.len() as u32]
    };
    let (slice, front) = (rasters(&Vec::from_iter(&scene.slice)), rasters(&Vec::from_iter(&scene.front)));
    let backdrop = rasters(&Vec::from_iter(scene.backdrop.iter().map(|backdrop| &backdrop.1)));
    let backdrop_palette = append(&mut scene.backdrop.iter().flat_map(|backdrop| backdrop.0.samples()));
    let nodes = scene.nodes.iter().map(|node| {
        let links = [node.next, node.triangles.start, node.triangles.end].map(|index| index as f32);
        node.low.iter().chain(&node.high).copied().chain(links)
    });
    let corners = scene.triangles.iter().flatten();
    let vertices = corners.map(|corner| corner.position.iter().chain(&corner.normal).copied().chain([corner.value]));
    let (nodes, vertices) = (append(&mut nodes.flatten()), append(&mut vertices.flatten()));
    let [least_speed, most_speed] =
        scene.backdrop.as_ref().map_or([0.0, 1.0], |backdrop| backdrop.0.range.map(|end| end as f32));
    let settings = ViewSettings {
        right: camera.right.into(),
        pixel_size: camera.pixel_size,
        up: camera.up.into(),
        limit: scene.scale.range[1] as f32,
        forward: camera.forward.into(),
        least_speed,
        half: camera.half.into(),
        most_speed,
        slice,
        front,
        backdrop,
        nodes,
        node_count: scene.nodes.len() as u32,
        vertices,
        backdrop_palette,
        pixels: camera.pixels,
        shows_values: scene.shows_values.into(),
        padding: Padding::default(),
    };
    (settings, samples)
}

/// Where a ray enters and leaves a box.
fn through_box(origin: Point, direction: Point, low: Point, high: Point) -> (f32, f32) {
    let (a, b) = ((low - origin).component_div(&direction), (high - origin).component_div(&direction));
    (a.inf(&b).max(), a.sup(&b).min())
}

/// The distance to the nearest triangle, with its normal and value there.
fn nearest_surface(scene: &Scene, origin: Point, direction: Point) -> Option<(f32, Point, f32)> {
    let (mut nearest, mut index) = (None::<(f32, Point, f32)>, 0);
    while let Some(node) = scene.nodes.get(index) {
        let (enters, leaves) = through_box(origin, direction, node.low, node.high);
        index = if enters <= leaves + 1e-5 { index + 1 } else { node.next };
        for [a, b, c] in scene.triangles[node.triangles.clone()].iter().filter(|_| enters <= leaves + 1e-5) {
            let (along_u, along_v, offset) = (b.position - a.position, c.position - a.position, origin - a.position);
            let (p, q) = (direction.cross(&along_v), offset.cross(&along_u));
            let [u, v, distance] =
                [offset.dot(&p), direction.dot(&q), along_v.dot(&q)].map(|value| value / along_u.dot(&p));
            if u >= -1e-3 && v >= -1e-3 && u + v <= 1.001 && nearest.is_none_or(|(known, ..)| distance < known) {
                let normal = a.normal * (1.0 - u - v) + b.normal * u + c.normal * v;
                nearest = Some((distance, normal, a.value * (1.0 - u - v) + b.value * u + c.value * v));
            }
        }
    }
    nearest
}

pub fn is_hidden(scene: &Scene, camera: &Camera, point: Point) -> bool {
    nearest_surface(scene, point - camera.forward * START, camera.forward)
        .is_some_and(|(distance, ..)| distance < START)
}

fn shares(camera: &Camera, point: Point) -> Point {
    point.component_div(&camera.half).add_scalar(1.0) * 0.5
}

/// The front's delay, by trilinear interpolation.
fn delay(scene: &Scene, camera: &Camera, point: Point) -> f32 {
    let side = scene.front.len();
    let at = shares(camera, point).map(|share| share.clamp(0.0, 0.9999) * (side - 1) as f32);
    let corner = |corner: usize| {
        let cell = [0, 1, 2].map(|axis| at[axis] as usize + (corner >> axis & 1));
        scene.front[cell[2]].values[cell[1] * side + cell[0]]
            * (0..3).map(|axis| 1.0 - (cell[axis] as f32 - at[axis]).abs()).product::<f32>()
    };
    (0..8).map(corner).sum()
}

/// Lays each crossing of the front between two distances over `color`, the farthest first.
fn add_front(scene: &Scene, camera: &Camera, origin: Point, [far, near]: [f32; 2], mut color: Point) -> Point {
    if scene.front.is_empty() || far <= near {
        return color;
    }
    let (at, step) = (|distance: f32| origin + camera.forward * distance, (near - far) / (FRONT_STEPS / 2) as f32);
    let mut before = delay(scene, camera, at(far));
    for distance in (1..=FRONT_STEPS / 2).map(|index| far + index as f32 * step) {
        let here = delay(scene, camera, at(distance));
        if (here < 0.0) != (before < 0.0) {
            let point = at(distance - step * here / (here - before));
            let slope = Point::from_fn(|axis, _| {
                delay(scene, camera, point + Point::ith(axis, 0.02))
                    - delay(scene, camera, point - Point::ith(axis, 0.02))
            });
            let facing = (slope.dot(&camera.forward) / slope.norm().max(1e-20)).abs();
            color = color.lerp(&FRONT_COLOR.into(), 0.07 + 0.22 * (1.0 - facing).powi(2));
        }
        before = here;
    }
    color
}

fn color(scene: &Scene, camera: &Camera, origin: Point) -> Point {
    let (enters, mut far) = through_box(origin, camera.forward, -camera.half, camera.half);
    if enters > far {
        return Point::repeat(255.0);
    }
    let wall = shares(camera, origin + camera.forward * far);
    let mut color = match &scene.backdrop {
        Some((scale, speeds)) if wall.z < 1e-4 => scale.color(speeds.interpolate([wall.x, wall.y])),
        _ => Point::repeat(WALL_GREYS[if wall.z < 1e-4 { 2 } else { usize::from(wall.y < 1e-4) }]),
    };
    if let Some((distance, normal, value)) =
        nearest_surface(scene, origin, camera.forward).filter(|surface| surface.0 < far)
    {
        let light = (camera.up * 0.5 - camera.right * 0.4 - camera.forward).normalize().dot(&normal.normalize()).abs();
        color = if scene.shows_values {
            scene.scale.color(value) * (0.7 + 0.3 * light)
        } else {
            Point::from(SURFACE_COLOR) * (0.35 + 0.65 * light)
        };
        far = distance;
    }
    let to_slice = (-origin.z / camera.forward.z).clamp(enters.min(far), far);
    color = add_front(scene, camera, origin, [far, to_slice], color);
    if let Some(slice) = scene.slice.as_ref().filter(|_| to_slice > enters && to_slice < far) {
        let at = shares(camera, origin + camera.forward * to_slice);
        let value = slice.interpolate([at.x, at.y]);
        // The slice is clear where the field is faint.
        color = color.lerp(&scene.scale.color(value), (8.0 * value.abs() / scene.scale.range[1] as f32).min(0.95));
    }
    add_front(scene, camera, origin, [to_slice, enters], color)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::Gpu;
    use crate::field::Frame;
    use crate::geometry::{Motion, Shape, Vec3};
    use crate::output::paint::ColorScale;
    use crate::output::view::surface::triangles;

    #[test]
    fn the_gpu_draws_the_scene_as_the_cpu_does() {
        let frame = Frame { center: Vec3::zeros(), axes: [0, 2], size: [6.0, 5.0] };
        let camera = Camera::new(frame, 100);
        let sphere = Shape::Ellipsoid([1.0; 3]).facets(Vec3::zeros());
        let ball = triangles(&sphere, &Motion::translation(3, Vec3::zeros()), 0.0, &[], &camera);
        let mut scene = Scene::new(ball, ColorScale::diverging(1.0), false);
        scene.slice = Some(frame.sample([30, 25], |point| (3.0 * point.norm()).sin()));
        scene.backdrop = Some((ColorScale::backdrop([-3.0, 3.0]), frame.sample([8, 8], |point| point.z)));
        scene.front = (0..9)
            .map(|plane| frame.sample([9, 9], |point| point.norm().hypot(0.6 * f64::from(plane - 4)) - 2.0))
            .collect();
        let twin = render(&scene, &camera, &Painter::default()).unwrap();
        assert!(is_hidden(&scene, &camera, Point::zeros()) && twin.at(0, 0) == [255; 3]);
        let Some(gpu) = Gpu::for_tests() else { return };
        let picture = render(&scene, &camera, &Painter { gpu: Some(gpu), ..Painter::default() }).unwrap();
        // A ray that grazes an edge may fall on either side of it.
        assert!(
            picture.bytes().iter().zip(twin.bytes().iter()).filter(|(a, b)| a.abs_diff(**b) > 2).count()
                < twin.bytes().len() / 200
        );
    }
}
