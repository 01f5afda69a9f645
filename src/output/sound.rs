//! The sensors as sound: WAV files, spectra and spectrograms.

use super::figure::label;
use super::folder::{Folder, sensor_file};
use super::paint::{ColorScale, Painter};
use super::panel::{Panel, without_bodies};
use super::table::write_columns;
use crate::error::{Result, short};
use crate::field::{Frame, Traces, spectrogram, spectrum};
use crate::geometry::Vec3;
use crate::incident::band_limited;
use crate::lanes::threads;
use crate::scenario::Study;
use std::f64::consts::TAU;
use std::io::Write;

const RATE: u32 = 48_000;
/// Sensors beyond this many get no file of their own.
pub const MOST_FILES: usize = 32;
const LONGEST_SECONDS: f64 = 600.0;

/// The frequency above which all the spectra stay 50 dB below the highest peak.
fn top_frequency(spectra: &[(Vec<f64>, Vec<f64>)]) -> f64 {
    let peak = spectra.iter().flat_map(|(_, sizes)| sizes).fold(0.0, |peak, size| size.max(peak));
    let edge = |(frequencies, sizes): &(Vec<f64>, Vec<f64>)| {
        frequencies[sizes.iter().rposition(|&size| size > 3e-3 * peak).unwrap_or(0).max(8)]
    };
    spectra.iter().map(edge).fold(0.0, f64::max)
}

/// One file for each sensor, on a common scale. Unless `wav_speed` is set, sound that would be inaudible is moved to about
/// 440 Hz. Returns a note on the scales, which each file holds too.
pub fn write_wav(study: &Study, traces: &Traces, folder: &mut Folder) -> Result<String> {
    let (units, is_total, frequency) =
        (&study.output.units, study.output.is_total, study.problem.typical_frequency() / TAU);
    let speed =
        study.output.wav_speed.unwrap_or(if (40.0..12e3).contains(&frequency) { 1.0 } else { 440.0 / frequency });
    let level = |full_scale: f64, reference: f64| {
        format!(" Pa, or {:.2} dB re {} uPa", 20.0 * (full_scale / reference).log10(), short(1e6 * reference))
    };
    let scales = |full_scale: f64| {
        let (speed, field) = (short(speed), units.field_name(is_total));
        let unit = units.reference.map_or(String::new(), |reference| level(full_scale, reference));
        format!("a second is {speed} of the scenario's time, and full scale is a {field} of {full_scale:.5e}{unit}")
    };
    let scales = write_sounds(
        folder,
        (["wav", "The sound"], &traces.names),
        (traces.of(is_total), traces.interval() / speed),
        &scales,
    )?;
    Ok(format!("in the WAV files {scales}"))
}

/// A file with this `ending` for each of the first sensors, from its samples and the seconds between those. All have one full scale,
/// which `scales` puts into words. Returns those. The `subject` says what is heard.
pub fn write_sounds(
    folder: &mut Folder,
    ([ending, subject], names): ([&str; 2], &[String]),
    (sounds, interval): (&[Vec<f64>], f64),
    scales: &dyn Fn(f64) -> String,
) -> Result<String> {
    let full_scale = sounds.iter().flatten().fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs())) / 0.8;
    let (stride, scales) = (1.0 / (f64::from(RATE) * interval), scales(full_scale));
    for (number, (name, sound)) in (1..).zip(names.iter().zip(sounds)).take(MOST_FILES) {
        let count = ((sound.len().max(1) - 1) as f64 / stride).min(LONGEST_SECONDS * f64::from(RATE)) as usize + 1;
        let sample = |index: usize| band_limited(sound, index as f64 * stride, (0.92 / stride).min(1.0)) / full_scale;
        let samples: Vec<f64> = threads::tabulate(count, 256, sample);
        let file = sensor_file(number, name, ending);
        folder.write(&file, |file| file.write_all(&wav_of(&samples, &scales)))?;
        folder.exhibit(&file, &format!("{subject} at {name}."));
    }
    Ok(scales)
}

/// A mono WAV file of 24 bits, with a `comment` among the tags that players show. Its format is plain PCM, which has no
/// mask of loudspeakers, so players put it in the middle.
fn wav_of(samples: &[f64], comment: &str) -> Vec<u8> {
    // Each chunk starts at an even place.
    let chunk = |name: &[u8; 4], body: &[u8]| {
        [name, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
    };
    let bytes = |(value, size): (u32, usize)| value.to_le_bytes().into_iter().take(size);
    // The encoding, the channels, the samples and the bytes in a second, and the bytes and the bits of a sample.
    let format: Vec<u8> =
        [(1, 2), (1, 2), (RATE, 4), (3 * RATE, 4), (3, 2), (24, 2)].into_iter().flat_map(bytes).collect();
    let word = |sample: &f64| (sample.clamp(-1.0, 1.0) * 8_388_607.0).round() as i32 as u32;
    let data: Vec<u8> = samples.iter().flat_map(|sample| bytes((word(sample), 3))).collect();
    let tags = [&b"INFO"[..], &chunk(b"ICMT", &[comment.as_bytes(), &[0]].concat())].concat();
    chunk(b"RIFF", &[&b"WAVE"[..], &chunk(b"fmt ", &format), &chunk(b"data", &data), &chunk(b"LIST", &tags)].concat())
}

/// `spectra.csv`: the size of each trace's Fourier transform.
pub fn write_spectra(traces: &Traces, is_total: bool, folder: &mut Folder) -> Result<()> {
    let spectra: Vec<_> = threads::map(traces.of(is_total), 1, |trace| spectrum(trace, traces.interval()));
    let frequencies = spectra.first().map_or(&[][..], |spectrum| &spectrum.0);
    let columns: Vec<&[f64]> = spectra.iter().map(|(_, sizes)| &sizes[..]).collect();
    write_columns(folder, "spectra.csv", ("frequency", frequencies), traces.names.iter().zip(columns))
}

pub fn write_spectrograms(traces: &Traces, is_total: bool, painter: &Painter, folder: &mut Folder) -> Result<()> {
    let Painter { name, units, .. } = painter;
    let (interval, scale) = (traces.interval(), ColorScale::loudness([-60.0, 0.0]));
    for (number, (sensor, trace)) in (1..).zip(traces.names.iter().zip(traces.of(is_total))).take(8) {
        let (top, end) = (top_frequency(&[spectrum(trace, interval)]), interval * (trace.len().max(2) - 1) as f64);
        let frame = Frame { center: Vec3::new(0.5 * end, 0.5 * top, 0.0), axes: [0, 1], size: [end, top] };
        let open = without_bodies();
        let panel = Panel { frame: &frame, field: &spectrogram(trace, interval, top), clearance: &open };
        let (mut figure, axes) = panel.figure(&scale, painter)?;
        let [across, up] = [label("time", &units.time), label("frequency", &units.frequency())];
        figure.frame(&axes, &format!("{name}: {sensor}"), [&across, &up]);
        figure.color_bar(&axes, &scale.palette, scale.range, "level (dB below the loudest)");
        let caption = format!(
            "The spectrogram at {sensor}: how the {} is spread over frequency as time goes by.",
            units.field_name(is_total)
        );
        folder.write_png(&format!("spectrogram-{number}.png"), &figure.finish().captioned(caption))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mono_file_is_plain_pcm_and_so_assigned_to_no_loudspeaker() {
        let bytes = wav_of(&[0.5, -1.0, 0.0], "odd");
        assert_eq!(bytes[12..24], *b"fmt \x10\0\0\0\x01\0\x01\0");
        let samples: Vec<i32> =
            hound::WavReader::new(&bytes[..]).unwrap().into_samples().map(|own| own.unwrap()).collect();
        assert_eq!(samples, [4_194_304, -8_388_607, 0]);
    }
}
