//! Polar plots of levels.

use super::figure::{Align, Axes, Figure, GRID, INK};
use super::picture::Picture;
use super::plot::{Plot, stroke};
use crate::geometry::spaced;

const RADIUS: f64 = 250.0;
/// The scale of the circles stands so far to the left of the rim, where no curve or angle can meet its labels.
const GAP: f64 = 62.0;

impl Plot {
    /// The curves hold degrees, and decibels up to 0.
    pub fn draw_polar(&self) -> Picture {
        let levels = self.curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]);
        let depth = (10.0 * (-levels.filter(|level| level.is_finite()).fold(0.0, f64::min) / 10.0 + 0.3).ceil())
            .clamp(20.0, 40.0);
        let axes = Axes::linear([GAP + 76.0, 84.0], [2.0 * RADIUS; 2], [[0.0, 1.0]; 2]);
        let pixel = |degrees: f64, share: f64| {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            [axes.corner[0] + RADIUS * (1.0 + share * cosine), axes.corner[1] + RADIUS * (1.0 - share * sine)]
        };
        let (legend, scale) = (axes.corner[0] + 2.0 * RADIUS + 50.0, axes.corner[0] - GAP);
        let mut figure = Figure::new(legend + 14.0 + self.legend_width(), 2.0 * RADIUS + 190.0);
        for degrees in spaced(0.0, 330.0, 12) {
            figure.line(pixel(degrees, 0.0), pixel(degrees, 1.0), 1.0, GRID);
            figure.text(&format!("{degrees:.0}°"), pixel(degrees, 1.1), 16.0, Align::Center);
        }
        for drop in spaced(0.0, depth, depth as usize / 10 + 1) {
            let circle: Vec<_> = spaced(0.0, 360.0, 181).map(|angle| pixel(angle, 1.0 - drop / depth)).collect();
            figure.path(&circle, 1.0, if drop == 0.0 { INK } else { GRID }, false);
            let height = pixel(90.0, 1.0 - drop / depth)[1];
            figure.line([scale - 5.0, height], [scale, height], 1.0, INK);
            let sign = if drop > 0.0 { "−" } else { "" };
            figure.text(&format!("{sign}{drop:.0} dB"), [scale - 9.0, height], 16.0, Align::Right);
        }
        figure.line([scale, axes.corner[1]], [scale, axes.corner[1] + RADIUS], 1.0, INK);
        for curve in &self.curves {
            let place = |&[degrees, level]: &[f64; 2]| {
                level.is_finite().then(|| pixel(degrees, (1.0 + level / depth).max(0.0)))
            };
            stroke(&mut figure, curve, &curve.points.iter().map(place).collect::<Vec<_>>());
        }
        self.draw_legend(&mut figure, legend);
        for (label, drop) in self.labels.iter().zip([58.0, 82.0]) {
            figure.text(label, [axes.corner[0] + RADIUS, axes.corner[1] + 2.0 * RADIUS + drop], 16.0, Align::Center);
        }
        figure.title(&Axes { corner: [axes.corner[0], 48.0], ..axes }, &self.title);
        figure.finish().captioned(&self.caption)
    }
}
