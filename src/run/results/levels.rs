//! The levels, the spectra and the bands at the sensors, and what the other results share with them.

use super::inputs::Products;
use super::margins::{level_around, margin, with_margin};
use super::tables::by_sensor;
use crate::analysis::sound_goes_on;
use crate::error::{Result, short};
use crate::field::{Estimate, LevelMeter, Powers, Traces, arrivals, is_cut};
use crate::incident::Signal;
use crate::lanes::threads;
use crate::output::{self, Curve, Folder, Plot, ReportTable, label};
use crate::plan::Plan;
use crate::problem::AccuracyOf;
use crate::scenario::Study;

/// Spectra and bands go as far as the sound is within so many decibels of its loudest. A ratio needs more of it.
pub const SHOWN: f64 = 60.0;
pub const DIVIDED: f64 = 30.0;
/// Levels are given up to this multiple of the highest resolved frequency, where the error is some five times the accuracy.
/// A ratio of two fields can be far off there, and ends at that frequency itself.
pub const BEYOND_RESOLVED: f64 = 1.5;
/// A sound that goes on is averaged from the middle of the run, or later if it reaches a sensor late. The average does
/// not wait for a sensor that it reaches after this share of the run.
const LATEST_START: f64 = 0.9;
/// After it has arrived, this share of the remaining time is left for it to build up.
const BUILD_UP: f64 = 0.2;
const MOST_CURVES: usize = 8;

pub struct Results<'a> {
    pub(super) study: &'a Study,
    plan: &'a Plan,
    pub(super) traces: &'a Traces,
    pub(super) estimate: Option<&'a Estimate>,
    pub(super) pictures: bool,
    pub(super) meter: LevelMeter,
    /// Each sensor's powers of the field that the output asks for.
    pub(super) powers: Vec<Powers>,
    /// The same of its error. Empty without an estimate.
    pub(super) errors: Vec<Powers>,
    /// For each sensor, whether a sound that goes on reaches it too late to be averaged.
    pub(super) is_too_far: Vec<bool>,
}

impl<'a> Results<'a> {
    /// There is at least one sensor.
    pub fn new(&Products { study, plan, traces, estimate, pictures, .. }: &Products<'a>) -> Self {
        let Study { problem, output, .. } = study;
        let (mut window, mut is_too_far) = (output.window, vec![false; traces.names.len()]);
        if window.is_none() && sound_goes_on(problem) {
            let reached = arrivals(problem, output.is_total, Signal::settled);
            let in_time = reached.iter().flatten().copied().filter(|&time| time <= LATEST_START * problem.end);
            let start = in_time.map(|time| time + BUILD_UP * (problem.end - time)).fold(0.5 * problem.end, f64::max);
            (window, is_too_far) =
                (Some([start, problem.end]), reached.iter().map(|own| own[0] > LATEST_START * problem.end).collect());
        }
        let meter =
            LevelMeter { interval: traces.interval(), window, reference: output.units.reference.unwrap_or(1.0) };
        let powers = threads::map(traces.of(output.is_total), 1, |trace| meter.powers(trace));
        let results = Self { study, plan, traces, estimate, pictures, meter, powers, errors: Vec::new(), is_too_far };
        Self { errors: results.powers_of_errors(meter, output.is_total), ..results }
    }

    /// For each sensor's scattered or total field. Empty without an estimate.
    pub(super) fn powers_of_errors(&self, meter: LevelMeter, is_total: bool) -> Vec<Powers> {
        let of_all = |estimate: &Estimate| {
            threads::tabulate(self.traces.names.len(), 1, |sensor| {
                meter.powers(&estimate.error_trace(sensor, is_total))
            })
        };
        self.estimate.map(of_all).unwrap_or_default()
    }

    /// What the levels mean, and why any are missing.
    pub fn notes(&self) -> Vec<String> {
        let Study { output, .. } = self.study;
        let (field, heard) = (output.units.field_name(output.is_total), self.traces.of(output.is_total));
        let meaning = match self.meter.window.map(|window| window.map(short)) {
            Some([from, to]) => format!(
                "levels are mean squares of the {field} from t = {from} to {to}, in {}. That is too short for bands below f = {}. \
                 `output.window` sets other times. A peak is that of the whole run",
                self.unit(),
                short(self.meter.lowest_frequency(&self.traces.total[0]))
            ),
            None if heard.iter().any(|trace| is_cut(trace)) => {
                format!(
                    "levels are exposures of the {field} in {}, but the sound had not died away. Lengthen `time.end`, or set `output.window`",
                    self.unit()
                )
            }
            None => {
                format!("levels are exposures: the square of the {field} integrated over the run, in {}", self.unit())
            }
        };
        let unheard = (0..heard.len()).filter(|&sensor| !self.known(sensor, self.powers[sensor].level()).is_finite());
        let missing = self.naming(unheard).map(|names| {
            format!(
                "there is no level at {names}, where the sound does not arrive in time, or at all. Lengthen `time.end`"
            )
        });
        let is_unresolved = Powers::band_within(&self.powers, SHOWN - 10.0)[1] > self.highest_frequency();
        let unresolved = is_unresolved.then(|| self.unresolved("spectra and bands are", self.highest_frequency()));
        [meaning].into_iter().chain(missing).chain(unresolved).collect()
    }

    /// The first of some sensors by name, and how many more there are. None if there are none.
    pub(super) fn naming(&self, mut sensors: impl Iterator<Item = usize>) -> Option<String> {
        let name = &self.traces.names[sensors.next()?];
        Some(match sensors.count() {
            0 => format!("`{name}`"),
            more => format!("`{name}` and {more} more sensor(s)"),
        })
    }

    /// A note that a result, which is the `subject` with its verb, ends at a `frequency`.
    pub(super) fn unresolved(&self, subject: &str, frequency: f64) -> String {
        format!(
            "{subject} empty above f = {}, which the run does not resolve. A signal with higher frequencies fills that in",
            short(frequency)
        )
    }

    pub(super) fn field_name(&self) -> String {
        self.study.output.units.field_name(self.study.output.is_total)
    }

    /// An A-weighting is the ear's in air, and means nothing in a liquid.
    pub(super) fn if_in_air(&self, weighted: f64) -> f64 {
        if self.study.problem.is_liquid() { f64::NAN } else { weighted }
    }

    /// The `headings` of a table, and after them that of the A-weighted value if there is one.
    pub(super) fn with_weighted(&self, headings: &[String]) -> Vec<String> {
        headings.iter().cloned().chain((!self.study.problem.is_liquid()).then(|| "A-weighted (dB)".into())).collect()
    }

    /// The unit of `line_level`.
    pub(super) fn line_unit(&self) -> String {
        self.study.output.units.line_decibels(self.meter.window.is_none())
    }

    fn unit(&self) -> String {
        self.study.output.units.decibels(self.meter.window.is_none())
    }

    /// How many decibels the total field may be below the scattered one before it is all error of that.
    pub(super) fn deepest_shadow(&self) -> f64 {
        let solver = &self.study.problem.solver;
        let reached = self.estimate.filter(|_| solver.accuracy_of == AccuracyOf::EachTotal).map(Estimate::overall);
        -20.0 * reached.map_or(solver.accuracy, |error| error.min(solver.accuracy)).log10()
    }

    /// A note that a result, which is the `subject` with its verb, is missing in a shadow.
    pub(super) fn too_deep(&self, subject: &str) -> String {
        let depth = self.deepest_shadow().round();
        format!(
            "{subject} empty in shadows deeper than {depth} dB, where the total field is within the error of the scattered one. Tighten `solver.accuracy`, or set `solver.accuracy_of` to `each_total`"
        )
    }

    /// The highest frequency at the sensors whose error is within the accuracy.
    pub(super) fn resolved_frequency(&self) -> f64 {
        (self.plan.resolved_frequency / (1.0 - self.study.problem.analysis.mach)).min(0.5 / self.traces.interval())
    }

    pub(super) fn highest_frequency(&self) -> f64 {
        (BEYOND_RESOLVED * self.resolved_frequency()).min(0.5 / self.traces.interval())
    }

    /// A `level` at a sensor, unless the sound comes too late there.
    fn known(&self, sensor: usize, level: f64) -> f64 {
        if self.is_too_far[sensor] { f64::NAN } else { level }
    }

    /// The level of a tone or of the exposure at a sensor and a frequency.
    pub(super) fn line_level(&self, sensor: usize, frequency: f64) -> f64 {
        let is_resolved = frequency <= self.highest_frequency();
        if is_resolved { self.known(sensor, self.powers[sensor].line_level(frequency)) } else { f64::NAN }
    }

    /// The places and the middles of the bands, from the first to the last that is within `depth` decibels of the loudest.
    pub(super) fn loud_bands(powers: &[Powers], depth: f64) -> (Vec<usize>, Vec<f64>) {
        let all: Vec<Vec<[f64; 2]>> = powers.iter().map(Powers::band_levels).collect();
        let least = all.iter().flatten().map(|band| band[1]).fold(f64::MIN, f64::max) - depth;
        let loud: Vec<usize> = (0..all[0].len()).filter(|&band| all.iter().any(|own| own[band][1] >= least)).collect();
        let places = loud.first().zip(loud.last()).into_iter().flat_map(|(&first, &last)| first..=last);
        places.map(|band| (band, all[0][band][0])).unzip()
    }

    /// A table with a column for each sensor after the `first`, and its plot.
    pub(super) fn write(
        &self,
        folder: &mut Folder,
        stem: &str,
        first @ (_, across): (&str, &[f64]),
        columns: &[Vec<f64>],
        plot: Plot,
    ) -> Result<()> {
        let named = self.traces.names.iter().zip(columns.iter().map(Vec::as_slice));
        output::write_columns(folder, &format!("{stem}.csv"), first, named)?;
        if !self.pictures || across.is_empty() || plot.title.is_empty() {
            return Ok(());
        }
        let curve =
            |(color, sensor): (usize, usize)| Curve::new(&self.traces.names[sensor], color, across, &columns[sensor]);
        let curves = self.study.problem.sensors_to_show(MOST_CURVES).into_iter().enumerate().map(curve).collect();
        let title = format!("{}: {}", self.study.name, plot.title);
        let name = format!("{}.png", stem.replace("spectrum_levels", "spectra"));
        folder.write_png(&name, &Plot { title, curves, ..plot }.draw())
    }

    /// Writes the margins of a table with a column for each sensor, if the run has an estimate. `margin_at` gives that of a
    /// sensor and a row, from the powers of the sensor's error. Returns the margins.
    pub(super) fn write_margins(
        &self,
        folder: &mut Folder,
        (stem, frequencies, columns): (&str, &[f64], &[Vec<f64>]),
        errors: &[Powers],
        margin_at: &dyn Fn(usize, usize, &Powers) -> f64,
    ) -> Result<Vec<Vec<f64>>> {
        let of_sensor = |(sensor, error): (usize, &Powers)| {
            let rows = columns[sensor].iter().enumerate();
            rows.map(|(row, value)| if value.is_finite() { margin_at(sensor, row, error) } else { f64::NAN }).collect()
        };
        let margins: Vec<Vec<f64>> = errors.iter().enumerate().map(of_sensor).collect();
        if !margins.is_empty() {
            self.write(folder, &format!("{stem}_error"), ("frequency", frequencies), &margins, Plot::default())?;
        }
        Ok(margins)
    }

    pub(super) fn over_frequency(&self, title: &str, up: String, is_logarithmic: bool) -> Plot {
        let labels = [label("frequency", &self.study.output.units.frequency()), up];
        Plot { logarithmic: [is_logarithmic, false], depth: Some(SHOWN + 20.0), ..Plot::new(title, labels, []) }
    }

    pub fn write_spectra(&self, folder: &mut Folder) -> Result<()> {
        let (spacing, top) = (self.powers[0].spacing, Powers::band_within(&self.powers, SHOWN - 10.0)[1]);
        let frequencies: Vec<f64> = (0..=((top / spacing) as usize).max(8)).map(|bin| bin as f64 * spacing).collect();
        let lines = threads::tabulate(self.powers.len(), 1, |sensor| {
            frequencies.iter().map(|&frequency| self.line_level(sensor, frequency)).collect()
        });
        let up = format!(
            "{} ({})",
            if self.meter.window.is_some() { "level" } else { "exposure density" },
            self.line_unit()
        );
        let plot = self
            .over_frequency("spectra", up, false)
            .captioned(format!("The narrow-band spectrum of the {} at the sensors.", self.field_name()));
        self.write_margins(folder, ("spectrum_levels", &frequencies, &lines), &self.errors, &|sensor, row, error| {
            margin(lines[sensor][row], level_around(error, frequencies[row]))
        })?;
        self.write(folder, "spectrum_levels", ("frequency", &frequencies), &lines, plot)
    }

    /// `levels.csv` and the bands. Returns the table for the report.
    pub fn write_levels(&self, folder: &mut Folder) -> Result<ReportTable> {
        let heard = self.traces.of(self.study.output.is_total);
        let name = if self.meter.window.is_some() { "level" } else { "exposure" };
        let levels = threads::tabulate(heard.len(), 1, |sensor| {
            let (powers, peak) = (&self.powers[sensor], self.meter.peak_level(&heard[sensor]));
            vec![
                peak,
                self.known(sensor, powers.level()),
                self.known(sensor, self.if_in_air(powers.a_weighted_level())),
            ]
        });
        let header = ["peak_db".into(), format!("{name}_db"), format!("a_weighted_{name}_db")];
        output::write_by_sensor(folder, "levels.csv", &header, &self.traces.names, &levels)?;
        let of_error = |(sensor, estimate): (usize, &Estimate)| {
            let (error, trace) = (&self.errors[sensor], estimate.error_trace(sensor, self.study.output.is_total));
            let of_error = [self.meter.peak_level(&trace), error.level(), error.a_weighted_level()];
            levels[sensor].iter().zip(of_error).map(|(&level, of_error)| margin(level, of_error)).collect()
        };
        let margins: Vec<Vec<f64>> = (0..heard.len()).zip(self.estimate.into_iter().cycle()).map(of_error).collect();
        if !margins.is_empty() {
            output::write_by_sensor(folder, "levels_error.csv", &header, &self.traces.names, &margins)?;
        }
        let ((places, bands), highest) = (Self::loud_bands(&self.powers, SHOWN), self.highest_frequency());
        let columns = threads::tabulate(heard.len(), 1, |sensor| {
            let own = self.powers[sensor].band_levels();
            let level =
                |[middle, level]: [f64; 2]| if middle <= highest { self.known(sensor, level) } else { f64::NAN };
            places.iter().map(|&band| level(own[band])).collect()
        });
        let plot = Plot {
            is_stepped: true,
            caption: format!("The {name} of the {} at the sensors, in third-octave bands.", self.field_name()),
            ..self.over_frequency("third-octave bands", format!("{name} ({})", self.unit()), true)
        };
        self.write(folder, "bands", ("frequency", &bands), &columns, plot)?;
        self.write_margins(folder, ("bands", &bands, &columns), &self.errors, &|sensor, row, error| {
            margin(columns[sensor][row], error.band_level(places[row]))
        })?;
        let peak = format!("peak ({})", self.study.output.units.decibels(false));
        let meaning = match self.meter.window.map(|window| window.map(short)) {
            Some([from, to]) => format!("its mean-square level from {from} s to {to} s"),
            None => "its exposure, which is its square integrated over the run".into(),
        };
        let caption = format!("The peak of the {} at the sensors, and {meaning}.", self.field_name());
        Ok(self.for_report(
            caption,
            &self.with_weighted(&[peak, format!("{name} ({})", self.unit())]),
            &levels,
            &margins,
        ))
    }

    /// A row for each sensor, and a column for each heading. The `margins` of the `values` are empty without an estimate.
    pub(super) fn for_report(
        &self,
        caption: String,
        header: &[String],
        values: &[Vec<f64>],
        margins: &[Vec<f64>],
    ) -> ReportTable {
        let cells = |sensor: usize| {
            (0..header.len())
                .map(|column| with_margin(values[sensor][column], margins.get(sensor).map(|own| own[column])))
                .collect()
        };
        by_sensor(self.study, caption, header, &cells)
    }

    /// For each sensor, the time before which the signals and their first echoes cannot have passed it.
    pub(super) fn passed(&self, is_total: bool) -> Vec<f64> {
        arrivals(&self.study.problem, is_total, |signal| signal.support(0.01)[1]).iter().map(|own| own[1]).collect()
    }
}
