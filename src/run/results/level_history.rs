//! Levels against time, and the figures of an event such as a fly-over: its highest level, and its sound exposure level.

use super::inputs::Findings;
use super::levels::Results;
use super::margins::margin;
use crate::device::Device;
use crate::error::Result;
use crate::field::{Frame, LevelHistory, Raster, SensorGrid, decibels};
use crate::lanes::threads;
use crate::output::{self, Folder, Painter, Plot};

/// A history has a row in every so many seconds, but at least and at most so many rows.
const ROW_INTERVAL: f64 = 0.01;
const ROWS: [f64; 2] = [200.0, 10_000.0];
/// An event is whole if the fast level has fallen by so many decibels when the run ends.
const FALL: f64 = 10.0;
/// The longer side of a map.
const PIXELS: usize = 800;

/// What is kept of one sensor.
struct Metered {
    /// The fast and the slow level at the rows.
    rows: [Vec<f64>; 2],
    /// See `LevelHistory::figures`. In decibels, with their margins if the run has an estimate.
    figures: Vec<f64>,
    margins: Option<Vec<f64>>,
}

impl Results<'_> {
    pub fn write_level_history(&self, folder: &mut Folder, device: &Device, findings: &mut Findings) -> Result<()> {
        let (output, interval, is_air) = (&self.study.output, self.traces.interval(), !self.study.problem.is_liquid());
        let (count, level) =
            (self.traces.times.len() as f64, |power: f64| decibels(power / self.meter.reference.powi(2)));
        let stride = (ROW_INTERVAL / interval).clamp(count / ROWS[1], count / ROWS[0]).max(1.0) as usize;
        let all = threads::tabulate(self.traces.names.len(), 1, |sensor| {
            let history = LevelHistory::of(&self.traces.of(output.is_total)[sensor], interval, is_air);
            let figures = history.figures().map(level).to_vec();
            let of_error = self
                .estimate
                .map(|own| LevelHistory::of(&own.error_trace(sensor, output.is_total), interval, is_air).figures());
            let margins = of_error
                .map(|errors| figures.iter().zip(errors).map(|(&own, error)| margin(own, level(error))).collect());
            Metered {
                rows: history.means.map(|means| means.into_iter().step_by(stride).map(level).collect()),
                figures,
                margins,
            }
        });
        let (times, letter): (Vec<f64>, _) =
            (self.traces.times.iter().copied().step_by(stride).collect(), if is_air { "A" } else { "Z" });
        let [unit, exposure_unit] = [false, true].map(|is_exposure| output.units.decibels(is_exposure));
        for (which, (speed, initial)) in [("fast", "F"), ("slow", "S")].into_iter().enumerate() {
            let labels = ["time (s)".into(), format!("L{letter}{initial} ({unit})")];
            let caption = format!(
                "The level that a meter would show against time, with the {speed} time weighting{}.",
                if is_air { " and the A-weighting" } else { "" }
            );
            let plot = Plot { depth: Some(40.0), caption, ..Plot::new(format!("the {speed} level"), labels, []) };
            let columns: Vec<Vec<f64>> = all.iter().map(|own| own.rows[which].clone()).collect();
            self.write(folder, &format!("level_history_{speed}"), ("time", &times), &columns, plot)?;
        }
        let (figures, margins): (Vec<_>, Vec<_>) = (
            all.iter().map(|own| own.figures.clone()).collect(),
            all.iter().filter_map(|own| own.margins.clone()).collect(),
        );
        let header = ["fast_max_db", "slow_max_db", "sel_db"].map(String::from);
        output::write_by_sensor(folder, "event_levels.csv", &header, &self.traces.names, &figures)?;
        if !margins.is_empty() {
            output::write_by_sensor(folder, "event_levels_error.csv", &header, &self.traces.names, &margins)?;
        }
        let headings =
            [format!("L{letter}Fmax ({unit})"), format!("L{letter}Smax ({unit})"), format!("SEL ({exposure_unit})")];
        findings.tables.push(self.for_report(
            "The highest fast and slow levels of the event, and its sound exposure level.".into(),
            &headings,
            &figures,
            &margins,
        ));
        for (number, grid) in (1..).zip(&output.grids).filter(|_| self.pictures) {
            for (column, stem, title) in [(0, "max", "the highest level"), (2, "sel", "the sound exposure level")] {
                let picture =
                    self.map_of(grid, &|sensor| figures[sensor][column], [title, &headings[column]], device)?;
                folder.write_png(&format!("event_{stem}_map-{number}.png"), &picture)?;
            }
        }
        let is_cut = |&sensor: &usize| all[sensor].rows[0].last().is_some_and(|last| *last > figures[sensor][0] - FALL);
        findings.notes.extend(self.naming((0..all.len()).filter(is_cut)).map(|names| {
            format!("at {names} the fast level has not fallen by {FALL} dB at the end, so the SEL is that of a part of the event. Lengthen `time.end`")
        }));
        Ok(())
    }

    /// The picture of a level over a grid of sensors, with its title and the label of its colours.
    fn map_of(
        &self,
        grid: &SensorGrid,
        level: &dyn Fn(usize) -> f64,
        [title, label]: [&str; 2],
        device: &Device,
    ) -> Result<output::Picture> {
        let (&SensorGrid { shape, frame, .. }, problem) = (grid, &self.study.problem);
        // A grid may run against its axes.
        let along = |side: usize, index: usize| if frame.size[side] < 0.0 { shape[side] - 1 - index } else { index };
        let value = |index: usize| {
            level(grid.sensors.start + along(1, index / shape[0]) * shape[0] + along(0, index % shape[0]))
        };
        let values =
            (0..grid.sensors.len()).map(value).map(|own| if own.is_finite() { own as f32 } else { f32::NAN }).collect();
        let (mut levels, frame) = (Raster { shape, values }, Frame { size: frame.size.map(f64::abs), ..frame });
        levels.fill_holes();
        let clearance = problem.clearance_at(problem.end);
        let outline =
            frame.sample(frame.shape(PIXELS), |point| clearance(problem.in_fluid(point, problem.end)).min(1e30));
        output::levels_picture(
            (&frame, &levels, &outline),
            [&format!("{title} on {}", grid.name), label],
            &Painter::new(self.study, device),
        )
    }
}
