//! The sensors as acousticians read them: levels, spectra, bands, insertion loss, responses and directivity.

use crate::error::{Result, short};
use crate::field::{Analysis, Powers, Response, Traces, a_weight, decibels, is_cut, third_octaves};
use crate::geometry::place;
use crate::lanes::threads;
use crate::output::{self, Curve, Folder, Plot, label};
use crate::scenario::{Ring, Study};

/// Spectra and bands go as far as the sound is within so many decibels of its loudest. A ratio needs more of it.
const SHOWN: f64 = 60.0;
const DIVIDED: f64 = 30.0;
/// They end at this multiple of the highest resolved frequency, where the error is some five times the accuracy.
const BEYOND_RESOLVED: f64 = 1.5;
const MOST_CURVES: usize = 8;

pub struct Results<'a> {
    study: &'a Study,
    traces: &'a Traces,
    pictures: bool,
    analysis: Analysis,
    /// Of the field that the output asks for.
    powers: Vec<Powers>,
}

impl<'a> Results<'a> {
    /// There is at least one sensor.
    pub fn new(study: &'a Study, traces: &'a Traces, pictures: bool) -> Self {
        let (settings, heard) = (&study.output, traces.of(study.output.is_total));
        let analysis =
            Analysis::new(heard, traces.interval(), settings.window, settings.units.reference.unwrap_or(1.0));
        Self { study, traces, pictures, analysis, powers: threads::map(heard, 1, |trace| analysis.powers(trace)) }
    }

    /// What the levels mean.
    pub fn note(&self) -> String {
        let Study { output, .. } = self.study;
        let field = output.units.field_name(output.is_total);
        match self.analysis.window.map(|window| window.map(short)) {
            Some([from, to]) => format!(
                "levels are mean squares of the {field} from t = {from} to {to}, in {}. That is too short for bands below f = {}. \
                 `output.window` sets other times",
                self.unit(),
                short(self.analysis.lowest_frequency(&self.traces.total[0]))
            ),
            None if is_cut(self.traces.of(output.is_total)) => {
                format!(
                    "levels are exposures of the {field} in {}, but the sound had not died away. Lengthen `time.end`, or set `output.window`",
                    self.unit()
                )
            }
            None => {
                format!("levels are exposures: the square of the {field} integrated over the run, in {}", self.unit())
            }
        }
    }

    fn unit(&self) -> String {
        self.study.output.units.decibels(self.analysis.window.is_none())
    }

    fn highest_frequency(&self) -> f64 {
        let resolved = BEYOND_RESOLVED * self.study.resolved_frequency / (1.0 - self.study.problem.mach());
        resolved.min(0.5 / self.traces.interval())
    }

    fn bands(&self, powers: &[Powers], depth: f64) -> Vec<f64> {
        let ([low, high], lowest) =
            (Powers::band_within(powers, depth), self.analysis.lowest_frequency(&self.traces.total[0]));
        // A band counts if any of it is loud.
        third_octaves([lowest.max(low / 1.26), self.highest_frequency().min(1.26 * high)])
    }

    /// A table with a column for each sensor, and its plot.
    fn write(
        &self,
        folder: &mut Folder,
        stem: &str,
        (heading, across): (&str, &[f64]),
        columns: &[Vec<f64>],
        plot: Plot,
    ) -> Result<()> {
        let header = [heading.to_string()].into_iter().chain(self.traces.names.iter().cloned());
        let row = |(index, &first): (usize, &f64)| {
            [first].into_iter().chain(columns.iter().map(|column| column[index])).collect()
        };
        output::write_table(folder, &format!("{stem}.csv"), header, across.iter().enumerate().map(row))?;
        if !self.pictures || across.is_empty() || plot.title.is_empty() {
            return Ok(());
        }
        let curve =
            |(color, sensor): (usize, usize)| Curve::new(&self.traces.names[sensor], color, across, &columns[sensor]);
        let curves = self.shown(MOST_CURVES).into_iter().enumerate().map(curve).collect();
        let title = format!("{}: {}", self.study.name, plot.title);
        folder.write_png(
            &format!("{}.png", stem.replace("spectrum_levels", "spectra")),
            &Plot { title, curves, ..plot }.draw(),
        )
    }

    fn shown(&self, most: usize) -> Vec<usize> {
        self.study.problem.sensors_to_show(most)
    }

    fn over_frequency(&self, title: &str, up: String, is_logarithmic: bool) -> Plot {
        let labels = [label("frequency", &self.study.output.units.frequency()), up];
        Plot {
            title: title.into(),
            labels,
            logarithmic: [is_logarithmic, false],
            depth: Some(SHOWN + 20.0),
            ..Plot::default()
        }
    }

    pub fn write_spectra(&self, folder: &mut Folder) -> Result<()> {
        let (spacing, top) = (self.powers[0].spacing, Powers::band_within(&self.powers, SHOWN - 10.0)[1]);
        let frequencies: Vec<f64> = (0..=((top / spacing) as usize).max(8)).map(|bin| bin as f64 * spacing).collect();
        let lines = threads::map(&self.powers, 1, |own| {
            frequencies.iter().map(|&frequency| own.line_level(frequency)).collect()
        });
        let up = match (self.analysis.window, self.study.output.units.frequency()) {
            (Some(_), _) => format!("level ({})", self.unit()),
            (None, Some(unit)) => format!("exposure ({} per {unit})", self.unit()),
            (None, None) => format!("exposure density ({})", self.unit()),
        };
        self.write(
            folder,
            "spectrum_levels",
            ("frequency", &frequencies),
            &lines,
            self.over_frequency("spectra", up, false),
        )
    }

    /// `levels.csv` and the bands. Returns the table for the report, whose first row is its heading.
    pub fn write_levels(&self, folder: &mut Folder) -> Result<Vec<Vec<String>>> {
        let (heard, name) = (
            self.traces.of(self.study.output.is_total),
            if self.analysis.window.is_some() { "level" } else { "exposure" },
        );
        let levels = threads::tabulate(heard.len(), 1, |sensor| {
            vec![
                self.analysis.peak_level(&heard[sensor]),
                self.powers[sensor].level(|_| 1.0),
                self.powers[sensor].level(a_weight),
            ]
        });
        let header = ["peak_db".into(), format!("{name}_db"), format!("a_weighted_{name}_db")];
        output::write_by_sensor(folder, "levels.csv", &header, &self.traces.names, &levels)?;
        let bands = self.bands(&self.powers, SHOWN);
        let columns = threads::map(&self.powers, 1, |own| bands.iter().map(|&middle| own.band_level(middle)).collect());
        let plot = Plot {
            is_stepped: true,
            ..self.over_frequency("third-octave bands", format!("{name} ({})", self.unit()), true)
        };
        self.write(folder, "bands", ("frequency", &bands), &columns, plot)?;
        let peak = format!("peak ({})", self.study.output.units.decibels(false));
        Ok(self.for_report(&[peak, format!("{name} ({})", self.unit()), "A-weighted (dB)".into()], &levels))
    }

    fn for_report(&self, header: &[String], values: &[Vec<f64>]) -> Vec<Vec<String>> {
        let in_words = |value: &f64| if value.is_finite() { format!("{value:.1}") } else { "-".into() };
        let row = |sensor: usize| {
            [self.traces.names[sensor].clone()].into_iter().chain(values[sensor].iter().map(in_words)).collect()
        };
        [[&["sensor".into()], header].concat()].into_iter().chain(self.shown(24).into_iter().map(row)).collect()
    }

    /// By how much the bodies lower the total field. Without them it is the incident one, with its images in the planes.
    pub fn write_insertion_loss(&self, folder: &mut Folder) -> Result<Vec<Vec<String>>> {
        let Traces { total, scattered, .. } = self.traces;
        let incident = |sensor: usize| {
            total[sensor].iter().zip(&scattered[sensor]).map(|(total, own)| total - own).collect::<Vec<_>>()
        };
        let with = threads::map(total, 1, |trace| self.analysis.powers(trace));
        let without = threads::tabulate(total.len(), 1, |sensor| self.analysis.powers(&incident(sensor)));
        let loss = |sensor: usize, level: &dyn Fn(&Powers) -> f64| {
            Some(level(&without[sensor]) - level(&with[sensor])).filter(|loss| loss.is_finite()).unwrap_or(f64::NAN)
        };
        let bands = self.bands(&without, DIVIDED);
        let columns = threads::tabulate(total.len(), 1, |sensor| {
            bands.iter().map(|&middle| loss(sensor, &|own| own.band_level(middle))).collect()
        });
        let plot =
            Plot { is_stepped: true, ..self.over_frequency("insertion loss", "insertion loss (dB)".into(), true) };
        self.write(folder, "insertion_loss_bands", ("frequency", &bands), &columns, plot)?;
        let overall = threads::tabulate(total.len(), 1, |sensor| {
            vec![loss(sensor, &|own| own.level(|_| 1.0)), loss(sensor, &|own| own.level(a_weight))]
        });
        output::write_by_sensor(
            folder,
            "insertion_loss.csv",
            &["loss_db".into(), "a_weighted_loss_db".into()],
            &self.traces.names,
            &overall,
        )?;
        Ok(self.for_report(&["insertion loss (dB)".into(), "A-weighted (dB)".into()], &overall))
    }

    /// Returns a note.
    pub fn write_response(&self, folder: &mut Folder) -> Result<String> {
        let Study { problem, output, .. } = self.study;
        let (heard, signal) = (self.traces.of(output.is_total), &problem.signals[0]);
        let Some(response) = Response::of(signal, heard, self.traces.interval(), self.highest_frequency()) else {
            return Ok(
                "there is no response, because the signal is silent at the frequencies that the run resolves".into()
            );
        };
        let Response { frequencies, gains, impulses } = &response;
        let columns = |of_gain: fn(&nalgebra::Complex<f64>) -> f64| {
            gains.iter().map(|own| own.iter().map(of_gain).collect()).collect::<Vec<_>>()
        };
        let plot = self.over_frequency("frequency response", "gain (dB re the signal)".into(), true);
        self.write(
            folder,
            "response_gain",
            ("frequency", frequencies),
            &columns(|gain| decibels(gain.norm_sqr())),
            plot,
        )?;
        self.write(
            folder,
            "response_phase",
            ("frequency", frequencies),
            &columns(|gain| gain.arg().to_degrees()),
            Plot::default(),
        )?;
        let labels =
            [label("time", &output.units.time), label("field over the signal's integral", &output.units.frequency())];
        let plot = Plot { title: "impulse response".into(), labels, ..Plot::default() };
        self.write(folder, "impulse_response", ("time", &self.traces.times), impulses, plot)?;
        let is_whole = !is_cut(heard)
            && heard
                .iter()
                .all(|trace| trace[0].abs() <= 0.01 * trace.iter().fold(0.0, |peak, value| value.abs().max(peak)));
        Ok(format!(
            "the response covers the frequencies {} to {}{}",
            short(frequencies[0]),
            short(frequencies[frequencies.len() - 1]),
            if is_whole {
                ""
            } else {
                ". It is approximate, because the run does not hold the whole sound: check `delay`, and lengthen `time.end`"
            }
        ))
    }

    /// Of a tone, its frequency. Otherwise the highest octaves that the sound covers.
    fn telling_frequencies(&self, powers: &[Powers]) -> Vec<f64> {
        let ([low, high], loudest) = (Powers::band_within(powers, DIVIDED), Powers::band_within(powers, 0.0)[0]);
        let highest = (high.min(self.highest_frequency() / BEYOND_RESOLVED) / 1000.0).log2().floor();
        let octaves =
            [3.0, 2.0, 1.0, 0.0].map(|lower| 1000.0 * (highest - lower).exp2()).into_iter().filter(|&own| own >= low);
        Some(octaves.collect::<Vec<_>>())
            .filter(|all| !all.is_empty() && self.analysis.window.is_none())
            .unwrap_or(vec![loudest])
    }

    /// Returns a note for a frequency that the run does not resolve.
    pub fn write_directivity(&self, (number, ring): (usize, &Ring), folder: &mut Folder) -> Result<Option<String>> {
        let (Study { name, problem, output, .. }, powers) = (self.study, &self.powers[ring.sensors.clone()]);
        let frequencies = output.frequencies.clone().unwrap_or_else(|| self.telling_frequencies(powers));
        let degrees: Vec<f64> = (0..=powers.len()).map(|sensor| 360.0 * sensor as f64 / powers.len() as f64).collect();
        let levels =
            |frequency: f64| powers.iter().chain(&powers[..1]).map(|own| own.line_level(frequency)).collect::<Vec<_>>();
        let rows = frequencies.iter().flat_map(|&own| {
            degrees.iter().zip(levels(own)).take(powers.len()).map(move |(&angle, level)| vec![own, angle, level])
        });
        output::write_table(
            folder,
            &format!("directivity-{number}.csv"),
            ["frequency", "degrees", "level_db"].map(String::from),
            rows,
        )?;
        let curve = |(color, &frequency): (usize, &f64)| {
            let (levels, unit) = (levels(frequency), output.units.frequency().unwrap_or_default());
            let loudest = levels.iter().copied().fold(f64::MIN, f64::max);
            Curve::new(
                format!("{} {unit}", short(frequency)),
                color,
                &degrees,
                &levels.iter().map(|level| level - loudest).collect::<Vec<_>>(),
            )
        };
        if self.pictures {
            let [from, towards] = ring.axes.map(|axis| place(axis, problem.dimension));
            let labels = [format!("angle from {from} towards {towards}"), "level below the loudest direction".into()];
            let (title, curves) =
                (format!("{name}: directivity on {}", ring.name), frequencies.iter().enumerate().map(curve).collect());
            folder.write_png(
                &format!("directivity-{number}.png"),
                &Plot { title, labels, curves, ..Plot::default() }.draw_polar(),
            )?;
        }
        let ([low, high], highest) = (Powers::band_within(powers, SHOWN - 10.0), self.highest_frequency());
        Ok(frequencies.iter().find(|&own| !(low..=high.min(highest)).contains(own)).map(|&own| {
            format!(
                "the directivity at f = {} is mostly error, because the sound has too little there. Change the signal",
                short(own)
            )
        }))
    }
}
