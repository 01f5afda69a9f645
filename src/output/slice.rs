//! The picture of a slice: colours, obstacle, wavefront, axes and colour bar.

use super::figure::{Axes, Figure, INK};
use super::paint::{ColorScale, Painter};
use super::{Units, label};
use crate::error::{Result, short};
use crate::field::{Frame, Raster, Slice};
use image::RgbImage;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// A figure that holds the slice in colour, with room around it for axes and a colour bar.
pub fn painted_figure(
    frame: &Frame,
    field: &Raster,
    clearance: &Raster,
    scale: &ColorScale,
    painter: &Painter,
) -> Result<(Figure, Axes)> {
    let size = clearance.shape.map(|side| side as f64);
    let axes = Axes::linear([92.0, 48.0], size, [frame.range(0), frame.range(1)]);
    let mut figure = Figure::new(size[0] + 236.0, size[1] + 112.0);
    figure.paste(&axes, &painter.paint(field, clearance, (frame.size[0] / size[0]) as f32, scale)?);
    Ok((figure, axes))
}

pub fn time_words(time: f64, units: &Units) -> String {
    format!("t = {}{}", short(time), units.time.as_ref().map_or(String::new(), |unit| format!(" {unit}")))
}

/// The colours span ±`limit`.
pub fn slice_picture(name: &str, slice: &Slice, limit: f64, units: &Units, painter: &Painter) -> Result<RgbImage> {
    let scale = ColorScale::diverging(limit);
    let (mut figure, axes) = painted_figure(&slice.frame, &slice.field, &slice.clearance, &scale, painter)?;
    slice.fronts.iter().for_each(|&[from, to]| figure.line(axes.pixel(from), axes.pixel(to), 1.2, INK));
    let [across, up] = slice.frame.axes.map(|axis| label(AXIS_NAMES[axis], &units.length));
    figure.frame(&axes, &format!("{name}, {}", time_words(slice.time, units)), [&across, &up]);
    figure.color_bar(&axes, &scale.palette, scale.range, if slice.total { "total field" } else { "scattered field" });
    Ok(figure.finish())
}
