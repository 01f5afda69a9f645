//! Polar plots of levels.

use super::figure::{Align, Axes, Figure, GRID, INK};
use super::picture::Picture;
use super::plot::{Plot, stroke};
use crate::geometry::spaced;

const RADIUS: f64 = 250.0;

impl Plot {
    /// The curves hold degrees, and decibels up to 0.
    pub fn draw_polar(&self) -> Picture {
        let levels = self.curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]);
        let depth = (10.0 * (-levels.filter(|level| level.is_finite()).fold(0.0, f64::min) / 10.0 + 0.3).ceil())
            .clamp(20.0, 40.0);
        let axes = Axes::linear([70.0, 76.0], [2.0 * RADIUS; 2], [[0.0, 1.0]; 2]);
        let pixel = |degrees: f64, share: f64| {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            [axes.corner[0] + RADIUS * (1.0 + share * cosine), axes.corner[1] + RADIUS * (1.0 - share * sine)]
        };
        let mut figure = Figure::new(2.0 * RADIUS + 150.0 + self.legend_width(), 2.0 * RADIUS + 180.0);
        for degrees in spaced(0.0, 330.0, 12) {
            figure.line(pixel(degrees, 0.0), pixel(degrees, 1.0), 1.0, GRID);
            figure.text(&format!("{degrees:.0}°"), pixel(degrees, 1.1), 16.0, Align::Center);
        }
        let circles = || spaced(0.0, depth - 10.0, depth as usize / 10);
        for drop in circles() {
            for degrees in spaced(0.0, 358.0, 180) {
                let [from, to] = [degrees, degrees + 2.0].map(|angle| pixel(angle, 1.0 - drop / depth));
                figure.line(from, to, 1.0, if drop == 0.0 { INK } else { GRID });
            }
        }
        for curve in &self.curves {
            let place = |&[degrees, level]: &[f64; 2]| {
                level.is_finite().then(|| pixel(degrees, (1.0 + level / depth).max(0.0)))
            };
            stroke(&mut figure, curve, &curve.points.iter().map(place).collect::<Vec<_>>());
        }
        for drop in circles().skip(1) {
            figure.text(&format!("−{drop:.0} dB"), pixel(255.0, 1.0 - drop / depth), 14.0, Align::Center);
        }
        self.draw_legend(&mut figure, 2.0 * RADIUS + 130.0);
        for (label, drop) in self.labels.iter().zip([58.0, 82.0]) {
            figure.text(label, [axes.corner[0] + RADIUS, axes.corner[1] + 2.0 * RADIUS + drop], 16.0, Align::Center);
        }
        figure.title(&Axes { corner: [axes.corner[0], 48.0], ..axes }, &self.title);
        figure.finish()
    }
}
