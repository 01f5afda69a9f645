//! The head-related transfer functions of two ears: as a SOFA file, as a table, and as pictures.

use super::inputs::{Findings, Products};
use super::margins::{margin, with_margin};
use super::tables::telling_places;
use crate::error::{Error, Result, percent, short};
use crate::field::{Raster, decibels};
use crate::geometry::{spaced, toward};
use crate::lanes::threads;
use crate::output::{self, Curve, Folder, Painter, Plot, ReportTable};
use crate::problem::Ears;
use nalgebra::Complex;
use std::f64::consts::TAU;

/// The last part of a response, which must be silent. What rings on beyond it would pass for the other ear's sound.
const TAIL: f64 = 0.12;
/// The tables and the pictures go down to this share of the highest frequency.
const LOWEST: f64 = 0.025;
const SIDES: [&str; 2] = ["left", "right"];

/// For each sensor, that of the left ear and that of the right one.
type Responses = Vec<[Vec<f64>; 2]>;

/// The gain of a response at a frequency, in dB.
fn gain(ears: &Ears, response: &[f64], frequency: f64) -> f64 {
    let turn = Complex::cis(-TAU * frequency / ears.sample_rate);
    decibels(response.iter().rev().fold(Complex::<f64>::ZERO, |sum, value| sum * turn + value).norm_sqr())
}

impl Products<'_> {
    fn responses(&self, ears: &Ears, trace: impl Fn(usize) -> Vec<f64> + Sync) -> Responses {
        let (sensors, interval) = (&self.study.problem.sensors, self.traces.interval());
        threads::tabulate(sensors.len(), 4, |own| {
            ears.responses(sensors[own].track.position(0.0), &trace(own), interval)
        })
    }

    pub fn write_ears(&self, ears: &Ears, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let (problem, traces, estimate) = (&self.study.problem, self.traces, self.estimate);
        let responses = self.responses(ears, |sensor| traces.total[sensor].clone());
        let energy = |from: f64| {
            responses
                .as_flattened()
                .iter()
                .flat_map(|own| &own[(from * own.len() as f64) as usize..])
                .map(|own| own * own)
                .sum::<f64>()
        };
        let tail = (energy(1.0 - TAIL) / energy(0.0)).sqrt();
        if tail.is_nan() || tail > problem.solver.accuracy {
            let (share, duration) = (percent(tail), short(2.0 * ears.duration));
            return Err(Error::run(format!(
                "the head still rings when a response ends, with {share} of its sound. Set `ears.duration` to {duration}"
            )));
        }
        output::write_sofa(self.study, ears, &responses, folder)?;
        let errors =
            estimate.map(|own| self.responses(ears, |sensor| own.error_trace(sensor, true))).unwrap_or_default();
        let bands = (-60..60).map(|band| 1000.0 * 10f64.powf(0.1 * f64::from(band)));
        let bands: Vec<f64> = bands.filter(|own| (LOWEST..=1.0).contains(&(own / ears.highest_frequency))).collect();
        let level = |sensor: usize, side: usize, frequency: f64| gain(ears, &responses[sensor][side], frequency);
        // An estimate has notches where the true error has none.
        let margin_of = |sensor: usize, side: usize, frequency: f64| {
            let around = |own: &[Vec<f64>; 2]| {
                [0.89, 1.0, 1.12]
                    .map(|factor| gain(ears, &own[side], factor * frequency))
                    .into_iter()
                    .fold(f64::MIN, f64::max)
            };
            errors.get(sensor).map(|own| margin(level(sensor, side, frequency), around(own)))
        };
        let angles: Vec<[f64; 3]> = problem.sensors.iter().map(|own| ears.spherical(own.track.position(0.0))).collect();
        let names: Vec<String> = traces.names.iter().flat_map(|name| vec![name.clone(); bands.len()]).collect();
        let header = ["frequency", "azimuth", "elevation", "left_db", "right_db"].map(String::from);
        for ending in ["", "_error"].into_iter().take(1 + usize::from(estimate.is_some())) {
            let rows = threads::tabulate(names.len(), 64, |row| {
                let (sensor, frequency) = (row / bands.len(), bands[row % bands.len()]);
                let value = |side| {
                    if ending.is_empty() {
                        level(sensor, side, frequency)
                    } else {
                        margin_of(sensor, side, frequency).unwrap_or(f64::NAN)
                    }
                };
                vec![frequency, angles[sensor][0], angles[sensor][1], value(0), value(1)]
            });
            output::write_by_sensor(folder, &format!("hrtf{ending}.csv"), &header, &names, &rows)?;
        }
        let nearest = |azimuth: f64| {
            let gap = |own: &usize| (toward(angles[*own][0], angles[*own][1]) - toward(azimuth, 0.0)).norm();
            (0..angles.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))
        };
        let mut shown: Vec<usize> = [0.0, 90.0, 180.0, 270.0].into_iter().filter_map(nearest).collect();
        shown.sort_unstable();
        shown.dedup();
        let lines: Vec<(usize, usize, String)> = shown
            .iter()
            .flat_map(|&own| {
                [0, 1].map(|side| {
                    (own, side, format!("{:.0}°, {:.0}°: {} ear", angles[own][0], angles[own][1], SIDES[side]))
                })
            })
            .collect();
        let octaves: Vec<f64> = telling_places(&bands, |_| true).into_iter().map(|own| bands[own]).collect();
        let row = |(sensor, side, name): &(usize, usize, String)| {
            [name.clone()]
                .into_iter()
                .chain(
                    octaves.iter().map(|&own| with_margin(level(*sensor, *side, own), margin_of(*sensor, *side, own))),
                )
                .collect()
        };
        let header =
            ["azimuth, elevation".into()].into_iter().chain(octaves.iter().map(|own| format!("{own:.0} Hz"))).collect();
        let meaning = "The gain at the ears, relative to the free field at the centre of the head, for a source ahead, to the left, behind and to the right";
        findings.tables.push(ReportTable {
            caption: format!("{meaning}, in dB."),
            rows: [header].into_iter().chain(lines.iter().map(row)).collect(),
        });
        findings.notes.push(format!(
            "`hrtf.sofa` has the impulse responses for {} directions, at {} Hz. They are right up to {} Hz, and fade out above that",
            angles.len(),
            short(ears.sample_rate),
            short(ears.highest_frequency)
        ));
        if !self.pictures {
            return Ok(());
        }
        let band = [LOWEST, 1.0].map(|share| share * ears.highest_frequency);
        let frequencies: Vec<f64> = spaced(band[0].ln(), band[1].ln(), 160).map(f64::exp).collect();
        let curve = |(index, (sensor, side, name)): (usize, &(usize, usize, String))| {
            Curve::through(name, index / 2, frequencies.iter().map(|&own| [own, level(*sensor, *side, own)]))
                .dashed_if(*side == 1)
        };
        let labels = ["frequency (Hz)", "gain (dB)"].map(String::from);
        let plot = Plot::new(
            format!("{}: head-related transfer functions", self.study.name),
            labels,
            lines.iter().enumerate().map(curve),
        );
        folder.write_png(
            "hrtf.png",
            &Plot { logarithmic: [true, false], ..plot }.captioned(format!("{meaning}.")).draw(),
        )?;
        // The sensors in the horizontal plane, if they lie evenly all round it.
        let mut around: Vec<usize> = (0..angles.len()).filter(|&own| angles[own][1].abs() < 0.01).collect();
        around.sort_by(|a, b| {
            (angles[*a][0] + 180.0).rem_euclid(360.0).total_cmp(&(angles[*b][0] + 180.0).rem_euclid(360.0))
        });
        let is_even = |(own, azimuth): (&usize, f64)| ((angles[*own][0] - azimuth + 0.01).rem_euclid(360.0)) < 0.02;
        if around.len() >= 12 && around.iter().zip(spaced(-180.0, 180.0, around.len() + 1)).all(is_even) {
            let values = around
                .iter()
                .chain(&around[..1])
                .flat_map(|&sensor| frequencies.iter().map(move |&own| level(sensor, 0, own) as f32));
            let levels = Raster { shape: [frequencies.len(), around.len() + 1], values: values.collect() };
            let highest = 5.0 * (levels.range()[1] / 5.0).ceil();
            let labels = ["the left ear", "azimuth (degrees to the left)", "gain (dB)"];
            let map = output::angle_map(
                (&levels, band, [highest - 30.0, highest]),
                labels,
                &Painter::new(self.study, self.device),
            )?;
            folder.write_png(
                "hrtf_map.png",
                &map.captioned(
                    "The gain at the left ear, over frequency and the direction of a source in the horizontal plane.",
                ),
            )?;
        }
        Ok(())
    }
}
