//! The sensors as sound: WAV files, spectra and spectrograms.

use super::figure::label;
use super::folder::{Folder, file_name};
use super::paint::{ColorScale, Painter};
use super::plot::{Curve, Plot};
use super::slice::painted_figure;
use super::table::write_table;
use crate::error::{Result, short};
use crate::field::{Frame, Raster, Traces, spectrogram, spectrum};
use crate::geometry::Vec3;
use crate::incident::band_limited;
use crate::lanes::threads;
use crate::problem::Units;

const RATE: u32 = 48_000;
/// Sensors beyond this many get no file of their own.
const MOST_FILES: usize = 32;
const LONGEST_SECONDS: f64 = 600.0;

fn interval(traces: &Traces) -> f64 {
    traces.times.get(1).copied().unwrap_or(1.0)
}

/// The frequency above which all the spectra stay 50 dB below the highest peak.
fn top_frequency(spectra: &[(Vec<f64>, Vec<f64>)]) -> f64 {
    let peak = spectra.iter().flat_map(|(_, sizes)| sizes).fold(0.0, |peak, size| size.max(peak));
    let edge = |(frequencies, sizes): &(Vec<f64>, Vec<f64>)| {
        frequencies[sizes.iter().rposition(|&size| size > 3e-3 * peak).unwrap_or(0).max(8)]
    };
    spectra.iter().map(edge).fold(0.0, f64::max)
}

/// One file for each sensor, on a common scale. `speed` is the scenario's time in a second of sound; without it, sound
/// that would be inaudible is moved to about 440 Hz. Returns a note on the scales.
pub fn write_wav(traces: &Traces, speed: Option<f64>, frequency: f64, folder: &mut Folder) -> Result<String> {
    let speed = speed.unwrap_or(if (40.0..12e3).contains(&frequency) { 1.0 } else { 440.0 / frequency });
    let stride = speed / (f64::from(RATE) * interval(traces));
    let count = ((traces.times.len().max(1) - 1) as f64 / stride).min(LONGEST_SECONDS * f64::from(RATE)) as usize + 1;
    let full_scale =
        traces.scattered.iter().flatten().fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs())) / 0.8;
    for (number, (name, trace)) in (1..).zip(traces.names.iter().zip(&traces.scattered)).take(MOST_FILES) {
        let sample = |index: usize| band_limited(trace, index as f64 * stride, (0.92 / stride).min(1.0)) / full_scale;
        let samples: Vec<f64> = threads::tabulate(count, 256, sample);
        folder.write(
            &format!("sensor-{number}-{}.wav", file_name(&name.chars().take(40).collect::<String>())),
            |file| {
                let format = hound::WavSpec {
                    channels: 1,
                    sample_rate: RATE,
                    bits_per_sample: 24,
                    sample_format: hound::SampleFormat::Int,
                };
                let mut writer = hound::WavWriter::new(file, format).map_err(std::io::Error::other)?;
                let written = samples
                    .iter()
                    .try_for_each(|sample| writer.write_sample((sample.clamp(-1.0, 1.0) * 8_388_607.0).round() as i32));
                written.and_then(|()| writer.finalize()).map_err(std::io::Error::other)
            },
        )?;
    }
    Ok(format!(
        "in the WAV files a second is {} of the scenario's time, and full scale is a field of {}",
        short(speed),
        short(full_scale)
    ))
}

/// `spectra.csv`, and the plot of it.
pub fn write_spectra(name: &str, traces: &Traces, units: &Units, folder: &mut Folder) -> Result<Plot> {
    let spectra: Vec<_> = threads::map(&traces.scattered, 1, |trace| spectrum(trace, interval(traces)));
    let frequencies = spectra.first().map_or(&[][..], |spectrum| &spectrum.0);
    let header = ["frequency".to_string()].into_iter().chain(traces.names.iter().cloned());
    write_table(
        folder,
        "spectra.csv",
        header,
        frequencies
            .iter()
            .enumerate()
            .map(|(bin, &f)| [f].into_iter().chain(spectra.iter().map(|s| s.1[bin])).collect()),
    )?;
    let (top, peak) = (
        top_frequency(&spectra),
        spectra.iter().flat_map(|s| &s.1).fold(f64::MIN_POSITIVE, |peak, size| size.max(peak)),
    );
    let shown = frequencies.partition_point(|&frequency| frequency <= top);
    let curve = |(color, (name, (_, sizes))): (usize, (&String, &(_, Vec<f64>)))| {
        Curve::new(
            name,
            color,
            frequencies,
            &sizes[..shown].iter().map(|size| (20.0 * (size / peak).log10()).max(-80.0)).collect::<Vec<_>>(),
        )
    };
    let labels = [label("frequency", &units.frequency()), "level (dB below the peak)".into()];
    Ok(Plot {
        title: format!("{name}: spectra"),
        labels,
        curves: traces.names.iter().zip(&spectra).take(8).enumerate().map(curve).collect(),
        ..Plot::default()
    })
}

pub fn write_spectrograms(
    name: &str,
    traces: &Traces,
    units: &Units,
    painter: &Painter,
    folder: &mut Folder,
) -> Result<()> {
    let (interval, scale) = (interval(traces), ColorScale::loudness([-60.0, 0.0]));
    for (number, (sensor, trace)) in (1..).zip(traces.names.iter().zip(&traces.scattered)).take(8) {
        let (top, end) = (top_frequency(&[spectrum(trace, interval)]), interval * (trace.len().max(2) - 1) as f64);
        let frame = Frame { center: Vec3::new(0.5 * end, 0.5 * top, 0.0), axes: [0, 1], size: [end, top] };
        let open = Raster { shape: [720, 400], values: vec![f32::MAX.sqrt(); 720 * 400] };
        let (mut figure, axes) = painted_figure(&frame, &spectrogram(trace, interval, top), &open, &scale, painter)?;
        figure.frame(
            &axes,
            &format!("{name}: {sensor}"),
            [&label("time", &units.time), &label("frequency", &units.frequency())],
        );
        figure.color_bar(&axes, &scale.palette, scale.range, "level (dB)");
        folder.write_png(&format!("spectrogram-{number}.png"), &figure.finish())?;
    }
    Ok(())
}
