//! The 3D pictures, with their frames and colour bars.

use super::camera::Camera;
use super::scene::{Scene, Vertex};
use super::surface::{triangles, triangles_of_plane};
use super::trace;
use crate::error::{Result, short};
use crate::field::{Frame, Quantity, Raster, Slice, Wavefronts};
use crate::geometry::{Order, Plane, Sizing, Solid, spaced};
use crate::medium::Medium;
use crate::output::figure::{Align, Axes, Figure, INK, label};
use crate::output::paint::{ColorScale, Painter};
use crate::output::picture::Picture;
use crate::output::slice::{AXIS_NAMES, scale_label, slice_in_words, time_words};
use crate::problem::{Obstacle, Problem};

pub fn framed(scene: &Scene, camera: &Camera, painter: &Painter) -> Result<(Figure, Axes)> {
    let size = camera.pixels.map(f64::from);
    let axes = Axes::linear([60.0, 48.0], size, [[0.0, 1.0]; 2]);
    let bars = usize::from(scene.shows_values || scene.slice.is_some()) + usize::from(scene.backdrop.is_some());
    let mut figure = Figure::new(size[0] + 110.0 + 105.0 * bars as f64, size[1] + 100.0);
    figure.paste(&axes, &trace::render(scene, camera, painter)?);
    for (axis, edge, outward) in camera.labelled_edges() {
        let [from, to] = edge.map(|corner| camera.pixel(corner, &axes));
        let beside = |share: f64, gap: f64| [0, 1].map(|i| from[i] + share * (to[i] - from[i]) + gap * outward[i]);
        figure.line(from, to, 1.0, INK);
        figure.text(&label(AXIS_NAMES[axis], &painter.units.length), beside(0.5, 26.0), 18.0, Align::Center);
        for (share, corner) in [(0.07, edge[0].lerp(&edge[1], 0.07)), (0.93, edge[0].lerp(&edge[1], 0.93))] {
            let value = (camera.to_world(corner) + camera.drift)[axis];
            let span = (camera.to_world(edge[1]) - camera.to_world(edge[0]))[axis].abs();
            let unit = 10f64.powf(span.log10().floor() - 1.0);
            figure.line(beside(share, 0.0), beside(share, 5.0), 1.0, INK);
            let number = short((value / unit).round() * unit).replace('-', "−");
            figure.text(&number, beside(share, 25.0), 15.0, Align::Center);
        }
    }
    Ok((figure, axes))
}

/// The `triangles` of a solid, but for those walls of a room that stand between it and the viewer.
pub fn opened(mut triangles: Vec<[Vertex; 3]>, solid: &Solid, camera: &Camera) -> Vec<[Vertex; 3]> {
    triangles.retain(|corners| !solid.is_room || corners.iter().any(|own| own.normal.dot(&camera.forward) < 0.0));
    triangles
}

/// Those of some obstacles' own shapes at a time.
pub fn solid_triangles<'a>(
    obstacles: impl Iterator<Item = &'a Obstacle>,
    time: f64,
    camera: &Camera,
) -> Vec<[Vertex; 3]> {
    let of_solid = |Obstacle { solid, .. }: &Obstacle| {
        let surface = solid.discretise(&Sizing { turn: 0.2, ..Sizing::uniform(solid.ball.1) }, Order::Linear);
        opened(triangles(&surface, &solid.motion, time, &[], camera), solid, camera)
    };
    obstacles.flat_map(of_solid).collect()
}

/// A plane that faces away from the viewer would hide the scene.
fn faces(plane: &Plane, camera: &Camera) -> bool {
    camera.turn(plane.normal).dot(&camera.forward) < 0.0
}

/// The paper's view: the shaded obstacles, the slice, the translucent wavefront, and the sound speed on the back face.
pub fn field_view(problem: &Problem, medium: &Medium, slice: &Slice, limit: f64, painter: &Painter) -> Result<Picture> {
    let Painter { name, units, .. } = painter;
    let (time, [width, height]) = (slice.time, slice.clearance.shape);
    let camera = Camera::on_ground(slice.frame, problem.wind * time, width.max(height));
    // A fluid body would hide the field within it, and shows as its outline on the slice.
    let mut all = solid_triangles(problem.obstacles.iter().filter(|own| own.boundary.fluid().is_none()), time, &camera);
    // A plane along the slice would hide that.
    let planes = problem.planes.all.iter().filter(|plane| faces(plane, &camera) && camera.turn(plane.normal).z < 0.99);
    all.extend(planes.flat_map(|plane| triangles_of_plane(plane, &camera)));
    let speeds = medium
        .variation
        .is_some()
        .then(|| camera.frame.sample(slice.frame.shape(200), |point| medium.speed_at(point, time)));
    let backdrop = speeds.map(|speeds| (ColorScale::backdrop(speeds.range()), speeds));
    let mut scene = Scene::new(all, ColorScale::diverging(limit), false);
    let mut field = slice.field.clone();
    if problem.room().is_some() {
        // The field was continued a little into the walls, and no body hides that here.
        field = field.resampled(slice.clearance.shape);
        field.values.iter_mut().zip(&slice.clearance.values).filter(|own| *own.1 < 0.0).for_each(|own| *own.0 = 0.0);
    }
    (scene.slice, scene.backdrop) = (Some(field), backdrop);
    if slice.quantity != Quantity::Total || problem.density.is_none() {
        scene.front = front(problem, medium, &camera, time);
    }
    let (mut figure, axes) = framed(&scene, &camera, painter)?;
    for ends in slice.fronts.iter().map(|ends| ends.map(|end| camera.to_box(slice.frame.lift(end) - camera.drift))) {
        if !trace::is_hidden(&scene, &camera, ends[0]) {
            figure.line(camera.pixel(ends[0], &axes), camera.pixel(ends[1], &axes), 1.3, INK);
        }
    }
    for own in problem.incident.waves.iter().filter(|wave| !wave.is_image).filter_map(|wave| wave.propeller()) {
        let pose = own.motion.at(time);
        for blade in own.points.chunks(own.points.len() / own.blades) {
            let tip = own.hub + (blade[0].point - own.hub).normalize() * own.radius;
            let ends = [own.hub, tip].map(|end| camera.to_box(pose.position(end)));
            if ends.iter().all(|end| end.abs() <= camera.half) {
                figure.line(camera.pixel(ends[0], &axes), camera.pixel(ends[1], &axes), 3.0, INK);
            }
        }
    }
    figure.title(&axes, &format!("{name}, {}", time_words(time, units)));
    figure.color_bar(&axes, &scene.scale.palette, scene.scale.range, &scale_label(slice, units));
    if let Some((scale, _)) = &scene.backdrop {
        let beyond = Axes { size: [axes.size[0] + 118.0, axes.size[1]], ..axes };
        figure.color_bar(&beyond, &scale.palette, scale.range, &label("sound speed", &units.speed()));
    }
    let front = if scene.front.is_empty() { "" } else { " The translucent shell is the wavefront of the echo." };
    Ok(figure.finish().captioned(format!("{}, seen in space with the bodies.{front}", slice_in_words(slice, units))))
}

/// The delay of the newest front that has formed all round, on a stack of planes through the box.
fn front(problem: &Problem, medium: &Medium, camera: &Camera, time: f64) -> Vec<Raster> {
    let fronts = Wavefronts::new(problem, time);
    let Some(pulse) = (0..fronts.hits.len()).max_by_key(|&pulse| fronts.hits[pulse].len()) else { return Vec::new() };
    let side = medium.variation.as_ref().map_or(48, |variation| if variation.field.bends_rays() { 14 } else { 28 });
    let margin = 3.0 * camera.frame.size[0] / (side as f64 * medium.surface_speed());
    let plane = |depth: f64| {
        let frame = Frame { center: camera.to_world([0.0, 0.0, depth as f32].into()), ..camera.frame };
        let delays = fronts.delays(pulse, medium, &frame.points([side; 2]), margin);
        Raster { shape: [side; 2], values: delays.into_iter().map(|delay| delay as f32).collect() }
    };
    spaced(-f64::from(camera.half.z), camera.half.z.into(), side).map(plane).collect()
}
