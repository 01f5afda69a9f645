//! Levels in decibels: overall, by frequency, and in third-octave bands.

use super::spectra::{padded_length, spectrum};
use crate::incident::transform;
use std::f64::consts::TAU;

/// Blackman and Harris's window of four terms. A tone leaks through it 92 dB down.
const WINDOW: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];

/// How the traces of a run are turned into levels.
#[derive(Clone, Copy)]
pub struct Analysis {
    interval: f64,
    /// The times over which a sound that goes on is averaged. One that ends has none, and its levels are exposures.
    pub window: Option<[f64; 2]>,
    /// The field at 0 dB.
    reference: f64,
}

/// The mean square or the exposure of a trace, by frequency, over the square of the reference.
pub struct Powers {
    pub spacing: f64,
    /// They add up to the whole.
    pub bins: Vec<f64>,
    /// From a bin to the mean square of a tone there, or to the exposure for each unit of frequency.
    to_line: f64,
}

pub fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

/// The factor on the power at a frequency in Hz, from IEC 61672-1.
pub fn a_weight(frequency: f64) -> f64 {
    let raw = |frequency: f64| {
        let [low, first, second, high] =
            [20.599, 107.653, 737.862, 12194.217].map(|pole: f64| frequency * frequency + pole * pole);
        frequency.powi(8) / (low * low * first * second * high * high)
    };
    raw(frequency) / raw(1000.0)
}

/// The exact middles of the third-octave bands of IEC 61260-1 that lie wholly between two frequencies.
pub fn third_octaves([lowest, highest]: [f64; 2]) -> Vec<f64> {
    let numbers = (10.0 * lowest.log10() + 0.5).ceil() as i32..=(10.0 * highest.log10() - 0.5).floor() as i32;
    numbers.take(200).map(|number| 10f64.powf(0.1 * f64::from(number))).collect()
}

/// Whether the last tenth of any trace is still loud, beside the loudest of all.
pub fn is_cut(traces: &[Vec<f64>]) -> bool {
    let peak = |tenths: usize| {
        traces.iter().flat_map(|own| &own[own.len() * tenths / 10..]).fold(0.0, |peak, value| value.abs().max(peak))
    };
    peak(9) > 0.05 * peak(0)
}

impl Analysis {
    /// Without a `window`, a sound whose last quarter is within 6 dB of its loudest is averaged over its second half.
    pub fn new(traces: &[Vec<f64>], interval: f64, window: Option<[f64; 2]>, reference: f64) -> Self {
        let count = traces.first().map_or(0, Vec::len);
        let quarters = [0, 1, 2, 3].map(|quarter| {
            traces
                .iter()
                .flat_map(|own| &own[count * quarter / 4..count * (quarter + 1) / 4])
                .map(|value| value * value)
                .sum::<f64>()
        });
        let end = interval * count.saturating_sub(1) as f64;
        let goes_on = quarters[3] > 0.25 * quarters.into_iter().fold(0.0, f64::max) && is_cut(traces);
        Self { interval, window: window.or(goes_on.then_some([0.5 * end, end])), reference }
    }

    fn part<'a>(&self, trace: &'a [f64]) -> &'a [f64] {
        let Some(window) = self.window else { return trace };
        let [first, last] = window.map(|time| ((time / self.interval).round() as usize).min(trace.len() - 1));
        &trace[first..=last]
    }

    /// Below this frequency a third-octave band is narrower than what the traces tell apart. An exposure has no such limit,
    /// but a wave that is longer than the run means little.
    pub fn lowest_frequency(&self, trace: &[f64]) -> f64 {
        (if self.window.is_some() { 10.0 } else { 1.0 }) / (self.interval * self.part(trace).len() as f64)
    }

    pub fn peak_level(&self, trace: &[f64]) -> f64 {
        decibels(self.part(trace).iter().fold(0.0, |peak, value| (value / self.reference).powi(2).max(peak)))
    }

    pub fn powers(&self, trace: &[f64]) -> Powers {
        let (part, length) = (self.part(trace), padded_length(self.part(trace).len()));
        let spacing = 1.0 / (length as f64 * self.interval);
        let (mut bins, to_line): (Vec<f64>, _) = if self.window.is_some() {
            let phase = |index: usize| TAU * (index as f64 + 0.5) / part.len() as f64;
            let weight = |index: usize| {
                WINDOW.iter().zip(0..).map(|(factor, n)| factor * (f64::from(n) * phase(index)).cos()).sum()
            };
            let weights: Vec<f64> = (0..part.len()).map(weight).collect();
            let mut samples: Vec<f64> = part.iter().zip(&weights).map(|(value, weight)| value * weight).collect();
            samples.resize(length, 0.0);
            let energy = length as f64 * weights.iter().map(|weight| weight * weight).sum::<f64>();
            (
                transform(samples).iter().map(|bin| bin.norm_sqr() / energy).collect(),
                energy / weights.iter().sum::<f64>().powi(2),
            )
        } else {
            (spectrum(part, self.interval).1.iter().map(|size| size * size * spacing).collect(), 1.0 / spacing)
        };
        // The negative frequencies hold as much again.
        bins.iter_mut().for_each(|bin| *bin *= 2.0 / self.reference.powi(2));
        Powers { spacing, bins, to_line }
    }
}

impl Powers {
    /// With a `weight` on the power at each frequency.
    pub fn level(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let weighted = self.bins.iter().zip(0..).map(|(bin, index)| bin * weight(f64::from(index) * self.spacing));
        decibels(weighted.sum::<f64>() - 0.5 * self.bins[0] * weight(0.0))
    }

    pub fn band_level(&self, middle: f64) -> f64 {
        let [low, high] = [-0.05, 0.05].map(|side| middle * 10f64.powf(side) / self.spacing);
        let share = |index: usize| (high.min(index as f64 + 0.5) - low.max(index as f64 - 0.5)).max(0.0);
        decibels(
            (low as usize..self.bins.len().min(high as usize + 2)).map(|index| share(index) * self.bins[index]).sum(),
        )
    }

    /// That of a tone at a frequency, or of the exposure in one unit of frequency there.
    pub fn line_level(&self, frequency: f64) -> f64 {
        let (index, share) = ((frequency / self.spacing) as usize, (frequency / self.spacing).fract());
        let bin = |index: usize| self.bins.get(index).copied().unwrap_or(0.0);
        decibels(self.to_line * ((1.0 - share) * bin(index) + share * bin(index + 1)))
    }

    /// The frequencies between which any of them comes within so many decibels of the loudest of all.
    pub fn band_within(all: &[Self], depth: f64) -> [f64; 2] {
        let least =
            all.iter().flat_map(|own| &own.bins).fold(0.0, |peak, bin| bin.max(peak)) * 10f64.powf(-0.1 * depth);
        let loud = all.iter().flat_map(|own| {
            own.bins.iter().zip(0..).filter(|(bin, _)| **bin >= least).map(|(_, index)| f64::from(index) * own.spacing)
        });
        loud.fold([f64::INFINITY, 0.0], |[low, high], frequency| [low.min(frequency), high.max(frequency)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(function: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
        vec![(0..4001).map(|index| function(f64::from(index) * 5e-5)).collect()]
    }

    #[test]
    fn a_tone_of_one_pascal_reads_91_decibels_at_any_frequency_and_does_not_leak() {
        let mut random = fastrand::Rng::with_seed(2);
        for middle in third_octaves([300.0, 5000.0]) {
            let (frequency, phase) = (middle * (0.99 + 0.02 * random.f64()), TAU * random.f64());
            let traces = sampled(|time| (TAU * frequency * time + phase).sin());
            let powers = Analysis::new(&traces, 5e-5, None, 2e-5).powers(&traces[0]);
            for level in [powers.level(|_| 1.0), powers.band_level(middle), powers.line_level(frequency)] {
                assert!((level - 90.97).abs() < 0.03, "{frequency} Hz: {level}");
            }
            assert!(powers.line_level(frequency + 60.0) < 0.0);
            assert!((powers.level(a_weight) - 90.97 - decibels(a_weight(frequency))).abs() < 0.03);
        }
    }

    #[test]
    fn a_pulse_has_its_exposure() {
        let traces = sampled(|time| (-((time - 0.05) / 1e-3).powi(2)).exp());
        let analysis = Analysis::new(&traces, 5e-5, None, 1e-6);
        let (powers, exposure) = (analysis.powers(&traces[0]), 1e-3 * (0.25 * TAU).sqrt() / 1e-12);
        assert!(analysis.window.is_none() && (powers.level(|_| 1.0) - decibels(exposure)).abs() < 1e-3);
        let density = TAU * 1e-6 * (-0.5 * (TAU * 0.3).powi(2)).exp() / 1e-12;
        assert!((powers.line_level(300.0) - decibels(density)).abs() < 1e-3);
        assert!((analysis.peak_level(&traces[0]) - 120.0).abs() < 1e-9);
    }

    #[test]
    fn the_weighting_is_the_standard_one() {
        for (number, tabulated) in [(15, -39.4), (20, -19.1), (30, 0.0), (34, 1.3), (40, -2.5)] {
            assert!(
                (decibels(a_weight(10f64.powf(0.1 * f64::from(number)))) - tabulated).abs() < 0.051,
                "band {number}"
            );
        }
    }
}
