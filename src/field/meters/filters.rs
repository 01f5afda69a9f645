//! The mean square of a part of a trace behind the A-weighting and the third-octave filters.

use super::prediction::predicted;
use crate::incident::{fade, inverse_transform, transform};
use nalgebra::Complex;
use std::f64::consts::FRAC_PI_2;

/// Neighbouring band filters share the power within so many decades of their common edge. A band is 0.1 wide.
const SKIRT: f64 = 0.025;

/// The A-weighting filter of IEC 61672-1 at a frequency in Hz. It is causal, as a meter's is.
pub fn a_filter(frequency: f64) -> Complex<f64> {
    let raw = |frequency: f64| {
        let [low, first, second, high] =
            [20.599, 107.653, 737.862, 12194.217].map(|pole| Complex::new(pole, frequency));
        frequency.powi(4) / (low * low * first * second * high * high)
    };
    raw(frequency) / raw(1000.0).norm()
}

/// The mean from one position to another of the straight lines through the `values`, which are one apart.
pub fn mean_between(values: &[f64], [from, to]: [f64; 2]) -> f64 {
    // The integral of a sample's hat function, up to `offset` from its middle.
    let hat = |offset: f64| 0.5 + offset.clamp(-1.0, 1.0) * (1.0 - 0.5 * offset.abs().min(1.0));
    let share = |index: usize| hat(to - index as f64) - hat(from - index as f64);
    (from as usize..values.len().min(to as usize + 2)).map(|index| share(index) * values[index]).sum::<f64>()
        / (to - from)
}

/// The Fourier transform of a part of a trace, with margins in which it fades in and out.
pub struct Excerpt {
    bins: Vec<Complex<f64>>,
    /// The frequency between two bins.
    spacing: f64,
    /// Where the part begins and ends, as shares of the transformed length.
    part: [f64; 2],
}

impl Excerpt {
    /// The part lies between two `positions`, in samples. Beyond the trace the margins are predicted.
    pub fn of(trace: &[f64], positions: [f64; 2], interval: f64) -> Self {
        let (first, last) = (positions[0] as usize, (positions[1].ceil() as usize).min(trace.len() - 1));
        let (part, margin) = (&trace[first..=last], (last - first) / 2 + 1);
        let (start, past) = (first.saturating_sub(margin), (last + 1 + margin).min(trace.len()));
        let backwards: Vec<f64> = trace[start..=last].iter().rev().copied().collect();
        let before = predicted(&backwards, margin - (first - start));
        let after = predicted(&trace[first..past], last + 1 + margin - past);
        let all = before.iter().rev().chain(&trace[start..past]).chain(&after);
        let count = part.len() + 2 * margin;
        let weight = |index: usize| fade(index.min(count - 1 - index) as f64 / (0.9 * margin as f64))[0];
        let mut samples: Vec<f64> = all.enumerate().map(|(index, value)| value * weight(index)).collect();
        let length = (count + margin).next_power_of_two().max(256);
        samples.resize(length, 0.0);
        let part = positions.map(|position| (position - first as f64 + margin as f64) / length as f64);
        Self { bins: transform(samples), spacing: 1.0 / (length as f64 * interval), part }
    }

    /// The mean over the part of values that are spread evenly over the transformed length.
    fn mean(&self, values: &[f64]) -> f64 {
        mean_between(values, self.part.map(|share| share * values.len() as f64))
    }

    /// Over the whole transformed length.
    fn a_weighted(&self) -> Vec<f64> {
        inverse_transform(
            self.bins.iter().zip(0..).map(|(bin, index)| bin * a_filter(f64::from(index) * self.spacing)).collect(),
        )
    }

    pub fn a_weighted_mean_square(&self) -> f64 {
        self.mean(&self.a_weighted().iter().map(|value| value * value).collect::<Vec<_>>())
    }

    /// The samples of a part that begins and ends at whole ones.
    pub fn a_weighted_part(&self) -> Vec<f64> {
        let all = self.a_weighted();
        let [first, last] = self.part.map(|share| (share * all.len() as f64).round() as usize);
        all[first..=last].to_vec()
    }

    /// The mean square within a third-octave band, from the band's envelope, which needs few samples once it is moved down to frequency 0.
    pub fn band_mean_square(&self, middle: f64) -> f64 {
        let [low, high] = [-1.0, 1.0].map(|side| (middle * 10f64.powf(side * (0.05 + SKIRT)) / self.spacing) as usize);
        let gain = |index: usize| {
            let inside = 0.05 - (index as f64 * self.spacing / middle).log10().abs();
            (FRAC_PI_2 * fade(0.5 + 0.5 * inside / SKIRT)[0]).sin()
        };
        let length = (4 * (high + 2 - low)).next_power_of_two().max(64);
        let scale = length as f64 / (2 * (self.bins.len() - 1)) as f64;
        let [cosine, sine] = [Complex::ONE, Complex::I].map(|phase| {
            let bin =
                |index: usize| self.bins.get(index).map_or(Complex::ZERO, |bin| bin * phase * scale * gain(index));
            inverse_transform((low..=low + length / 2).map(bin).collect())
        });
        self.mean(&cosine.iter().zip(sine).map(|(a, b)| 0.5 * (a * a + b * b)).collect::<Vec<_>>())
    }
}
