//! The picture of a slice: colours, obstacle, wavefront, axes and colour bar.

use super::contours::draw_contours;
use super::figure::{Axes, Figure, INK, label};
use super::paint::{ColorScale, Painter};
use super::panel::{Panel, without_bodies};
use super::picture::Picture;
use crate::error::{Result, short};
use crate::field::{Frame, Quantity, Raster, Slice};
use crate::geometry::Vec3;
use crate::problem::Units;

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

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
    let mut caption = slice_in_words(slice, units) + ". Solid bodies are grey.";
    if slice.quantity.is_level() {
        caption += &format!(
            " The contours lie {} dB apart.",
            draw_contours(&mut figure, &axes, &Panel::of(slice), scale.range)
        );
    } else if !slice.fronts.is_empty() {
        caption += " A black line marks the wavefront of the echo.";
    }
    annotate(&mut figure, &axes, name, slice, units);
    figure.color_bar(&axes, &scale.palette, scale.range, &scale_label(slice, units));
    Ok(figure.finish().captioned(caption))
}

/// What a slice shows, where and when.
pub fn slice_in_words(Slice { quantity, frame, time, .. }: &Slice, units: &Units) -> String {
    let [across, up] = frame.axes.map(|axis| AXIS_NAMES[axis]);
    let third = 3 - frame.axes[0] - frame.axes[1];
    let plane = match frame.center[third] {
        0.0 => format!("the {across}{up} plane"),
        offset => format!("the plane {} = {}", AXIS_NAMES[third], short(offset)),
    };
    match quantity {
        Quantity::Level => format!("The level of the {} in {plane}", units.field_name(true)),
        Quantity::Exposure => format!(
            "The exposure in {plane}, which is the square of the {} integrated over the run",
            units.field_name(true)
        ),
        _ => {
            format!("The {} in {plane} at {}", units.field_name(*quantity == Quantity::Total), time_words(*time, units))
        }
    }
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
    let step = draw_contours(&mut figure, &axes, &panel, scale.range);
    figure.frame(&axes, &format!("{}: {title}", painter.name), [&across, &up]);
    figure.color_bar(&axes, &scale.palette, scale.range, unit);
    Ok(figure
        .finish()
        .captioned(format!("A map of {title}, interpolated between its sensors. The contours lie {step} dB apart.")))
}

/// A map of `levels` over frequencies that are evenly spaced in their logarithm within a `band`, and over angles from −180° to 180°. Its
/// labels are those of the angles and of the colours, which span a `range`.
pub fn angle_map(
    (levels, band, range): (&Raster, [f64; 2], [f64; 2]),
    [title, angle, unit]: [&str; 3],
    painter: &Painter,
) -> Result<Picture> {
    let [low, high] = band.map(f64::log10);
    let frame = Frame { center: Vec3::new(0.5 * (low + high), 0.0, 0.0), axes: [0, 1], size: [high - low, 360.0] };
    let (panel, scale) =
        (Panel { frame: &frame, field: levels, clearance: &without_bodies() }, ColorScale::loudness(range));
    let (mut figure, axes) = panel.figure(&scale, painter)?;
    draw_contours(&mut figure, &axes, &panel, range);
    let axes = Axes { logarithmic: [true, false], ..axes };
    figure.frame(
        &axes,
        &format!("{}: {title}", painter.name),
        [&label("frequency", &painter.units.frequency()), angle],
    );
    figure.color_bar(&axes, &scale.palette, range, unit);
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
