//! Line plots.

use super::figure::{Align, Axes, Figure, label, text_width};
use super::picture::{Color, Picture};
use crate::field::Traces;
use crate::problem::Units;

/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLORS: [Color; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [30, 30, 34],
    [150, 150, 150],
];
const MOST_LEGEND_LINES: usize = 16;

#[derive(Clone, Default)]
pub struct Curve {
    /// An empty name stays out of the legend.
    pub name: String,
    /// A point that is not finite breaks the line.
    pub points: Vec<[f64; 2]>,
    pub color: usize,
    pub dashed: bool,
}

impl Curve {
    pub fn new(name: impl Into<String>, color: usize, across: &[f64], up: &[f64]) -> Self {
        Self { name: name.into(), points: across.iter().zip(up).map(|(&x, &y)| [x, y]).collect(), color, dashed: false }
    }
}

#[derive(Clone, Default)]
pub struct Plot {
    pub title: String,
    pub labels: [String; 2],
    pub curves: Vec<Curve>,
    pub logarithmic: [bool; 2],
    /// One scale for both axes.
    pub is_map: bool,
}

impl Plot {
    fn scaled(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| if self.logarithmic[axis] { point[axis].log10() } else { point[axis] })
    }

    fn range(&self, axis: usize) -> [f64; 2] {
        let values = self.curves.iter().flat_map(|curve| &curve.points).map(|&point| self.scaled(point)[axis]);
        let [low, high] =
            values.filter(|v| v.is_finite()).fold([f64::MAX, f64::MIN], |[low, high], v| [low.min(v), high.max(v)]);
        let margin = if axis == 0 && !self.is_map && !self.logarithmic[0] { 0.0 } else { 0.06 * (high - low) };
        if high > low { [low - margin, high + margin] } else { [high.max(0.0) - 1.0, high.max(0.0) + 1.0] }
    }

    pub fn draw(&self) -> Picture {
        let (mut ranges, size) =
            ([self.range(0), self.range(1)], if self.is_map { [560.0; 2] } else { [720.0, 400.0] });
        if self.is_map {
            let half = 0.5 * (ranges[0][1] - ranges[0][0]).max(ranges[1][1] - ranges[1][0]);
            ranges = ranges.map(|[low, high]| [0.5 * (low + high) - half, 0.5 * (low + high) + half]);
        }
        let axes = Axes { corner: [100.0, 48.0], size, ranges, logarithmic: self.logarithmic };
        let named: Vec<&Curve> =
            self.curves.iter().filter(|curve| !curve.name.is_empty()).take(MOST_LEGEND_LINES).collect();
        let legend = named.iter().map(|curve| 50.0 + text_width(&curve.name, 16.0).min(360.0)).fold(0.0, f64::max);
        let mut figure = Figure::new(size[0] + 130.0 + legend, size[1] + 112.0);
        figure.grid(&axes);
        for curve in &self.curves {
            let finite = |point: &[f64; 2]| {
                Some(self.scaled(*point)).filter(|p| (p[0] + p[1]).is_finite()).map(|p| axes.pixel(p))
            };
            stroke(&mut figure, curve, &curve.points.iter().map(finite).collect::<Vec<_>>());
        }
        for (line, curve) in named.into_iter().enumerate() {
            let [x, y] = [size[0] + 116.0, 60.0 + 24.0 * line as f64];
            stroke(&mut figure, curve, &[Some([x, y]), Some([x + 30.0, y])]);
            figure.text(&curve.name, [x + 38.0, y], 16.0, Align::Left);
        }
        figure.frame(&axes, &self.title, [&self.labels[0], &self.labels[1]]);
        figure.finish()
    }
}

fn stroke(figure: &mut Figure, curve: &Curve, pixels: &[Option<[f64; 2]>]) {
    if let [Some([x, y])] = *pixels {
        figure.line([x - 2.0, y], [x + 2.0, y], 4.0, COLORS[curve.color % COLORS.len()]);
    }
    let mut walked = 0.0;
    for pair in pixels.windows(2) {
        let [Some(from), Some(to)] = *pair else { continue };
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let pieces = (length / 2.0).ceil().max(1.0);
        let at = |piece: usize| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * piece as f64 / pieces);
        for piece in 0..pieces as usize {
            walked += length / pieces;
            if !curve.dashed || walked % 12.0 < 6.5 {
                figure.line(at(piece), at(piece + 1), 1.8, COLORS[curve.color % COLORS.len()]);
            }
        }
    }
}

pub fn sensor_plot(name: &str, traces: &Traces, units: &Units) -> Plot {
    let sensors = traces.names.iter().zip(&traces.scattered).step_by(traces.names.len().div_ceil(COLORS.len()).max(1));
    Plot {
        title: format!("{name}: sensors"),
        labels: [label("time", &units.time), "scattered field".into()],
        curves: sensors
            .enumerate()
            .map(|(color, (name, trace))| Curve::new(name, color, &traces.times, trace))
            .collect(),
        ..Plot::default()
    }
}
