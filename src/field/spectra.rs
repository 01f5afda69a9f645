//! Spectra and spectrograms of traces.

use super::raster::Raster;
use crate::incident::transform;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// The last tenth of a trace fades out, so that its cut end adds no frequencies.
pub fn faded(trace: &[f64]) -> impl Iterator<Item = f64> {
    trace.iter().enumerate().map(|(index, value)| {
        value * (5.0 * PI * ((trace.len() - 1 - index) as f64 / trace.len() as f64).min(0.1)).sin().powi(2)
    })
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
    transform(samples)
        .iter()
        .enumerate()
        .map(|(bin, value)| (bin as f64 / (length as f64 * interval), value.norm() * interval))
        .unzip()
}

/// The share of some traces, in the L2 norm, that lies above an angular frequency.
pub fn share_above(traces: &[Vec<f64>], interval: f64, omega: f64) -> f64 {
    let mut squares = [0.0; 2];
    for trace in traces.iter().step_by(traces.len().div_ceil(64).max(1)) {
        // A Hann window leaks next to nothing from the cut ends.
        let weight = |index: usize| (PI * index as f64 / trace.len() as f64).sin().powi(2);
        let mut samples: Vec<f64> = trace.iter().enumerate().map(|(index, value)| value * weight(index)).collect();
        samples.resize(trace.len().next_power_of_two().max(4), 0.0);
        let spacing = TAU / (samples.len() as f64 * interval);
        let least = omega + 3.0 * TAU / (trace.len() as f64 * interval);
        for (bin, value) in transform(samples).iter().enumerate() {
            squares[usize::from(bin as f64 * spacing > least)] += value.norm_sqr();
        }
    }
    (squares[1] / (squares[0] + squares[1]).max(f64::MIN_POSITIVE)).sqrt()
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
        let sample = |i: usize| {
            trace
                .get((center + i).wrapping_sub(half))
                .filter(|_| i < 2 * half)
                .map_or(0.0, |value| value * (0.5 * PI * i as f64 / half as f64).sin().powi(2))
        };
        transform((0..length).map(sample).collect())
    };
    let columns: Vec<_> = (0..COLUMNS).map(column).collect();
    let peak = columns.iter().flatten().map(|bin| bin.norm()).fold(f64::MIN_POSITIVE, f64::max);
    let level =
        |index: usize| (20.0 * (columns[index % COLUMNS][index / COLUMNS].norm() / peak).max(1e-5).log10()) as f32;
    Raster { shape: [COLUMNS, rows], values: (0..rows * COLUMNS).map(level).collect() }
}
