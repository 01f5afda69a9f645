//! The levels around a ring of sensors.

use super::levels::{DIVIDED, Results, SHOWN};
use crate::error::{Result, short};
use crate::field::{Powers, Ring};
use crate::geometry::place;
use crate::output::{self, Curve, Folder, Plot};
use crate::scenario::Study;

impl Results<'_> {
    /// The frequencies to show: a tone's own. Otherwise the highest octaves that the sound covers.
    fn telling_frequencies(&self, powers: &[Powers]) -> Vec<f64> {
        let ([low, high], loudest) = (Powers::band_within(powers, DIVIDED), Powers::band_within(powers, 0.0)[0]);
        let highest = (high.min(self.resolved_frequency()) / 1000.0).log2().floor();
        let octaves =
            [3.0, 2.0, 1.0, 0.0].map(|lower| 1000.0 * (highest - lower).exp2()).into_iter().filter(|&own| own >= low);
        Some(octaves.collect::<Vec<_>>())
            .filter(|all| !all.is_empty() && self.meter.window.is_none())
            .unwrap_or(vec![loudest])
    }

    /// Returns notes for the frequencies at which the run knows no levels.
    pub fn write_directivities(&self, folder: &mut Folder) -> Result<Vec<String>> {
        let rings = (1..).zip(&self.study.output.rings);
        rings.filter_map(|(number, ring)| self.write_directivity(number, ring, folder).transpose()).collect()
    }

    fn write_directivity(&self, number: usize, ring: &Ring, folder: &mut Folder) -> Result<Option<String>> {
        let (Study { name, problem, output, .. }, powers) = (self.study, &self.powers[ring.sensors.clone()]);
        let frequencies = output.frequencies.clone().unwrap_or_else(|| self.telling_frequencies(powers));
        let degrees: Vec<f64> = (0..=powers.len()).map(|sensor| 360.0 * sensor as f64 / powers.len() as f64).collect();
        let loudest_line = |frequency: f64| powers.iter().map(|own| own.line_level(frequency)).fold(f64::MIN, f64::max);
        let least = loudest_line(Powers::band_within(powers, 0.0)[0]) - (SHOWN - 10.0);
        let is_known = |frequency: f64| frequency <= self.highest_frequency() && loudest_line(frequency) >= least;
        let levels = |frequency: f64| {
            let (around, is_known) = (ring.sensors.clone().chain([ring.sensors.start]), is_known(frequency));
            around
                .map(|sensor| if is_known { self.line_level(sensor, frequency) } else { f64::NAN })
                .collect::<Vec<_>>()
        };
        let rows = frequencies.iter().flat_map(|&own| {
            degrees.iter().zip(levels(own)).take(powers.len()).map(move |(&angle, level)| vec![own, angle, level])
        });
        let header = ["frequency", "degrees", "level_db"];
        output::write_table(folder, &format!("directivity-{number}.csv"), &header, &rows.collect::<Vec<_>>())?;
        let curve = |(color, &frequency): (usize, &f64)| {
            let (levels, unit) = (levels(frequency), output.units.frequency().unwrap_or_default());
            let loudest = levels.iter().copied().fold(f64::MIN, f64::max);
            let points = degrees.iter().zip(levels).map(|(&angle, level)| [angle, level - loudest]);
            Curve::through(format!("{} {unit}", short(frequency)), color, points)
        };
        if self.pictures {
            let [from, towards] = ring.axes.map(|axis| place(axis, problem.dimension));
            let labels = [format!("angle from {from} towards {towards}"), "level below the loudest direction".into()];
            let title = format!("{name}: directivity on {}", ring.name);
            let plot = Plot::new(title, labels, frequencies.iter().enumerate().map(curve));
            folder.write_png(&format!("directivity-{number}.png"), &plot.draw_polar())?;
        }
        let unknown = frequencies.iter().find(|&&frequency| !is_known(frequency)).map(|&frequency| short(frequency));
        let cause = "the sound has too little there. Change the signal";
        Ok(unknown.map(|frequency| format!("the directivity is empty at f = {frequency}, because {cause}")))
    }
}
