//! Lines of equal level on a map, with their labels.

use super::figure::{Axes, Figure};
use super::panel::Panel;
use crate::field::{Raster, contour};

/// The pixels between two samples of the lines.
const SPACING: usize = 3;
/// In pixels, a label keeps so far from the frame, from any other, and from one of its own level.
const ROOM: [f64; 3] = [24.0, 46.0, 300.0];

/// Adds lines at round levels within the `range` of the colours. Returns the decibels between two of them.
pub fn draw_contours(figure: &mut Figure, axes: &Axes, panel: &Panel, [low, high]: [f64; 2]) -> f64 {
    let (shape, step) =
        (panel.clearance.shape.map(|side| (side / SPACING).max(2)), if high - low > 30.0 { 10.0 } else { 5.0 });
    let ([field, clearance], mut labels) =
        ([panel.field, panel.clearance].map(|own| own.resampled(shape)), Vec::<([f64; 2], f64)>::new());
    for level in
        (1..).map(|count| high - step * f64::from(count) + (step - high).rem_euclid(step)).take_while(|&own| own > low)
    {
        let above = |(value, clearance): (&f32, &f32)| if *clearance > 0.0 { value - level as f32 } else { f32::NAN };
        let raster = Raster { shape, values: field.values.iter().zip(&clearance.values).map(above).collect() };
        let ends = contour(panel.frame, &raster).into_iter().map(|ends| ends.map(|end| axes.pixel(end)));
        let mut pieces: Vec<[[f64; 2]; 2]> =
            ends.filter(|ends| ends.as_flattened().iter().all(|own| own.is_finite())).collect();
        let color = if level - low < 0.6 * (high - low) { [235; 3] } else { [50; 3] };
        pieces.iter().for_each(|&[from, to]| figure.line(from, to, 0.8, color));
        // Where the level changes slowly, the lines lie far apart and leave room.
        let slope = |[x, y]: [f64; 2]| {
            let at = |dx: f64, dy: f64| {
                field.interpolate(
                    [(x + dx - axes.corner[0]) / axes.size[0], 1.0 - (y + dy - axes.corner[1]) / axes.size[1]]
                        .map(|own| own as f32),
                )
            };
            let around = [[-16.0, 0.0], [16.0, 0.0], [0.0, -9.0], [0.0, 9.0]].map(|[dx, dy]| at(dx, dy) - level as f32);
            // A line that only circles a spot is too short for a label.
            let is_long = around.iter().any(|&own| own > 0.0) && around.iter().any(|&own| own < 0.0);
            if is_long { around.iter().map(|own| own.abs()).fold(0.0, f32::max) } else { f32::INFINITY }
        };
        pieces.sort_by_cached_key(|ends| slope(ends[0]).to_bits());
        for [place, _] in pieces.into_iter().take_while(|ends| f64::from(slope(ends[0])) < 2.0 * step) {
            let is_inside =
                (0..2).all(|side| (ROOM[0]..axes.size[side] - ROOM[0]).contains(&(place[side] - axes.corner[side])));
            let is_clear = |&([x, y], other): &([f64; 2], f64)| {
                (x - place[0]).hypot(y - place[1]) > ROOM[1 + usize::from(other == level)]
            };
            if is_inside && labels.iter().all(is_clear) {
                labels.push((place, level));
            }
        }
    }
    labels.iter().for_each(|(place, level)| figure.tag(&format!("{level:.0}").replace('-', "−"), *place, 13.0));
    step
}
