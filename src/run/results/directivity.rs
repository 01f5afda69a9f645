//! The levels around a ring or a sphere of sensors.

use super::inputs::Findings;
use super::levels::{DIVIDED, Results, SHOWN};
use super::margins::{level_around, margin, with_margin};
use crate::error::{Result, short};
use crate::field::{Powers, Raster, Ring, SensorSphere};
use crate::geometry::{angles_of, place, spaced};
use crate::output::{self, Curve, Folder, Painter, Plot, ReportTable};
use crate::scenario::Study;
use std::ops::Range;

/// The frequencies of a map, and the decibels that its colours span.
const COLUMNS: usize = 160;
const DEPTH: f64 = 30.0;
/// Fewer sensors make no map or balloon, and more frequencies get none.
const LEAST_SENSORS: usize = 12;
const MOST_BALLOONS: usize = 8;

/// A frequency, and the level at each sensor.
type Levels = (f64, Vec<f64>);

/// A picture for each frequency at which the levels are known. Their names begin with the `stem`.
pub fn draw_balloons(
    (stem, sphere): (&str, &SensorSphere),
    all: impl Iterator<Item = Levels>,
    unit: &str,
    painter: &Painter,
    folder: &mut Folder,
) -> Result<()> {
    let is_known =
        |(_, (_, levels)): &(usize, Levels)| levels.len() >= LEAST_SENSORS && levels.iter().any(|own| own.is_finite());
    for (number, (frequency, levels)) in (1..).zip(all).filter(is_known).take(MOST_BALLOONS) {
        let title = format!("directivity at {} on {}", painter.units.in_cycles(frequency), sphere.name);
        let picture = output::balloon(&sphere.directions, &levels, [&title, &format!("level ({unit})")], painter)?;
        folder.write_png(&format!("{stem}-{number}.png"), &picture)?;
    }
    Ok(())
}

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

    /// At some sensors. They are NaN at a frequency at which the sound has too little.
    fn levels_around(&self, sensors: &Range<usize>, frequencies: &[f64]) -> Vec<Levels> {
        let powers = &self.powers[sensors.clone()];
        let loudest_line = |frequency: f64| powers.iter().map(|own| own.line_level(frequency)).fold(f64::MIN, f64::max);
        let least = loudest_line(Powers::band_within(powers, 0.0)[0]) - (SHOWN - 10.0);
        let levels = |&frequency: &f64| {
            let is_known = loudest_line(frequency) >= least;
            (
                frequency,
                sensors
                    .clone()
                    .map(|sensor| if is_known { self.line_level(sensor, frequency) } else { f64::NAN })
                    .collect(),
            )
        };
        frequencies.iter().map(levels).collect()
    }

    /// Writes the levels of an array into the table with this `stem`, and returns them. Each sensor has its `angles`, under their `headings`.
    fn write_array(
        &self,
        (stem, name, sensors): (&str, &str, &Range<usize>),
        (headings, angles): (&[&str], &[Vec<f64>]),
        folder: &mut Folder,
        findings: &mut Findings,
    ) -> Result<Vec<Levels>> {
        let output = &self.study.output;
        let frequencies =
            output.frequencies.clone().unwrap_or_else(|| self.telling_frequencies(&self.powers[sensors.clone()]));
        let all = self.levels_around(sensors, &frequencies);
        let margin_of = |(frequency, levels): &Levels, own: usize| {
            self.errors.get(sensors.start + own).map(|error| margin(levels[own], level_around(error, *frequency)))
        };
        for ending in ["", "_error"].into_iter().take(1 + usize::from(self.estimate.is_some())) {
            let value = |levels: &Levels, own: usize| {
                margin_of(levels, own).filter(|_| !ending.is_empty()).unwrap_or(levels.1[own])
            };
            let rows = all.iter().flat_map(|levels| {
                (0..angles.len()).map(move |own| [&[levels.0][..], &angles[own], &[value(levels, own)]].concat())
            });
            let header = [&["frequency"], headings, &["level_db"]].concat();
            output::write_table(folder, &format!("{stem}{ending}.csv"), &header, &rows.collect::<Vec<_>>())?;
        }
        let row = |levels @ (frequency, own): &Levels| {
            let known = || (0..own.len()).filter(|&sensor| own[sensor].is_finite());
            let by_level = |a: &usize, b: &usize| own[*a].total_cmp(&own[*b]);
            let cells = [known().max_by(by_level)?, known().min_by(by_level)?].map(|sensor| {
                let direction: Vec<String> = angles[sensor].iter().map(|angle| format!("{angle:.0}°")).collect();
                [with_margin(own[sensor], margin_of(levels, sensor)), direction.join(", ")]
            });
            Some([&[output.units.in_cycles(*frequency)], cells.as_flattened()].concat())
        };
        let towards = format!("towards ({})", headings.join(", "));
        let header = ["frequency", "loudest", &towards, "quietest", &towards].map(String::from).into();
        let caption = format!("The highest and the lowest level on {name}, in {}.", self.line_unit());
        findings
            .tables
            .push(ReportTable { caption, rows: [header].into_iter().chain(all.iter().filter_map(row)).collect() });
        findings.notes.extend(all.iter().find(|own| own.1.iter().all(|level| level.is_nan())).map(
            |&(frequency, _)| {
                format!(
                    "the directivity is empty at f = {}, because the sound has too little there. Change the signal",
                    short(frequency)
                )
            },
        ));
        Ok(all)
    }

    pub fn write_directivities(&self, painter: &Painter, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        for (number, ring) in (1..).zip(&self.study.output.rings) {
            let degrees: Vec<f64> = spaced(0.0, 360.0, ring.sensors.len() + 1).collect();
            let angles: Vec<Vec<f64>> = degrees[..ring.sensors.len()].iter().map(|&own| vec![own]).collect();
            let stem = format!("directivity-{number}");
            let all =
                self.write_array((&stem, &ring.name, &ring.sensors), (&["degrees"], &angles), folder, findings)?;
            if self.pictures {
                self.draw_ring((number, ring), (&degrees, &all), painter, folder)?;
            }
        }
        for (number, sphere) in (1..).zip(&self.study.output.spheres) {
            let (stem, angles): (_, Vec<Vec<f64>>) =
                (format!("balloon-{number}"), sphere.directions.iter().map(|&own| angles_of(own).into()).collect());
            let all = self.write_array(
                (&stem, &sphere.name, &sphere.sensors),
                (&["azimuth", "elevation"], &angles),
                folder,
                findings,
            )?;
            draw_balloons(
                (&stem, sphere),
                all.into_iter().filter(|_| self.pictures),
                &self.line_unit(),
                painter,
                folder,
            )?;
        }
        Ok(())
    }

    /// The polar plot, and for a sound of many frequencies their map. The `degrees` go once around.
    fn draw_ring(
        &self,
        (number, ring): (usize, &Ring),
        (degrees, all): (&[f64], &[Levels]),
        painter: &Painter,
        folder: &mut Folder,
    ) -> Result<()> {
        let Study { name, problem, output, .. } = self.study;
        let below_loudest = |levels: &[f64]| {
            let loudest = levels.iter().copied().fold(f64::MIN, f64::max);
            levels.iter().chain(&levels[..1]).map(|level| level - loudest).collect::<Vec<_>>()
        };
        let curve = |(color, (frequency, levels)): (usize, &Levels)| {
            Curve::new(output.units.in_cycles(*frequency), color, degrees, &below_loudest(levels))
        };
        let [from, towards] = ring.axes.map(|axis| place(axis, problem.dimension));
        let labels = [format!("angle from {from} towards {towards}"), "level below the loudest direction".into()];
        let (title, caption) = (
            format!("directivity on {}", ring.name),
            format!("The level on {}, relative to the loudest direction at each frequency", ring.name),
        );
        let plot = Plot::new(format!("{name}: {title}"), labels, all.iter().enumerate().map(curve))
            .captioned(format!("{caption}."));
        folder.write_png(&format!("directivity-{number}.png"), &plot.draw_polar())?;
        let (count, [low, high]) =
            (ring.sensors.len(), Powers::band_within(&self.powers[ring.sensors.clone()], DIVIDED));
        let high = high.min(self.resolved_frequency());
        let band = [low.max(high / 30.0).max(self.meter.lowest_frequency(&self.traces.total[0])), high];
        let frequencies: Vec<f64> = spaced(band[0].ln(), band[1].ln(), COLUMNS).map(f64::exp).collect();
        let columns: Vec<Vec<f64>> =
            self.levels_around(&ring.sensors, &frequencies).iter().map(|own| below_loudest(&own.1)).collect();
        // Tones have nothing between them.
        if count < LEAST_SENSORS
            || band[1] < 1.2 * band[0]
            || columns.iter().any(|own| own.iter().all(|level| level.is_nan()))
        {
            return Ok(());
        }
        // With an odd count, the rows lie midway between two sensors.
        let level = |row: usize, own: &Vec<f64>| {
            [count / 2, count.div_ceil(2)].map(|half| own[(row + half) % count].max(-2.0 * DEPTH)).iter().sum::<f64>()
                / 2.0
        };
        let values = (0..=count).flat_map(|row| columns.iter().map(move |own| level(row, own) as f32)).collect();
        let labels =
            [&title, &format!("degrees from {from} towards {towards}"), "level below the loudest direction (dB)"];
        let map =
            output::angle_map((&Raster { shape: [COLUMNS, count + 1], values }, band, [-DEPTH, 0.0]), labels, painter)?;
        folder.write_png(
            &format!("directivity_map-{number}.png"),
            &map.captioned(format!("{caption}, as a map over frequency and angle.")),
        )
    }
}
