//! A directivity in space: a surface whose distance from its centre, and whose colour, are the level in that direction.

use super::camera::{Camera, Point};
use super::on_bodies::{DEPTH, in_levels};
use super::scene::Vertex;
use super::trace::{is_hidden, render};
use crate::error::Result;
use crate::geometry::{Vec3, spaced, toward};
use crate::lanes::threads;
use crate::output::figure::{Axes, Figure, INK};
use crate::output::paint::Painter;
use crate::output::picture::Picture;
use crate::output::slice::AXIS_NAMES;
use nalgebra::{Matrix6, Vector6};

/// The cells of the surface around the equator, and from pole to pole.
const CELLS: [usize; 2] = [144, 72];

/// The level in any direction, by a quadratic that is fitted to the `known` ones around it.
fn level_toward(direction: Vec3, known: &[(Vec3, f64)]) -> f64 {
    let mut gaps: Vec<f64> = known.iter().map(|(own, _)| (own - direction).norm_squared()).collect();
    // About the spacing of directions that are spread evenly, or else the width of the gap that this one lies in.
    let spread =
        (6.0 / known.len() as f64).max(0.4 * *gaps.select_nth_unstable_by(known.len().min(3) - 1, f64::total_cmp).1);
    let first = direction.cross(&Vec3::ith(direction.iamin(), 1.0)).normalize();
    let (mut matrix, mut sums) =
        (Matrix6::from_diagonal(&Vector6::new(0.0, 1.0, 1.0, 9.0, 9.0, 9.0)) * 1e-3, Vector6::zeros());
    for (own, level) in known.iter().filter(|(own, _)| (own - direction).norm_squared() < 12.0 * spread) {
        let [u, v] = [first, direction.cross(&first)].map(|axis| axis.dot(own) / spread.sqrt());
        let (terms, weight) =
            (Vector6::new(1.0, u, v, u * u, u * v, v * v), (-(own - direction).norm_squared() / spread).exp());
        (matrix, sums) = (matrix + terms * terms.transpose() * weight, sums + terms * (weight * level));
    }
    matrix.cholesky().map_or(f64::NAN, |own| own.solve(&sums)[0])
}

/// From the `levels` in some unit `directions`, of which at least one is finite.
pub fn balloon(directions: &[Vec3], levels: &[f64], [title, unit]: [&str; 2], painter: &Painter) -> Result<Picture> {
    let loudest = levels.iter().copied().fold(f64::MIN, f64::max);
    let known: Vec<_> =
        directions.iter().zip(levels).map(|(&own, level)| (own, level.max(loudest - DEPTH - 3.0))).collect();
    let camera = Camera::around([-1.05, 1.05].map(Vec3::repeat), [0, 2], Vec3::zeros(), 700);
    let samples = threads::tabulate(CELLS[0] * (CELLS[1] + 1), 64, |index| {
        let [azimuth, elevation] = [index % CELLS[0], index / CELLS[0]].map(|own| 360.0 * own as f64 / CELLS[0] as f64);
        let direction = toward(azimuth, elevation - 90.0);
        let level = level_toward(direction, &known).max(loudest - DEPTH).min(loudest);
        (camera.to_box(direction * (1.0 + (level - loudest) / DEPTH).max(0.02)), level as f32)
    });
    let at = |column: usize, row: usize| samples[row.min(CELLS[1]) * CELLS[0] + column % CELLS[0]];
    let vertex = |(column, row): (usize, usize)| {
        let ((position, value), along) = (at(column, row), at(column + 1, row).0 - at(column + CELLS[0] - 1, row).0);
        let normal = along.cross(&(at(column, row + 1).0 - at(column, row.saturating_sub(1)).0));
        Vertex { position, normal: normal.try_normalize(1e-9).unwrap_or(position.normalize()), value }
    };
    let cells = (0..CELLS[0]).flat_map(|i| (0..CELLS[1]).map(move |j| (i, j)));
    let halves = cells.flat_map(|(i, j)| [[(i, j), (i + 1, j), (i, j + 1)], [(i + 1, j), (i + 1, j + 1), (i, j + 1)]]);
    let (scene, range) = in_levels(halves.map(|corners| corners.map(vertex)).collect(), loudest);
    let axes = Axes::linear([20.0, 48.0], camera.pixels.map(f64::from), [[0.0, 1.0]; 2]);
    let mut figure = Figure::new(axes.size[0] + 150.0, axes.size[1] + 68.0);
    figure.paste(&axes, &render(&scene, &camera, painter)?);
    for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
        let points: Vec<Point> = spaced(-1.15, 1.15, 200).map(|own| camera.to_box(Vec3::ith(axis, own))).collect();
        for ends in points.windows(2).filter(|ends| !is_hidden(&scene, &camera, ends[0])) {
            figure.line(camera.pixel(ends[0], &axes), camera.pixel(ends[1], &axes), 1.2, INK);
        }
        for (sign, end) in
            [("−", points[0]), ("+", points[199])].into_iter().filter(|own| !is_hidden(&scene, &camera, own.1))
        {
            figure.tag(&format!("{sign}{name}"), camera.pixel(end, &axes), 17.0);
        }
    }
    figure.title(&axes, &format!("{}: {title}", painter.name));
    figure.color_bar(&axes, &scene.scale.palette, range, unit);
    let caption = format!(
        "A balloon of the {title}. The colour and the distance from the centre both show the level in that direction, from the loudest down to \
         {DEPTH} dB less at the centre."
    );
    Ok(figure.finish().captioned(caption))
}
