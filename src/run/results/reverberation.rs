//! A room's measures by band with its decay curves, its impulse responses as sound, and a recording that is played through those.

use super::inputs::Findings;
use super::levels::Results;
use crate::error::{Result, short};
use crate::field::{Decay, Deconvolution, Impulse, Recording, arrivals};
use crate::incident::{band_limited, convolution};
use crate::lanes::threads;
use crate::output::{self, Curve, Folder, MOST_FILES, Plot, ReportTable};
use std::f64::consts::TAU;

/// Each column's heading in the table and in the report, with its decimals there.
const MEASURES: [(&str, &str, usize); 7] = [
    ("edt_s", "EDT (s)", 2),
    ("t20_s", "T20 (s)", 2),
    ("t30_s", "T30 (s)", 2),
    ("c50_db", "C50 (dB)", 1),
    ("c80_db", "C80 (dB)", 1),
    ("d50", "D50", 2),
    ("sabine_s", "Sabine (s)", 2),
];

impl Results<'_> {
    /// The inner error is a note that says why the `subject` is missing.
    fn impulses(&self, subject: &str, sensors: usize) -> Result<(Deconvolution, Vec<Impulse>), String> {
        let (signal, traces) = (&self.study.problem.signals[0], self.traces);
        let found = Deconvolution::new(signal, traces.times.len(), traces.interval(), self.highest_frequency());
        let deconvolution = found.filter(|own| own.band().is_some()).ok_or(format!(
            "there is no {subject}, because the run ends with its signal or does not resolve it. Use a short pulse, and lengthen `time.end`"
        ))?;
        let impulses = threads::map(&traces.total[..sensors], 1, |trace| deconvolution.impulse(trace));
        let late =
            format!("there is no {subject}, because a sensor hears the sound before t = 0. Raise the signal's `delay`");
        Ok((deconvolution, impulses.into_iter().collect::<Option<_>>().ok_or(late)?))
    }

    pub fn write_reverberation(&self, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let (problem, names) = (&self.study.problem, &self.traces.names);
        let (deconvolution, impulses) = match self.impulses("reverberation", names.len()) {
            Ok(found) => found,
            Err(note) => {
                findings.notes.push(note);
                return Ok(());
            }
        };
        // The first signal's own delay is no part of a lag.
        let start = problem.signals[0].peak_time(0);
        let (onsets, octaves) = (arrivals(problem, true, |own| own.peak_time(0)), deconvolution.octaves());
        let decays_of = |sensor: usize, impulse: &Impulse| -> Vec<Decay> {
            octaves.iter().map(|&middle| impulse.decay(middle, (onsets[sensor][0] - start).max(0.0))).collect()
        };
        let decays = threads::tabulate(names.len(), 1, |sensor| decays_of(sensor, &impulses[sensor]));
        let sabine =
            |middle: f64| problem.analysis.reverberation.as_ref().map_or(f64::NAN, |room| room.time(TAU * middle));
        let row = |(decay, &middle): (&Decay, &f64)| [&[middle][..], &decay.measures, &[sabine(middle)]].concat();
        let rows: Vec<Vec<f64>> = decays.iter().flat_map(|own| own.iter().zip(&octaves).map(row)).collect();
        // A measure may be off by as much as the trace's estimated error changes it, with either sign.
        let of_error = |sensor: usize| {
            let error = self.estimate?.error_trace(sensor, true);
            let changed = |sign: f64| {
                let trace: Vec<f64> =
                    self.traces.total[sensor].iter().zip(&error).map(|(own, error)| own + sign * error).collect();
                Some(decays_of(sensor, &deconvolution.impulse(&trace)?))
            };
            let both = [changed(1.0)?, changed(-1.0)?];
            let margins = |(band, own): (usize, &Decay)| {
                let gap = |index: usize| {
                    both.iter()
                        .map(|all| (all[band].measures[index] - own.measures[index]).abs())
                        .fold(f64::NAN, f64::max)
                };
                [octaves[band]].into_iter().chain((0..6).map(gap)).chain([f64::NAN]).collect()
            };
            Some(decays[sensor].iter().enumerate().map(margins).collect::<Vec<Vec<f64>>>())
        };
        let margins = threads::tabulate(names.len(), 1, of_error)
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .unwrap_or_default()
            .concat();
        let header: Vec<String> = ["frequency"].into_iter().chain(MEASURES.map(|own| own.0)).map(Into::into).collect();
        let sensors: Vec<String> = names.iter().flat_map(|name| vec![name.clone(); octaves.len()]).collect();
        output::write_by_sensor(folder, "reverberation.csv", &header, &sensors, &rows)?;
        if !margins.is_empty() {
            output::write_by_sensor(folder, "reverberation_error.csv", &header, &sensors, &margins)?;
        }
        let shown = problem.sensors_to_show(8);
        let listed = shown.iter().flat_map(|sensor| sensor * octaves.len()..(sensor + 1) * octaves.len());
        findings.tables.push(for_report(listed.map(|row| (&sensors[row], &rows[row], margins.get(row)))));
        self.write_decay_curves(
            folder,
            (&decays, &shown),
            &octaves.iter().map(|&own| [own, sabine(own)]).collect::<Vec<_>>(),
        )?;

        let sounds: Vec<Vec<f64>> = impulses.iter().take(MOST_FILES).map(Impulse::faded).collect();
        let words =
            |scale: f64| format!("full scale is a field of {scale:.5e} for a signal whose integral over time is 1");
        let scales = output::write_sounds(
            folder,
            (["impulse.wav", "The impulse response"], names),
            (&sounds, self.traces.interval()),
            &words,
        )?;
        let (band, lead) = (band_in_words(&deconvolution), short(impulses[0].lead() as f64 * self.traces.interval()));
        let notes = [
            Some(format!("the impulse responses hold {band}. Their WAV files begin {lead} s before the impulse, and in them {scales}")),
            octaves.is_empty().then(|| "no whole octave lies within them, so the reverberation is empty. Use a wider signal".into()),
            rows.iter().any(|row| row[1..7].iter().any(|own| own.is_nan())).then(|| {
                "the reverberation is empty where the sound had not fallen by 10 dB more than a measure spans, or falls too fast for the \
                 band's filter. For the first, lengthen `time.end` to about the reverberation time".into()
            }),
        ];
        findings.notes.extend(notes.into_iter().flatten());
        Ok(())
    }

    /// Each band comes with Sabine's time. The picture is of the first of the sensors that are `shown`.
    fn write_decay_curves(
        &self,
        folder: &mut Folder,
        (decays, shown): (&[Vec<Decay>], &[usize]),
        bands: &[[f64; 2]],
    ) -> Result<()> {
        let (names, mut columns) = (&self.traces.names, Vec::new());
        let times = &self.traces.times[..decays.iter().flatten().map(|own| own.curve.len()).min().unwrap_or(0)];
        for (name, decays) in names.iter().zip(decays) {
            columns.extend(
                decays.iter().zip(bands).map(|(own, band)| (format!("{name} {} Hz", short(band[0])), &own.curve[..])),
            );
        }
        output::write_columns(
            folder,
            "decay_curves.csv",
            ("time", times),
            columns.iter().map(|(name, own)| (name, *own)),
        )?;
        let Some(&end) = times.last().filter(|_| self.pictures) else { return Ok(()) };
        let of_band = |(color, (decay, &[middle, sabine])): (usize, (&Decay, &[f64; 2]))| {
            let (name, last) = (format!("{} Hz", short(middle)), sabine.min(end));
            let line = Curve::through(format!("Sabine, {name}"), color, [[0.0, 0.0], [last, -60.0 * last / sabine]]);
            [Curve::new(name, color, times, &decay.curve)]
                .into_iter()
                .chain(sabine.is_finite().then(|| line.dashed_if(true)))
        };
        let (labels, title) = (
            ["time after the direct sound (s)", "energy still to come (dB)"],
            format!("{}: decay at {}", self.study.name, names[shown[0]]),
        );
        let plot =
            Plot::new(title, labels.map(Into::into), decays[shown[0]].iter().zip(bands).enumerate().flat_map(of_band));
        folder.write_png("decay_curves.png", &Plot { depth: Some(60.0), ..plot }.captioned("How the sound dies away in each octave (Schroeder's curve). A dashed line is the decay that Sabine's formula predicts.").draw())
    }

    /// The recording as each sensor hears it from the source. Returns a note.
    pub fn write_recording(&self, Recording { rate, samples }: &Recording, folder: &mut Folder) -> Result<String> {
        let (names, interval) = (&self.traces.names, self.traces.interval());
        let (deconvolution, impulses) = match self.impulses("recording", names.len().min(MOST_FILES)) {
            Ok(found) => found,
            Err(note) => return Ok(note),
        };
        let (stride, lead) = (rate * interval, impulses[0].lead());
        let responses: Vec<Vec<f64>> = impulses.iter().map(Impulse::faded).collect();
        let sample = |index: usize| interval * band_limited(samples, index as f64 * stride, (0.92 / stride).min(1.0));
        let played = threads::tabulate(((samples.len() as f64 / stride) as usize).max(1), 256, sample);
        let sounds = threads::map(&responses, 1, |response| convolution(&played, response).split_off(lead));
        let words = |scale: f64| format!("full scale is a field of {scale:.5e} for a signal whose full scale is 1");
        let scales = output::write_sounds(
            folder,
            (["recording.wav", "The recording, as it is heard"], names),
            (&sounds, interval),
            &words,
        )?;
        let (band, length) = (band_in_words(&deconvolution), short(interval * (responses[0].len() - lead) as f64));
        Ok(format!(
            "the recording is played through responses that hold {band} and end after {length} s, and in its WAV files {scales}"
        ))
    }
}

fn band_in_words(deconvolution: &Deconvolution) -> String {
    let [low, high] = deconvolution.band().unwrap_or_default().map(short);
    format!("the frequencies {low} to {high}")
}

/// Each row comes with its sensor's name, and with its margins if the run has an estimate.
fn for_report<'a>(rows: impl Iterator<Item = (&'a String, &'a Vec<f64>, Option<&'a Vec<f64>>)>) -> ReportTable {
    let cells = |(name, row, margins): (&String, &Vec<f64>, Option<&Vec<f64>>)| {
        let cell = |(column, (.., decimals)): (usize, (&str, &str, usize))| {
            let (value, least) = (row[column], 0.1f64.powi(decimals as i32));
            match margins.map(|own| own[column]).filter(|own| own.is_finite()) {
                _ if !value.is_finite() => "-".into(),
                Some(margin) => format!("{value:.decimals$} ± {:.decimals$}", margin.max(least)),
                None => format!("{value:.decimals$}"),
            }
        };
        [name.clone(), short(row[0])].into_iter().chain((1..).zip(MEASURES).map(cell)).collect()
    };
    let header = ["sensor", "octave (Hz)"].into_iter().chain(MEASURES.map(|own| own.1)).map(Into::into).collect();
    let caption = "The measures of ISO 3382-1 in each octave. EDT, T20 and T30 are times for a decay by 60 dB. C50 and C80 compare early sound with \
                   late sound, and D50 is the share that comes early.";
    ReportTable { caption: caption.into(), rows: [header].into_iter().chain(rows.map(cells)).collect() }
}
