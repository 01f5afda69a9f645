//! The picture of a scene itself: its bodies and planes, with its sources and sensors.

use super::camera::{Camera, box_around};
use super::pictures::{framed, solid_triangles};
use super::scene::Scene;
use super::surface::triangles_of_plane;
use super::trace::is_hidden;
use crate::error::Result;
use crate::field::{Frame, Raster};
use crate::geometry::{Vec3, bounds, spaced};
use crate::output::figure::{Axes, Figure, label};
use crate::output::marks::{Mark, draw_marks, marks_of, plane_waves};
use crate::output::paint::{ColorScale, Painter};
use crate::output::panel::Panel;
use crate::output::picture::Picture;
use crate::problem::Problem;
use crate::scenario::Study;

/// Bodies that take less than this share of the scene get a picture of their own.
const SMALL: f64 = 0.25;
const PIXELS: usize = 720;
const FAINT: [u8; 3] = [150, 150, 156];

/// The whole scene, and then its bodies from nearby if they are small in that.
pub fn overviews(study: &Study, painter: &Painter) -> Result<Vec<Picture>> {
    let (problem, marks) = (&*study.problem, marks_of(study));
    let mut near: Vec<Vec3> = problem
        .obstacles
        .iter()
        .flat_map(|own| {
            let pose = own.solid.motion.at(0.0);
            own.solid.facets.nodes.iter().map(move |&node| problem.planes.fold(pose.position(node)))
        })
        .collect();
    let mut all: Vec<Vec3> = marks.iter().flat_map(Mark::points).chain(near.iter().copied()).collect();
    let ([low, high], [first, last]) = (bounds(&all), bounds(&near));
    let feet = problem.planes.all.iter().map(|plane| plane.foot(0.5 * (low + high)));
    all.extend(
        feet.filter(|foot| {
            problem.planes.all.len() > 1 || (foot - 0.5 * (low + high)).norm() < 3.0 * (high - low).norm()
        }),
    );
    let is_near =
        |mark: &&Mark| mark.is_source() && (mark.anchor - 0.5 * (first + last)).norm() < 1.5 * (last - first).norm();
    near.extend(marks.iter().filter(is_near).flat_map(|own| own.outline.iter().chain(&own.dots)));
    let boxes = [box_around(&all, 0.08), box_around(&near, 0.1)];
    let is_small = !near.is_empty() && (boxes[1][1] - boxes[1][0]).norm() < SMALL * (boxes[0][1] - boxes[0][0]).norm();
    let moves = if marks.iter().any(|own| !own.way.is_empty()) {
        " A dashed arrow is the path of something that moves, over the whole run."
    } else {
        ""
    };
    let captions = [
        (
            "the scene",
            format!(
                "The scene at t = 0. Sources are orange, sensors are blue, and bodies are grey. A hollow dot lies behind a body or within it.{moves}"
            ),
        ),
        ("the bodies", "The bodies from nearby, at t = 0.".into()),
    ];
    let picture = |(corners @ [low, high], (title, caption)): ([Vec3; 2], (&str, String))| {
        let holds = |point: &Vec3| (0..problem.dimension).all(|axis| (low[axis]..=high[axis]).contains(&point[axis]));
        let within = |own: &Mark| {
            let way = own.way.iter().copied().take_while(holds).collect();
            (holds(&own.anchor) && own.dots.iter().all(holds)).then(|| Mark { way, ..own.clone() })
        };
        let marks = marks.iter().filter_map(within).chain(plane_waves(study, corners)).collect();
        let draw = if problem.dimension == 2 { in_plane } else { in_space };
        let (mut figure, axes) = draw(problem, corners, marks, painter)?;
        figure.title(&axes, &format!("{}: {title}", painter.name));
        Ok(figure.finish().captioned(caption))
    };
    boxes.into_iter().zip(captions).take(1 + usize::from(is_small)).map(picture).collect()
}

fn plane_name(problem: &Problem, number: usize) -> &'static str {
    match problem.planes.all[number].is_soft {
        _ if problem.ground.as_ref().is_some_and(|own| own.plane == number) => "plane with an impedance",
        true => "soft plane",
        false => "hard plane",
    }
}

fn in_plane(
    problem: &Problem,
    [low, high]: [Vec3; 2],
    mut marks: Vec<Mark>,
    painter: &Painter,
) -> Result<(Figure, Axes)> {
    let center = Vec3::new(0.5 * (low.x + high.x), 0.5 * (low.y + high.y), 0.0);
    let frame = Frame { center, axes: [0, 1], size: [high.x - low.x, high.y - low.y] };
    let (of_solids, half_pixel) = (problem.outline_at(0.0), 0.5 * (high - low).max() / PIXELS as f64);
    let of_fluids: Vec<_> = problem.fluid_bodies().map(|own| own.solid.clearance_at(0.0)).collect();
    let outline =
        |point: Vec3| of_fluids.iter().map(|own| own(point).abs() + half_pixel).fold(of_solids(point), f64::min);
    let (field, clearance) =
        (Raster { shape: [2; 2], values: vec![0.0; 4] }, frame.sample(frame.shape(PIXELS), outline));
    let mut figure = Figure::new(clearance.shape[0] as f64 + 130.0, clearance.shape[1] as f64 + 112.0);
    let panel = Panel { frame: &frame, field: &field, clearance: &clearance };
    let axes = panel.paint_at(&mut figure, [92.0, 48.0], &ColorScale::diverging(1.0), painter)?;
    let of_planes = problem
        .planes
        .all
        .iter()
        .enumerate()
        .filter(|(_, plane)| plane.height(center) < 0.5 * (high - low).dot(&plane.normal.abs()));
    marks.extend(
        of_planes.map(|(number, plane)| Mark::named(plane_name(problem, number), plane.foot(frame.point([0.8; 2])))),
    );
    figure.frame(&axes, "", [&label("x", &painter.units.length), &label("y", &painter.units.length)]);
    draw_marks(&mut figure, &axes, &marks, &|point| axes.pixel([point.x, point.y]), &|_| false);
    Ok((figure, axes))
}

fn in_space(problem: &Problem, corners: [Vec3; 2], mut marks: Vec<Mark>, painter: &Painter) -> Result<(Figure, Axes)> {
    let camera = Camera::around(corners, [0, 2], Vec3::zeros(), PIXELS);
    let scene = Scene::new(solid_triangles(problem.obstacles.iter(), 0.0, &camera), ColorScale::diverging(1.0), false);
    let (mut figure, axes) = framed(&scene, &camera, painter)?;
    let (pixel, mut floor) = (|point: Vec3| camera.pixel(camera.to_box(point), &axes), corners[0].z);
    // A point on the skin is as good as in front of it.
    let is_behind =
        |point: Vec3| is_hidden(&scene, &camera, camera.to_box(point) - 6.0 * camera.pixel_size * camera.forward);
    for (number, plane) in problem.planes.all.iter().enumerate() {
        let fan = triangles_of_plane(plane, &camera);
        let Some(&[first, second, _]) = fan.first() else { continue };
        let rim: Vec<Vec3> = [first, second]
            .into_iter()
            .chain(fan.iter().map(|own| own[2]))
            .chain([first])
            .map(|own| camera.to_world(own.position))
            .collect();
        let leftmost = rim.iter().copied().min_by(|a, b| pixel(*a)[0].total_cmp(&pixel(*b)[0])).unwrap_or(rim[0]);
        let pieces = rim.array_windows().flat_map(|[from, to]| spaced(0.0, 1.0, 200).map(|share| from.lerp(to, share)));
        for &[from, to] in pieces.collect::<Vec<_>>().array_windows().filter(|ends| !is_behind(ends[0])) {
            figure.line(pixel(from), pixel(to), 1.5, FAINT);
        }
        let anchor = leftmost.lerp(&plane.foot(camera.frame.center), 0.15);
        marks.push(Mark { color: FAINT, ..Mark::named(plane_name(problem, number), anchor) });
        floor = if plane.normal.z > 0.999 { plane.offset } else { floor };
    }
    // A line down to the floor tells how far back a point lies.
    for anchor in marks.iter().filter(|own| own.dots.len() == 1 && !own.name.is_empty()).map(|own| own.anchor) {
        let foot = pixel(Vec3::new(anchor.x, anchor.y, floor));
        figure.line(pixel(anchor), foot, 0.7, FAINT);
        figure.line(foot, foot, 4.0, FAINT);
    }
    draw_marks(&mut figure, &axes, &marks, &pixel, &is_behind);
    Ok((figure, axes))
}
