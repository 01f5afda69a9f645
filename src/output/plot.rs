//! Line plots.

use super::figure::{Align, Axes, Figure, label, text_width};
use super::picture::{Color, Picture};
use crate::field::Traces;
use crate::scenario::Study;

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
/// The periods that are plotted of traces that repeat.
const SHOWN_PERIODS: f64 = 3.0;

#[derive(Clone, Default)]
pub struct Curve {
    /// An empty name stays out of the legend.
    pub name: String,
    /// A point that is not finite breaks the line.
    pub points: Vec<[f64; 2]>,
    pub color: usize,
    pub dashed: bool,
    /// Whether its points stand alone, with no line between them.
    pub is_scattered: bool,
}

impl Curve {
    pub fn new(name: impl Into<String>, color: usize, across: &[f64], up: &[f64]) -> Self {
        Self::through(name, color, across.iter().zip(up).map(|(&x, &y)| [x, y]))
    }

    pub fn through(name: impl Into<String>, color: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), color, ..Self::default() }
    }

    pub fn dashed_if(self, dashed: bool) -> Self {
        Self { dashed, ..self }
    }
}

#[derive(Clone, Default)]
pub struct Plot {
    pub title: String,
    pub caption: String,
    pub labels: [String; 2],
    pub curves: Vec<Curve>,
    pub logarithmic: [bool; 2],
    /// One scale for both axes.
    pub is_map: bool,
    /// How far below the highest value it ends at the latest.
    pub depth: Option<f64>,
    /// Whether each value holds for a third of an octave.
    pub is_stepped: bool,
}

impl Plot {
    pub fn new(title: impl Into<String>, labels: [String; 2], curves: impl IntoIterator<Item = Curve>) -> Self {
        Self { title: title.into(), labels, curves: curves.into_iter().collect(), ..Self::default() }
    }

    pub fn captioned(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    /// The corners of a curve's line, as the axes measure them.
    fn drawn(&self, curve: &Curve) -> Vec<[f64; 2]> {
        let scaled = |point: &[f64; 2]| {
            [0, 1].map(|axis| if self.logarithmic[axis] { point[axis].log10() } else { point[axis] })
        };
        let sides: &[f64] = if self.is_stepped { &[-0.05, 0.05] } else { &[0.0] };
        curve.points.iter().map(scaled).flat_map(|[x, y]| sides.iter().map(move |side| [x + side, y])).collect()
    }

    fn named(&self) -> impl Iterator<Item = &Curve> {
        self.curves.iter().filter(|curve| !curve.name.is_empty()).take(MOST_LEGEND_LINES)
    }

    pub(super) fn legend_width(&self) -> f64 {
        self.named().map(|curve| 50.0 + text_width(&curve.name, 16.0).min(360.0)).fold(0.0, f64::max)
    }

    pub(super) fn draw_legend(&self, figure: &mut Figure, x: f64) {
        for (line, curve) in self.named().enumerate() {
            let y = 60.0 + 24.0 * line as f64;
            let sample: &[f64] = if curve.is_scattered { &[15.0] } else { &[0.0, 30.0] };
            stroke(figure, curve, &sample.iter().map(|along| Some([x + along, y])).collect::<Vec<_>>());
            figure.text(&curve.name, [x + 38.0, y], 16.0, Align::Left);
        }
    }

    fn range(&self, axis: usize) -> [f64; 2] {
        let values = self.curves.iter().flat_map(|curve| self.drawn(curve)).map(|point| point[axis]);
        let [low, high] =
            values.filter(|v| v.is_finite()).fold([f64::MAX, f64::MIN], |[low, high], v| [low.min(v), high.max(v)]);
        let low = self.depth.filter(|_| axis == 1).map_or(low, |depth| low.max(high - depth));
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
        let mut figure = Figure::new(size[0] + 130.0 + self.legend_width(), size[1] + 112.0);
        figure.mesh(&axes);
        for curve in &self.curves {
            let finite = |point: [f64; 2]| (point[0] + point[1]).is_finite().then(|| axes.pixel(point));
            let pixels: Vec<_> = self.drawn(curve).into_iter().map(finite).collect();
            match curve.is_scattered {
                true => pixels.chunks(1).for_each(|point| stroke(&mut figure, curve, point)),
                false => stroke(&mut figure, curve, &thinned(&pixels)),
            }
        }
        self.draw_legend(&mut figure, size[0] + 116.0);
        figure.frame(&axes, &self.title, [&self.labels[0], &self.labels[1]]);
        figure.finish().captioned(&self.caption)
    }
}

/// Of many points in half a column of pixels, only the first, the highest, the lowest and the last show.
fn thinned(pixels: &[Option<[f64; 2]>]) -> Vec<Option<[f64; 2]>> {
    let column = |pixel: &Option<[f64; 2]>| pixel.map(|[x, _]| (2.0 * x).floor());
    let shown = |run: &[Option<[f64; 2]>]| match run {
        [first, _, _, _, .., last] => {
            let by_height = |a: &[f64; 2], b: &[f64; 2]| a[1].total_cmp(&b[1]);
            let points = run.iter().flatten().copied();
            vec![*first, points.clone().min_by(by_height), points.max_by(by_height), *last]
        }
        _ => run.to_vec(),
    };
    pixels.chunk_by(|a, b| column(a) == column(b)).flat_map(shown).collect()
}

pub fn stroke(figure: &mut Figure, curve: &Curve, pixels: &[Option<[f64; 2]>]) {
    let color = COLORS[curve.color % COLORS.len()];
    for run in pixels.split(Option::is_none) {
        match run.iter().flatten().copied().collect::<Vec<_>>()[..] {
            [] => {}
            [[x, y]] => figure.line([x - 2.0, y], [x + 2.0, y], 4.0, color),
            ref points => figure.path(points, 1.8, color, curve.dashed),
        }
    }
}

pub fn sensor_plot(Study { name, problem, output, .. }: &Study, traces: &Traces) -> Plot {
    let (units, is_total) = (&output.units, output.is_total);
    let from = problem.analysis.period.map_or(0.0, |period| problem.end - SHOWN_PERIODS * period.length);
    let first = traces.times.partition_point(|&time| time < from);
    let curve = |(color, sensor): (usize, usize)| {
        Curve::new(&traces.names[sensor], color, &traces.times[first..], &traces.of(is_total)[sensor][first..])
    };
    let curves = problem.sensors_to_show(COLORS.len()).into_iter().enumerate().map(curve);
    Plot::new(format!("{name}: sensors"), [label("time", &units.time), units.field(is_total)], curves).captioned(
        format!(
            "The {} at the sensors against time{}.",
            units.field_name(is_total),
            if first > 0 { ", over the last three periods" } else { "" }
        ),
    )
}
