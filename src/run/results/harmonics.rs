//! The tones of a scene that repeats, with its bodies and without them.

use super::directivity::draw_balloons;
use super::inputs::Products;
use super::levels::BEYOND_RESOLVED;
use super::margins::{margin, with_margin};
use super::tables::by_sensor;
use crate::error::Result;
use crate::field::{Estimate, Ring, Traces, decibels, harmonics};
use crate::geometry::place;
use crate::output::{self, Curve, Folder, Painter, Plot, ReportTable, label};
use crate::scenario::Study;

/// Harmonics are listed as far as they come within so many decibels of the loudest.
const LISTED: f64 = 70.0;
/// So many are in the report and the polar plots.
const SHOWN: usize = 3;

pub struct Harmonics<'a> {
    study: &'a Study,
    traces: &'a Traces,
    frequencies: Vec<f64>,
    /// For each sensor, the level of each with the bodies, and then without.
    levels: Vec<[Vec<f64>; 2]>,
    /// For each sensor, the margin of each level with the bodies. Empty without an estimate.
    margins: Vec<Vec<f64>>,
}

impl<'a> Harmonics<'a> {
    pub fn new(&Products { study, plan, traces, estimate, .. }: &Products<'a>) -> Self {
        let period = study.problem.analysis.period.map_or(1.0, |period| period.length);
        let reference = study.output.units.reference.unwrap_or(1.0);
        let of_trace = |trace: &[f64]| {
            let squares = harmonics(trace, traces.interval(), period);
            squares.into_iter().map(|own| decibels(own / (reference * reference))).collect()
        };
        let of_sensor = |sensor: usize| [of_trace(&traces.total[sensor]), of_trace(&traces.incident(sensor))];
        let mut levels: Vec<[Vec<f64>; 2]> = (0..traces.names.len()).map(of_sensor).collect();
        let least = levels.iter().flatten().flatten().copied().fold(f64::MIN, f64::max) - LISTED;
        let last_loud = levels.iter().flatten().filter_map(|own| own.iter().rposition(|&level| level > least));
        let loud = last_loud.max().map_or(0, |last| last + 1);
        let count = loud.min(((BEYOND_RESOLVED * plan.resolved_frequency * period) as usize).max(1));
        levels.iter_mut().flatten().for_each(|own| own.truncate(count));
        let of_error = |(sensor, estimate): (usize, &Estimate)| {
            let errors: Vec<f64> = of_trace(&estimate.error_trace(sensor, true));
            levels[sensor][0].iter().zip(errors).map(|(&level, of_error)| margin(level, of_error)).collect()
        };
        let margins = (0..levels.len()).zip(estimate.into_iter().cycle()).map(of_error).collect();
        Self { study, traces, frequencies: (1..=count).map(|number| number as f64 / period).collect(), levels, margins }
    }

    /// Without obstacles there is nothing to compare.
    fn sides(&self) -> &'static [(&'static str, &'static str)] {
        &[("level_db", ""), ("free_level_db", ", free")][..if self.study.problem.obstacles.is_empty() { 1 } else { 2 }]
    }

    /// Returns the table for the report.
    pub fn write(&self, folder: &mut Folder, painter: Option<&Painter>) -> Result<ReportTable> {
        let (Study { name, problem, output, .. }, names) = (self.study, &self.traces.names);
        let places = || (0..names.len()).flat_map(|sensor| (0..self.frequencies.len()).map(move |tone| (sensor, tone)));
        let row = |(sensor, tone): (usize, usize)| {
            vec![tone as f64 + 1.0, self.frequencies[tone], self.levels[sensor][0][tone], self.levels[sensor][1][tone]]
        };
        let header = ["harmonic", "frequency", "level_db", "free_level_db"].map(String::from);
        let (sensors, rows): (Vec<_>, Vec<_>) = places().map(|place| (names[place.0].clone(), row(place))).unzip();
        output::write_by_sensor(folder, "harmonics.csv", &header, &sensors, &rows)?;
        if !self.margins.is_empty() {
            let row = |(sensor, tone): (usize, usize)| {
                vec![tone as f64 + 1.0, self.frequencies[tone], self.margins[sensor][tone]]
            };
            output::write_by_sensor(
                folder,
                "harmonics_error.csv",
                &header[..3],
                &sensors,
                &places().map(row).collect::<Vec<_>>(),
            )?;
        }
        let unit = output.units.decibels(false);
        let free =
            if problem.obstacles.is_empty() { "" } else { " Those marked free are the levels without the bodies." };
        if let Some(painter) = painter.filter(|_| !self.frequencies.is_empty()) {
            let pair = |sensor: usize| (names[sensor].clone(), self.levels[sensor].clone());
            let curves = self.curves(&self.frequencies, problem.sensors_to_show(4).into_iter().map(pair));
            let labels = [label("frequency", &output.units.frequency()), format!("level ({unit})")];
            let plot = Plot { depth: Some(LISTED), ..Plot::new(format!("{name}: harmonics"), labels, curves) };
            folder.write_png(
                "harmonics.png",
                &plot.captioned(format!("The levels of the harmonics at the sensors.{free}")).draw(),
            )?;
            (1..).zip(&output.rings).try_for_each(|ring| self.draw_directivity(ring, free, folder))?;
            for (number, sphere) in (1..).zip(&output.spheres) {
                let tones = self.frequencies.iter().enumerate().take(SHOWN);
                let levels = tones.map(|(tone, &frequency)| {
                    (frequency, self.levels[sphere.sensors.clone()].iter().map(|own| own[0][tone]).collect())
                });
                draw_balloons((&format!("harmonics_balloon-{number}"), sphere), levels, &unit, painter, folder)?;
            }
        }
        let tones = || {
            (0..self.frequencies.len().min(SHOWN))
                .flat_map(|tone| (0..self.sides().len()).map(move |side| (tone, side)))
        };
        let heading =
            |(tone, side): (usize, usize)| output.units.in_cycles(self.frequencies[tone]) + self.sides()[side].1;
        let cells = |sensor: usize| {
            let level = |(tone, side): (usize, usize)| {
                with_margin(
                    self.levels[sensor][side][tone],
                    self.margins.get(sensor).filter(|_| side == 0).map(|own| own[tone]),
                )
            };
            tones().map(level).collect()
        };
        let caption = format!("The levels of the first harmonics, in {unit}.{free}");
        Ok(by_sensor(self.study, caption, &tones().map(heading).collect::<Vec<_>>(), &cells))
    }

    /// Two curves for each name: the levels with the bodies, and dashed those without.
    fn curves(&self, across: &[f64], pairs: impl Iterator<Item = (String, [Vec<f64>; 2])>) -> Vec<Curve> {
        let mut curves = Vec::new();
        for (color, (name, levels)) in pairs.enumerate() {
            for (side, (_, suffix)) in self.sides().iter().enumerate() {
                curves.push(Curve::new(format!("{name}{suffix}"), color, across, &levels[side]).dashed_if(side == 1));
            }
        }
        curves
    }

    fn draw_directivity(&self, (number, ring): (usize, &Ring), free: &str, folder: &mut Folder) -> Result<()> {
        let (Study { name, problem, output, .. }, all) = (self.study, &self.levels[ring.sensors.clone()]);
        let loudest = all.iter().flatten().flatten().copied().fold(f64::MIN, f64::max);
        let degrees: Vec<f64> = (0..=all.len()).map(|sensor| 360.0 * sensor as f64 / all.len() as f64).collect();
        let pair = |tone: usize| {
            let name = output.units.in_cycles(self.frequencies[tone]);
            (name, [0, 1].map(|side| all.iter().chain(&all[..1]).map(|levels| levels[side][tone] - loudest).collect()))
        };
        let curves = self.curves(&degrees, (0..self.frequencies.len().min(SHOWN)).map(pair));
        let [from, towards] = ring.axes.map(|axis| place(axis, problem.dimension));
        let labels = [
            format!("angle from {from} towards {towards}"),
            format!("the rim is at {loudest:.1} {}", output.units.decibels(false)),
        ];
        let plot = Plot::new(format!("{name}: harmonics on {}", ring.name), labels, curves)
            .captioned(format!("The first harmonics against the direction, on {}.{free}", ring.name));
        folder.write_png(&format!("harmonics_directivity-{number}.png"), &plot.draw_polar())
    }
}
