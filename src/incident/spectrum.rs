//! How a signal's energy is spread over frequency, which decides the resolution.

use crate::geometry::spaced;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use std::f64::consts::{PI, TAU};

/// The samples in a piece of a long recording.
const PIECE: usize = 1 << 14;

#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The angular frequency between two entries of `shares`.
    spacing: f64,
    /// Shares of the energy, which add up to 1, or to 0 for silence.
    shares: Vec<f64>,
}

impl Spectrum {
    /// The share of a span that is cut which counts in full.
    pub const UNFADED: f64 = 0.7;

    /// The spectrum of `function` over `span`, which should begin in silence. A span that is `cut` while the
    /// function still sounds fades out, so that the cut adds no frequencies of its own.
    pub fn of(function: impl Fn(f64) -> f64, span: [f64; 2], cut: bool, top_frequency: Option<f64>) -> Self {
        let length = span[1] - span[0];
        let count = top_frequency.map_or(1 << 16, |top| ((2.5 * top * length) as usize).clamp(64, 1 << 21));
        let sample = |index: usize| {
            let progress = index as f64 / count as f64;
            let angle = 0.5 * PI * (progress - Self::UNFADED) / (1.0 - Self::UNFADED);
            let fade = if cut && progress > Self::UNFADED { angle.cos().powi(6) } else { 1.0 };
            fade * function(span[0] + progress * length)
        };
        // So many samples would alias a long recording, which is heard in pieces instead.
        if let Some(top) = top_frequency.filter(|top| top * length > 4.0 * count as f64) {
            let window = |index: usize| (PI * index as f64 / PIECE as f64).sin().powi(4);
            let piece = |start: f64| {
                (0..PIECE).map(|index| function(start + 2.0 * index as f64 / top) * window(index)).collect()
            };
            return Self::of_rows(
                spaced(span[0], span[1] - 2.0 * PIECE as f64 / top, 256).map(piece).collect(),
                2.0 / top,
            );
        }
        Self::of_rows(vec![(0..count).map(sample).collect()], length / count as f64)
    }

    /// The spectrum of some rows of as many samples each, which begin and end in silence.
    pub fn of_rows(rows: Vec<Vec<f64>>, interval: f64) -> Self {
        let length = (4 * rows.first().map_or(1, Vec::len)).next_power_of_two();
        let (spacing, mut shares) = (TAU / (interval * length as f64), vec![0.0; length / 2 + 1]);
        for mut row in rows {
            row.resize(length, 0.0);
            shares.iter_mut().zip(transform(row)).for_each(|(share, bin)| *share += bin.norm_sqr());
        }
        shares[0] *= 0.5;
        let total: f64 = shares.iter().sum();
        for share in shares.iter_mut() {
            *share = if total > 0.0 { *share / total } else { 0.0 };
        }
        let mut spectrum = Self { spacing, shares };
        // Far fewer bins serve, and every later question is then cheap.
        spectrum.shares.truncate((spectrum.band_edge(1e-8) / spacing) as usize + 2);
        let merged = spectrum.shares.len().div_ceil(8192);
        spectrum.shares = spectrum.shares.chunks(merged).map(|bins| bins.iter().sum()).collect();
        spectrum.spacing *= merged as f64;
        spectrum
    }

    /// The spectrum of the same signal when it runs so many times as fast.
    pub fn paced(&self, pace: f64) -> Self {
        Self { spacing: self.spacing * pace, shares: self.shares.clone() }
    }

    /// The spectrum of the signal's rate of change.
    pub fn of_rate(&self) -> Self {
        self.filtered(|omega| omega).0
    }

    /// The spectrum behind a filter with this `gain` at each angular frequency, and the filter's gain in the L2 norm.
    pub fn filtered(&self, gain: impl Fn(f64) -> f64) -> (Self, f64) {
        let energy = self.mean(|omega| gain(omega).powi(2));
        let share = |(bin, share): (usize, &f64)| {
            share * gain(bin as f64 * self.spacing).powi(2) / energy.max(f64::MIN_POSITIVE)
        };
        (Self { spacing: self.spacing, shares: self.shares.iter().enumerate().map(share).collect() }, energy.sqrt())
    }

    /// Over the energy.
    pub fn mean(&self, of_frequency: impl Fn(f64) -> f64) -> f64 {
        self.shares.iter().enumerate().map(|(bin, share)| share * of_frequency(bin as f64 * self.spacing)).sum()
    }

    pub fn rms_frequency(&self) -> f64 {
        self.mean(|omega| omega * omega).sqrt()
    }

    /// The angular frequency above which lies `tolerance` of the signal, in the L2 norm.
    pub fn band_edge(&self, tolerance: f64) -> f64 {
        let mut tail = 0.0;
        let is_inside = |share: &f64| {
            tail += share;
            tail > tolerance * tolerance
        };
        self.spacing * (self.shares.iter().rposition(is_inside).unwrap_or(0) + 1) as f64
    }

    /// The relative L2 error of a method whose error at the angular frequency ω is min(1, (ω/`limit`)^`order`).
    pub fn error(&self, order: i32, limit: f64) -> f64 {
        self.mean(|omega| (omega / limit).min(1.0).powi(2 * order)).sqrt()
    }

    /// The lowest `limit` for which `error` stays within `tolerance`.
    pub fn limit_for(&self, order: i32, tolerance: f64) -> f64 {
        let (mut low, mut high) = (0.1 * self.spacing, 1e6 * self.spacing * self.shares.len() as f64);
        for _ in 0..18 {
            let middle = (low * high).sqrt();
            *(if self.error(order, middle) > tolerance { &mut low } else { &mut high }) = middle;
        }
        high
    }
}

/// The discrete Fourier transform of real samples, up to the Nyquist frequency. Their count is a power of two.
pub fn transform(samples: Vec<f64>) -> Vec<nalgebra::Complex<f64>> {
    let mut bins: Vec<_> = samples.iter().map(|&sample| sample.into()).collect();
    // A planner would compile every algorithm for every instruction set: a fifth of this crate's code.
    Radix4::new(bins.len(), FftDirection::Forward).process(&mut bins);
    bins.truncate(samples.len() / 2 + 1);
    bins
}

/// The whole convolution of two rows of samples.
pub fn convolution(one: &[f64], other: &[f64]) -> Vec<f64> {
    let length = one.len() + other.len() - 1;
    let padded = |own: &[f64]| {
        own.iter().copied().chain(std::iter::repeat(0.0)).take(length.next_power_of_two().max(2)).collect()
    };
    let mut samples = inverse_transform(
        transform(padded(one)).into_iter().zip(transform(padded(other))).map(|(a, b)| a * b).collect(),
    );
    samples.truncate(length);
    samples
}

/// The samples again, from such bins.
pub fn inverse_transform(mut bins: Vec<nalgebra::Complex<f64>>) -> Vec<f64> {
    bins.extend(bins.clone()[1..bins.len() - 1].iter().rev().map(|bin| bin.conj()));
    Radix4::new(bins.len(), FftDirection::Inverse).process(&mut bins);
    bins.iter().map(|sample| sample.re / bins.len() as f64).collect()
}
