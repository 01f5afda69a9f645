//! The frequency response and the impulse response at the sensors.

use super::inputs::Findings;
use super::levels::Results;
use super::margins::{level_around, margin};
use super::tables::telling_places;
use crate::error::{Result, short};
use crate::field::{LevelMeter, Response, decibels};
use crate::lanes::threads;
use crate::output::{Folder, Plot, label};
use crate::scenario::Study;

impl Results<'_> {
    /// The response to the first signal, of which any others are copies.
    pub fn write_response(&self, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let Study { problem, output, .. } = self.study;
        let (heard, passed, resolved) =
            (self.traces.of(output.is_total), self.passed(output.is_total), self.resolved_frequency());
        let response_of = |traces| Response::of(&problem.signals[0], traces, &passed, self.traces.interval(), resolved);
        let Some(mut response) = response_of(heard) else {
            findings.notes.push(
                "there is no response, because the signal is silent at the frequencies that the run resolves".into(),
            );
            return Ok(());
        };
        let of_echoes =
            (output.is_total && !problem.obstacles.is_empty()).then(|| response_of(&self.traces.scattered)).flatten();
        let pairs = response.gains.iter_mut().flatten().zip(of_echoes.iter().flat_map(|own| &own.gains).flatten());
        let too_deep =
            pairs.filter(|(total, echo)| decibels(echo.norm_sqr() / total.norm_sqr()) > self.deepest_shadow());
        let has_deep_shadow = too_deep.map(|(total, _)| *total = f64::NAN.into()).count() > 0;
        let Response { frequencies, gains, impulses, .. } = &response;
        let columns = |of_gain: fn(&nalgebra::Complex<f64>) -> f64| {
            gains.iter().map(|own| own.iter().map(of_gain).collect()).collect::<Vec<_>>()
        };
        let plot = self.over_frequency("frequency response", "gain (dB re the signal)".into(), true).captioned(
            format!("The frequency response: the {} at the sensors over the source's signal.", self.field_name()),
        );
        let (levels, phases) = (columns(|gain| decibels(gain.norm_sqr())), columns(|gain| gain.arg().to_degrees()));
        self.write(folder, "response_gain", ("frequency", frequencies), &levels, plot)?;
        // A response takes in the whole trace.
        let meter = LevelMeter { window: None, ..self.meter };
        let (errors, powers) =
            (self.powers_of_errors(meter, output.is_total), threads::map(heard, 1, |trace| meter.powers(trace)));
        let margins =
            self.write_margins(folder, ("response_gain", frequencies, &levels), &errors, &|sensor, row, error| {
                margin(powers[sensor].line_level(frequencies[row]), level_around(error, frequencies[row]))
            })?;
        let places = telling_places(frequencies, |row| levels.iter().any(|own| own[row].is_finite()));
        let [values, margins] = [&levels, &margins]
            .map(|all| all.iter().map(|own| places.iter().map(|&row| own[row]).collect()).collect::<Vec<_>>());
        let header: Vec<String> = places.iter().map(|&row| output.units.in_cycles(frequencies[row])).collect();
        findings.tables.push(self.for_report(
            "The gain from the signal to the sensors, in dB, at some frequencies.".into(),
            &header,
            &values,
            &margins,
        ));
        self.write(folder, "response_phase", ("frequency", frequencies), &phases, Plot::default())?;
        let labels =
            [label("time", &output.units.time), label("field over the signal's integral", &output.units.frequency())];
        let plot = Plot::new("impulse response", labels, [])
            .captioned("The response at the sensors to an impulse, within the band that the signal covers.");
        self.write(folder, "impulse_response", ("time", &self.traces.times), impulses, plot)?;
        let (lowest, highest) = (frequencies[0], frequencies[frequencies.len() - 1]);
        let notes = [
            Some(format!("the response covers the frequencies {} to {}", short(lowest), short(highest.min(resolved)))),
            (highest > resolved).then(|| self.unresolved("the response is", resolved)),
            has_deep_shadow.then(|| self.too_deep("the response is")),
            response.is_cut.then(|| {
                "the response is empty where the sound had not died away when the run ended. Lengthen `time.end`".into()
            }),
            response.is_late.then(|| {
                "the response is empty at sensors that hear the sound before t = 0. Raise the signal's `delay`".into()
            }),
        ];
        findings.notes.extend(notes.into_iter().flatten());
        Ok(())
    }
}
