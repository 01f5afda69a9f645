//! The picture of a slice: colours, obstacle, wavefront, axes and colour bar.

use super::figure::{Axes, Figure, INK, label};
use super::paint::{ColorScale, Painter};
use super::picture::Picture;
use crate::error::{Result, short};
use crate::field::{Frame, Quantity, Raster, Slice};
use crate::problem::Units;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// A field on a frame, with the signed distance from the bodies at each pixel of its picture.
pub struct Panel<'a> {
    pub frame: &'a Frame,
    pub field: &'a Raster,
    pub clearance: &'a Raster,
}

impl<'a> Panel<'a> {
    fn of(Slice { frame, field, clearance, .. }: &'a Slice) -> Self {
        Self { frame, field, clearance }
    }

    fn paint_at(self, figure: &mut Figure, corner: [f64; 2], scale: &ColorScale, painter: &Painter) -> Result<Axes> {
        let Self { frame, field, clearance } = self;
        let axes = Axes::linear(corner, clearance.shape.map(|side| side as f64), [frame.range(0), frame.range(1)]);
        figure.paste(&axes, &painter.paint(field, clearance, (frame.size[0] / axes.size[0]) as f32, scale)?);
        Ok(axes)
    }

    /// A figure that holds the panel in colour, with room around it for axes and a colour bar.
    pub fn figure(self, scale: &ColorScale, painter: &Painter) -> Result<(Figure, Axes)> {
        let mut figure = Figure::new(self.clearance.shape[0] as f64 + 236.0, self.clearance.shape[1] as f64 + 112.0);
        self.paint_at(&mut figure, [92.0, 48.0], scale, painter).map(|axes| (figure, axes))
    }
}

/// Adds the wavefronts, the axes and the title.
fn annotate(figure: &mut Figure, axes: &Axes, name: &str, slice: &Slice, units: &Units) {
    for &[from, to] in slice.fronts.iter().chain(&slice.discs) {
        figure.line(axes.pixel(from), axes.pixel(to), 1.2, INK);
    }
    let [across, up] = slice.frame.axes.map(|axis| label(AXIS_NAMES[axis], &units.length));
    let time =
        if slice.quantity.is_level() { ": levels".into() } else { format!(", {}", time_words(slice.time, units)) };
    figure.frame(axes, &format!("{name}{time}"), [&across, &up]);
}

/// The label of a slice's colours.
pub fn scale_label(slice: &Slice, units: &Units) -> String {
    match slice.quantity {
        Quantity::Level => format!("level ({})", units.decibels(false)),
        Quantity::Exposure => format!("exposure ({})", units.decibels(true)),
        quantity => units.field(quantity == Quantity::Total),
    }
}

/// The colour scale of a map of levels. It leaves out the few loudest points, at a source, and the quietest, and spans 20 to 50 dB.
fn scale_of_levels(Panel { field, clearance, .. }: &Panel) -> ColorScale {
    let clearances = clearance.resampled(field.shape).values;
    let mut levels: Vec<f32> =
        field.values.iter().zip(clearances).filter(|own| own.1 > 0.0).map(|own| *own.0).collect();
    levels.sort_unstable_by(f32::total_cmp);
    let [low, high] = [20, 998].map(|rank| f64::from(levels.get(levels.len() * rank / 1000).copied().unwrap_or(0.0)));
    let high = 5.0 * (high / 5.0).ceil();
    ColorScale::loudness([(5.0 * (low / 5.0).floor()).clamp(high - 50.0, high - 20.0), high])
}

pub fn time_words(time: f64, units: &Units) -> String {
    format!("t = {}{}", short(time), units.time.as_ref().map_or(String::new(), |unit| format!(" {unit}")))
}

/// A field's colours span ±`limit`.
pub fn slice_picture(slice: &Slice, limit: f64, painter: &Painter) -> Result<Picture> {
    let Painter { name, units, .. } = painter;
    let scale =
        if slice.quantity.is_level() { scale_of_levels(&Panel::of(slice)) } else { ColorScale::diverging(limit) };
    let (mut figure, axes) = Panel::of(slice).figure(&scale, painter)?;
    annotate(&mut figure, &axes, name, slice, units);
    figure.color_bar(&axes, &scale.palette, scale.range, &scale_label(slice, units));
    Ok(figure.finish())
}

/// A map of levels on a frame, with the signed distance from the bodies at each pixel. It has a title, and a label for its colours.
pub fn levels_picture(
    (frame, field, clearance): (&Frame, &Raster, &Raster),
    [title, unit]: [&str; 2],
    painter: &Painter,
) -> Result<Picture> {
    let panel = Panel { frame, field, clearance };
    let scale = scale_of_levels(&panel);
    let (mut figure, axes) = panel.figure(&scale, painter)?;
    let [across, up] = frame.axes.map(|axis| label(AXIS_NAMES[axis], &painter.units.length));
    figure.frame(&axes, &format!("{}: {title}", painter.name), [&across, &up]);
    figure.color_bar(&axes, &scale.palette, scale.range, unit);
    Ok(figure.finish())
}

/// Slices side by side, up to three in a row, on one colour scale.
pub fn contact_sheet(panels: &[(&str, &Slice)], painter: &Painter) -> Result<Picture> {
    let scale = ColorScale::diverging(panels.iter().map(|(_, slice)| slice.field.peak()).fold(0.0, f32::max).into());
    let cell = [0, 1].map(|side| {
        panels.iter().map(|(_, slice)| slice.clearance.shape[side]).max().unwrap_or(0) as f64 + [100.0, 112.0][side]
    });
    let columns = if panels.len() == 4 { 2 } else { panels.len().min(3) };
    let mut figure = Figure::new(columns as f64 * cell[0] + 136.0, panels.len().div_ceil(columns) as f64 * cell[1]);
    for (index, (name, slice)) in panels.iter().enumerate() {
        let corner = [92.0 + (index % columns) as f64 * cell[0], 48.0 + (index / columns) as f64 * cell[1]];
        let axes = Panel::of(slice).paint_at(&mut figure, corner, &scale, painter)?;
        annotate(&mut figure, &axes, name, slice, &painter.units);
        if index + 1 == columns {
            figure.color_bar(&axes, &scale.palette, scale.range, &scale_label(slice, &painter.units));
        }
    }
    Ok(figure.finish())
}
