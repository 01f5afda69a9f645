//! A canvas with axes, text and lines. It is drawn at twice its size and then halved, which smooths every edge. A figure of
//! lines and text alone is also written as SVG.

use super::markup::escape;
use super::picture::{Color, Picture};
use crate::error::short;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::sync::Once;

pub const INK: Color = [30, 30, 34];
pub const GRID: Color = [228, 228, 232];
const FINE: f64 = 2.0;
/// In pixels: a dash, and a dash with its gap.
const DASH: [f64; 2] = [5.5, 12.0];

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Center,
    Right,
    /// Centred, and read from the bottom up.
    Upright,
}

pub struct Figure {
    canvas: Picture,
    /// The elements of its SVG. None once it holds pixels of its own.
    svg: Option<String>,
}

/// A rectangle of a figure, in pixels from the top left, and the data ranges that it shows.
#[derive(Clone, Copy)]
pub struct Axes {
    pub corner: [f64; 2],
    pub size: [f64; 2],
    pub ranges: [[f64; 2]; 2],
    /// Whether the ranges and the data are base-10 logarithms.
    pub logarithmic: [bool; 2],
}

impl Axes {
    pub fn linear(corner: [f64; 2], size: [f64; 2], ranges: [[f64; 2]; 2]) -> Self {
        Self { corner, size, ranges, logarithmic: [false; 2] }
    }

    pub fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let share = |axis: usize| {
            ((point[axis] - self.ranges[axis][0]) / (self.ranges[axis][1] - self.ranges[axis][0])).clamp(0.0, 1.0)
        };
        [self.corner[0] + share(0) * self.size[0], self.corner[1] + (1.0 - share(1)) * self.size[1]]
    }

    /// Round values along an axis, with their labels.
    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let [low, high] = self.ranges[axis];
        if self.logarithmic[axis] {
            let digits: &[f64] = if high - low < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let values = (low.floor() as i32..=high as i32)
                .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)));
            return values
                .map(|value| (value.log10(), short(value)))
                .filter(|(at, _)| (low..=high).contains(at))
                .collect();
        }
        let rough = (high - low) / (self.size[axis] / [95.0, 70.0][axis]).max(2.0);
        let decade = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade * 1.3 >= rough).unwrap_or(10.0) * decade;
        // A whole turn is marked in degrees.
        let step = if [low, high] == [-180.0, 180.0] { 60.0 } else { step };
        let words = |value: f64| match value.abs() / step < 1e4 {
            true => short(value),
            false => format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize),
        };
        let counts = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
        counts.take(50).map(|count| count as f64 * step).map(|value| (value, words(value).replace('-', "−"))).collect()
    }
}

fn font(size: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        assert!(plotters::style::register_font("sans-serif", FontStyle::Normal, dejavu::sans::regular()).is_ok())
    });
    ("sans-serif", size * FINE).into_font()
}

pub fn text_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / FINE)
}

impl Figure {
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            canvas: Picture::from_fn(2 * width as u32, 2 * height as u32, |_, _| [255; 3]),
            svg: Some(String::new()),
        }
    }

    pub fn size(&self) -> [f64; 2] {
        [self.canvas.width, self.canvas.height].map(|side| f64::from(side) / FINE)
    }

    /// Text whose middle height is at `at`.
    pub fn text(&mut self, text: &str, at: [f64; 2], size: f64, align: Align) {
        let (style, side) = match align {
            Align::Left => (font(size), HPos::Left),
            Align::Center => (font(size), HPos::Center),
            Align::Right => (font(size), HPos::Right),
            Align::Upright => (font(size).transform(FontTransform::Rotate270), HPos::Center),
        };
        // The font's middle lies below the middle of its digits.
        let drop = if matches!(align, Align::Upright) { 0.0 } else { 0.17 * size };
        let style = style.color(&RGBColor(INK[0], INK[1], INK[2])).pos(Pos::new(side, VPos::Center));
        // The size of a font is here the height of its line, and in SVG that of its em square.
        let em = 0.86 * size;
        let (size, text) = ((self.canvas.width, self.canvas.height), text.chars().take(200).collect::<String>());
        if let Some(svg) = &mut self.svg {
            let (anchor, degrees) = match align {
                Align::Left => ("start", 0),
                Align::Center => ("middle", 0),
                Align::Right => ("end", 0),
                Align::Upright => ("middle", -90),
            };
            let ([x, y], text) = (at, escape(&text));
            *svg += &format!(
                "<text transform=\"translate({x:.1} {y:.1}) rotate({degrees})\" dy=\".35em\" font-size=\"{em:.1}\" text-anchor=\"{anchor}\">{text}</text>\n"
            );
        }
        let area = BitMapBackend::with_buffer(self.canvas.pixels.as_flattened_mut(), size).into_drawing_area();
        // Drawing into memory fails only for a missing font, and the font is built in.
        let _ = area.draw_text(&text, &style, ((at[0] * FINE) as i32, ((at[1] + drop) * FINE) as i32));
    }

    /// The same in the middle of a white patch, which keeps it legible on anything.
    pub fn tag(&mut self, text: &str, [x, y]: [f64; 2], size: f64) {
        let half = (0.5 * text_width(text, size) - 0.25 * size).max(0.0);
        self.line([x - half, y], [x + half, y], size + 2.0, [255; 3]);
        self.text(text, [x, y], size, Align::Center);
    }

    /// A line with round ends.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], width: f64, color: Color) {
        self.path(&[from, to], width, color, false);
    }

    /// The same through many points.
    pub fn path(&mut self, points: &[[f64; 2]], width: f64, color @ [red, green, blue]: Color, is_dashed: bool) {
        if let Some(svg) = &mut self.svg {
            let corners: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
            let dashes = if is_dashed {
                format!(" stroke-dasharray=\"{} {}\"", DASH[0], DASH[1] - DASH[0])
            } else {
                String::new()
            };
            *svg += &format!(
                "<polyline points=\"{corners}\" fill=\"none\" stroke=\"#{red:02x}{green:02x}{blue:02x}\" stroke-width=\"{width}\"{dashes}/>\n"
            );
        }
        let mut walked = 0.0;
        for &[from, to] in points.array_windows() {
            let length = (to[0] - from[0]).hypot(to[1] - from[1]);
            let pieces = if is_dashed { (length / 2.0).ceil().max(1.0) } else { 1.0 };
            let at = |piece: usize| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * piece as f64 / pieces);
            for piece in 0..pieces as usize {
                walked += length / pieces;
                if !is_dashed || walked % DASH[1] < DASH[0] {
                    self.ink(at(piece), at(piece + 1), width, color);
                }
            }
        }
    }

    fn ink(&mut self, from: [f64; 2], to: [f64; 2], width: f64, color: Color) {
        let [from, to] = [from, to].map(|point| nalgebra::Vector2::from(point) * FINE);
        let (along, radius) = (to - from, 0.5 * width * FINE);
        let (low, high) = (from.inf(&to).add_scalar(-radius - 1.0), from.sup(&to).add_scalar(radius + 2.0));
        for y in low.y as u32..(high.y as u32).min(self.canvas.height) {
            for x in low.x as u32..(high.x as u32).min(self.canvas.width) {
                let offset = nalgebra::Vector2::new(f64::from(x) + 0.5, f64::from(y) + 0.5) - from;
                let nearest = (offset.dot(&along) / along.norm_squared().max(1e-12)).clamp(0.0, 1.0);
                let cover = (radius + 0.5 - (offset - along * nearest).norm()).clamp(0.0, 1.0);
                let pixel = self.canvas.at_mut(x, y);
                *pixel = std::array::from_fn(|c| {
                    (f64::from(pixel[c]) * (1.0 - cover) + f64::from(color[c]) * cover).round() as u8
                });
            }
        }
    }

    /// Fills the axes' rectangle with a picture of the same size.
    pub fn paste(&mut self, axes: &Axes, picture: &Picture) {
        self.svg = None;
        let [left, top] = axes.corner.map(|edge| (edge * FINE) as u32);
        for y in top..(top + 2 * picture.height).min(self.canvas.height) {
            for x in left..(left + 2 * picture.width).min(self.canvas.width) {
                *self.canvas.at_mut(x, y) = picture.at((x - left) / 2, (y - top) / 2);
            }
        }
    }

    pub fn mesh(&mut self, axes: &Axes) {
        let [[left, right], [bottom, top]] = axes.ranges;
        for (x, _) in axes.ticks(0) {
            self.line(axes.pixel([x, bottom]), axes.pixel([x, top]), 1.0, GRID);
        }
        for (y, _) in axes.ticks(1) {
            self.line(axes.pixel([left, y]), axes.pixel([right, y]), 1.0, GRID);
        }
    }

    fn outline(&mut self, axes: &Axes) {
        let [[left, right], [bottom, top]] = axes.ranges;
        let corners = [[left, bottom], [right, bottom], [right, top], [left, top]].map(|corner| axes.pixel(corner));
        for side in 0..4 {
            self.line(corners[side], corners[(side + 1) % 4], 1.0, INK);
        }
    }

    /// The ticks of the vertical axis on the left (`side` −1) or the right (+1), and its label beyond them.
    fn vertical_scale(&mut self, axes: &Axes, side: f64, label: &str) {
        let (edge, mut widest) = (axes.ranges[0][usize::from(side > 0.0)], 0f64);
        for (value, words) in axes.ticks(1) {
            let [x, y] = axes.pixel([edge, value]);
            self.line([x, y], [x + 5.0 * side, y], 1.0, INK);
            self.text(&words, [x + 9.0 * side, y], 16.0, if side > 0.0 { Align::Left } else { Align::Right });
            widest = widest.max(text_width(&words, 16.0));
        }
        let x = (axes.pixel([edge, 0.0])[0] + side * (widest + 26.0)).clamp(11.0, self.size()[0] - 11.0);
        self.text(label, [x, axes.corner[1] + 0.5 * axes.size[1]], 18.0, Align::Upright);
    }

    /// The box, the ticks, the labels and the title.
    pub fn frame(&mut self, axes: &Axes, title: &str, labels: [&str; 2]) {
        self.outline(axes);
        for (value, words) in axes.ticks(0) {
            let [x, y] = axes.pixel([value, axes.ranges[1][0]]);
            self.line([x, y], [x, y + 5.0], 1.0, INK);
            self.text(&words, [x, y + 17.0], 16.0, Align::Center);
        }
        let middle = axes.corner[0] + 0.5 * axes.size[0];
        self.text(labels[0], [middle, axes.corner[1] + axes.size[1] + 42.0], 18.0, Align::Center);
        self.vertical_scale(axes, -1.0, labels[1]);
        self.title(axes, title);
    }

    pub fn title(&mut self, axes: &Axes, title: &str) {
        let size = 20.0 * ((axes.size[0] + 160.0) / text_width(title, 20.0).max(1.0)).min(1.0);
        self.text(title, [axes.corner[0] + 0.5 * axes.size[0], axes.corner[1] - 22.0], size, Align::Center);
    }

    /// A colour bar to the right of `beside`.
    pub fn color_bar(&mut self, beside: &Axes, palette: &[Color], range: [f64; 2], label: &str) {
        let corner = [beside.corner[0] + beside.size[0] + 20.0, beside.corner[1]];
        let bar = Axes::linear(corner, [18.0, beside.size[1]], [[0.0, 1.0], range]);
        let height = bar.size[1] as u32;
        let color = |_, y: u32| palette[(height - 1 - y) as usize * palette.len() / height as usize];
        self.paste(&bar, &Picture::from_fn(bar.size[0] as u32, height, color));
        self.outline(&bar);
        self.vertical_scale(&bar, 1.0, label);
    }

    pub fn finish(self) -> Picture {
        let picture = Picture::from_fn(self.canvas.width / 2, self.canvas.height / 2, |x, y| {
            let quad = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| self.canvas.at(2 * x + dx, 2 * y + dy));
            std::array::from_fn(|c| ((quad.iter().map(|pixel| u16::from(pixel[c])).sum::<u16>() + 2) / 4) as u8)
        });
        let ([width, height], [red, green, blue]) = (self.size(), INK);
        let whole = |elements: String| {
            format!(
                "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
                 font-family=\"DejaVu Sans, Verdana, sans-serif\" fill=\"#{red:02x}{green:02x}{blue:02x}\" stroke-linecap=\"round\" \
                 stroke-linejoin=\"round\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{elements}</svg>\n"
            )
        };
        Picture { svg: self.svg.map(whole), ..picture }
    }
}

/// "name (unit)", or the name alone.
pub fn label(name: &str, unit: &Option<String>) -> String {
    unit.as_ref().map_or_else(|| name.into(), |unit| format!("{name} ({unit})"))
}
