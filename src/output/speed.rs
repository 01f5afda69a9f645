//! The picture of the sound speed, with rays over it.

use super::figure::label;
use super::paint::{ColorScale, Painter};
use super::panel::Panel;
use super::picture::Picture;
use super::slice::{AXIS_NAMES, time_words};
use crate::error::Result;
use crate::field::{Frame, SliceSet, contour};
use crate::geometry::{Vec3, spaced};
use crate::medium::ray_path;
use crate::problem::Problem;

const RAYS: usize = 18;

/// The paths that the solve takes from `source` to points around the obstacles' outline in the frame.
fn rays(problem: &Problem, frame: &Frame, time: f64, source: Vec3) -> Vec<Vec<Vec3>> {
    let clearance = problem.clearance_at(time);
    let outline = contour(frame, &frame.sample(frame.shape(200), |point| clearance(problem.in_fluid(point, time))));
    let mut targets: Vec<Vec3> = outline.iter().map(|ends| frame.lift(ends[0])).collect();
    let middle = targets.iter().sum::<Vec3>() / targets.len() as f64;
    let angle = |point: &Vec3| (point - middle)[frame.axes[1]].atan2((point - middle)[frame.axes[0]]);
    targets.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    let chords =
        problem.medium().chords(frame.size[0] / problem.medium().speed / 100.0).filter(|c| c.field.bends_rays());
    let path = |&target: &Vec3| {
        let [from, to] = [source, target].map(|end| problem.in_fluid(end, time));
        let path = chords.as_ref().map_or(vec![from, to], |chords| ray_path(chords, from, to, time));
        path.into_iter().map(|point| problem.on_ground(point, time)).collect()
    };
    let chosen = spaced(0.5, RAYS as f64 - 0.5, RAYS)
        .filter_map(|rank| targets.get((rank * targets.len() as f64) as usize / RAYS));
    chosen.map(path).collect()
}

pub fn speed_picture(problem: &Problem, set: &SliceSet, time: f64, painter: &Painter) -> Result<Picture> {
    let Painter { name, units, .. } = painter;
    let (frame, shape) = (set.frame, set.frame.shape(set.request.pixels));
    let mut speeds = frame.sample(shape, |point| match &problem.incident.strata {
        Some(strata) => strata.speed_at(problem.planes.fold(point)[strata.axis()]),
        None => problem.medium().speed_at(problem.in_fluid(point, time), time),
    });
    let scale = ColorScale::sequential(speeds.range());
    speeds.fill_holes();
    // The obstacles are drawn as outlines, because the speed inside them is part of the model.
    let clearance = problem.outline_at(time);
    let outline = frame.sample(shape, |point| clearance(point).abs() + 0.5 * frame.size[0] / shape[0] as f64);
    let (mut figure, axes) = Panel { frame: &frame, field: &speeds, clearance: &outline }.figure(&scale, painter)?;
    for path in set.request.rays_from.into_iter().flat_map(|source| rays(problem, &frame, time, source)) {
        let pixels: Vec<[f64; 2]> = path.iter().map(|point| axes.pixel(frame.axes.map(|axis| point[axis]))).collect();
        for ends in pixels.windows(2) {
            figure.line(ends[0], ends[1], 1.3, [215, 48, 39]);
        }
        for &end in pixels.iter().step_by(pixels.len() - 1) {
            figure.line(end, end, 6.0, [215, 48, 39]);
        }
    }
    let [across, up] = frame.axes.map(|axis| label(AXIS_NAMES[axis], &units.length));
    figure.frame(&axes, &format!("{name}, {}", time_words(time, units)), [&across, &up]);
    figure.color_bar(&axes, &scale.palette, scale.range, &label("sound speed", &units.speed()));
    let rays = if set.request.rays_from.is_some() {
        " The red lines are the paths that the solver takes from one point."
    } else {
        ""
    };
    Ok(figure
        .finish()
        .captioned(format!("The sound speed at {}, with the outlines of the bodies.{rays}", time_words(time, units))))
}
