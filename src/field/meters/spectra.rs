//! Spectra and spectrograms of traces.

use crate::field::slices::raster::Raster;
use crate::incident::transform;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// A trace has died away where it stays below this share of its peak.
const QUIET: f64 = 0.01;

/// The largest size of any sample.
pub fn peak_of(trace: &[f64]) -> f64 {
    trace.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// The number of samples at the end of a trace that stay below a `share` of its peak. None if they may be no more than
/// the passage through zero between two half waves, which takes a fraction of the time of the last one.
fn quiet_end(trace: &[f64], share: f64) -> Option<usize> {
    let level = share * peak_of(trace);
    let quiet = trace.iter().rev().take_while(|value| value.abs() <= level).count();
    let loud = &trace[..trace.len() - quiet];
    let half_wave = loud.iter().rev().take_while(|value| *value * loud[loud.len() - 1].signum() > level).count();
    (quiet >= (half_wave / 2).min(trace.len() / 50).max(4)).then_some(quiet)
}

/// Whether a trace is still loud at its end.
pub fn is_cut(trace: &[f64]) -> bool {
    quiet_end(trace, 5.0 * QUIET).is_none()
}

/// A trace whose last `count` samples fade out.
pub fn faded_over(trace: &[f64], count: f64) -> impl Iterator<Item = f64> {
    let weight = move |left: usize| (0.5 * PI * (left as f64 / count.max(1.0)).min(1.0)).sin().powi(2);
    trace.iter().enumerate().map(move |(index, value)| value * weight(trace.len() - 1 - index))
}

/// The last tenth of a trace fades out, so that its cut end adds no frequencies. A sound that has died away is left whole.
pub fn faded(trace: &[f64]) -> impl Iterator<Item = f64> {
    faded_over(
        trace,
        (0.1 * trace.len() as f64).min(quiet_end(trace, QUIET).map_or(f64::INFINITY, |quiet| 0.5 * quiet as f64)),
    )
}

/// Padding puts the frequencies close enough together to read a peak off to a sixteenth of its width.
pub fn padded_length(samples: usize) -> usize {
    (8 * samples).next_power_of_two().clamp(1 << 10, (1 << 20).max(samples.next_power_of_two()))
}

/// The frequencies up to the Nyquist one, and |∫ φ exp(−2πift) dt| at each.
pub fn spectrum(trace: &[f64], interval: f64) -> (Vec<f64>, Vec<f64>) {
    let mut samples: Vec<f64> = faded(trace).collect();
    let length = padded_length(trace.len());
    samples.resize(length, 0.0);
    let bins = transform(samples).into_iter().enumerate();
    bins.map(|(bin, value)| (bin as f64 / (length as f64 * interval), value.norm() * interval)).unzip()
}

/// ∫ φ exp(−2πift) dt at one frequency.
pub fn component_at(trace: &[f64], interval: f64, frequency: f64) -> Complex<f64> {
    let terms = faded(trace)
        .enumerate()
        .map(|(index, value)| Complex::from_polar(value, -TAU * frequency * interval * index as f64));
    terms.sum::<Complex<f64>>() * interval
}

/// Decibels below the loudest point, with time across and frequency from 0 to `top` up.
pub fn spectrogram(trace: &[f64], interval: f64, top: f64) -> Raster {
    const COLUMNS: usize = 240;
    // A Hann window of this length resolves time and frequency about equally well in the picture.
    let half = ((trace.len() as f64 / (top * interval)).sqrt() as usize).clamp(4, trace.len().max(8) / 2);
    let length = (8 * half).next_power_of_two().max(256);
    let rows = ((top * interval * length as f64) as usize + 1).clamp(2, length / 2 + 1);
    let column = |index: usize| {
        let center = index * (trace.len() - 1) / (COLUMNS - 1);
        let window = |i: usize| (0.5 * PI * i as f64 / half as f64).sin().powi(2);
        let sample = |i: usize| {
            trace.get((center + i).wrapping_sub(half)).filter(|_| i < 2 * half).map_or(0.0, |p| p * window(i))
        };
        transform((0..length).map(sample).collect())
    };
    let columns: Vec<_> = (0..COLUMNS).map(column).collect();
    let peak = columns.iter().flatten().map(|bin| bin.norm()).fold(f64::MIN_POSITIVE, f64::max);
    let level =
        |index: usize| (20.0 * (columns[index % COLUMNS][index / COLUMNS].norm() / peak).max(1e-5).log10()) as f32;
    Raster { shape: [COLUMNS, rows], values: (0..rows * COLUMNS).map(level).collect() }
}
