//! Levels in decibels: overall, A-weighted, in third-octave bands, and by frequency.
//!
//! The first three are plain integrals of the square of a filtered trace, in which all times count alike. Only the
//! narrow-band spectrum of a sound that goes on is taken under a window.

use super::filters::{Excerpt, a_filter, mean_between};
use super::spectra::{padded_length, peak_of, spectrum};
use crate::incident::transform;
use std::f64::consts::TAU;

/// Blackman and Harris's window of four terms. A tone leaks through it 92 dB down.
const WINDOW: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];

/// How the traces of a run are turned into levels.
#[derive(Clone, Copy)]
pub struct LevelMeter {
    /// The time between two samples.
    pub interval: f64,
    /// The times over which a sound that goes on is averaged. One that ends has none, and its levels are exposures.
    pub window: Option<[f64; 2]>,
    /// The field at 0 dB.
    pub reference: f64,
}

/// The mean square or the exposure of a trace, over the square of the reference.
pub struct Powers {
    /// The power of all frequencies.
    whole: f64,
    a_weighted: f64,
    /// Each third-octave band's middle frequency and power.
    bands: Vec<[f64; 2]>,
    /// The frequency between two `lines`.
    pub spacing: f64,
    /// From frequency 0 up, the mean square of a tone there, or the exposure for each unit of frequency.
    lines: Vec<f64>,
}

pub fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

/// The exact middles of the third-octave bands of IEC 61260-1 that lie wholly between two frequencies.
fn third_octaves([lowest, highest]: [f64; 2]) -> Vec<f64> {
    let numbers = (10.0 * lowest.log10() + 0.5).ceil() as i32..=(10.0 * highest.log10() - 0.5).floor() as i32;
    numbers.take(200).map(|number| 10f64.powf(0.1 * f64::from(number))).collect()
}

impl LevelMeter {
    /// Where the levels begin and end in a trace, in samples.
    fn positions(&self, trace: &[f64]) -> [f64; 2] {
        let last = (trace.len() - 1) as f64;
        let [from, to] =
            self.window.map_or([0.0, last], |window| window.map(|time| (time / self.interval).clamp(0.0, last)));
        [from.min(to - 1e-3).max(0.0), to]
    }

    /// Below this frequency a third-octave band is narrower than what the traces tell apart. An exposure has no such limit,
    /// but a wave that is longer than the run means little.
    pub fn lowest_frequency(&self, trace: &[f64]) -> f64 {
        let [from, to] = self.positions(trace);
        (if self.window.is_some() { 10.0 } else { 1.0 }) / (self.interval * (to - from + 1.0))
    }

    /// The peak level of the whole trace, whatever the window.
    pub fn peak_level(&self, trace: &[f64]) -> f64 {
        // The top of the parabola through a crest and its neighbours.
        let top =
            |[before, own, after]: [f64; 3]| own - (after - before).powi(2) / (8.0 * (before + after - 2.0 * own));
        let crests =
            trace.windows(3).filter(|own| (own[1] - own[0]) * own[1] > 0.0 && (own[1] - own[2]) * own[1] >= 0.0);
        let peak = crests.map(|own| top([own[0], own[1], own[2]]).abs()).fold(peak_of(trace), f64::max);
        decibels((peak / self.reference).powi(2))
    }

    pub fn powers(&self, trace: &[f64]) -> Powers {
        let trace: Vec<f64> = trace.iter().map(|value| value / self.reference).collect();
        let (positions, squares) =
            (self.positions(&trace), trace.iter().map(|value| value * value).collect::<Vec<_>>());
        let (mean_square, middles) =
            (mean_between(&squares, positions), third_octaves([self.lowest_frequency(&trace), 0.5 / self.interval]));
        if self.window.is_none() {
            return self.exposures(&trace, mean_square * positions[1] * self.interval, &middles);
        }
        let (excerpt, part) =
            (Excerpt::of(&trace, positions, self.interval), &trace[positions[0] as usize..=positions[1] as usize]);
        let phase = |index: usize| TAU * (index as f64 + 0.5) / part.len() as f64;
        let weight = |index: usize| {
            WINDOW.iter().zip(0..).map(|(factor, n)| factor * (f64::from(n) * phase(index)).cos()).sum::<f64>()
        };
        let mut samples: Vec<f64> = part.iter().enumerate().map(|(index, value)| value * weight(index)).collect();
        samples.resize(padded_length(part.len()), 0.0);
        // The negative frequencies hold as much again.
        let to_tone = 2.0 / (0..part.len()).map(weight).sum::<f64>().powi(2);
        Powers {
            whole: mean_square,
            a_weighted: excerpt.a_weighted_mean_square(),
            bands: middles.iter().map(|&middle| [middle, excerpt.band_mean_square(middle)]).collect(),
            spacing: 1.0 / (samples.len() as f64 * self.interval),
            lines: transform(samples).iter().map(|bin| to_tone * bin.norm_sqr()).collect(),
        }
    }

    /// The powers of a sound that ends, whose exposure is `whole`. Its spectrum shares that out among the frequencies.
    fn exposures(&self, trace: &[f64], whole: f64, middles: &[f64]) -> Powers {
        let (frequencies, sizes) = spectrum(trace, self.interval);
        let (spacing, mut lines) = (frequencies[1], sizes.iter().map(|size| 2.0 * size * size).collect::<Vec<_>>());
        // The end of a trace that was cut is faded out of its spectrum.
        let in_spectrum = spacing * (lines.iter().sum::<f64>() - 0.5 * lines[0]);
        lines.iter_mut().for_each(|line| *line *= whole / in_spectrum.max(f64::MIN_POSITIVE));
        let band = |&middle: &f64| {
            let edges = [-0.05, 0.05].map(|side| middle * 10f64.powf(side) / spacing);
            [middle, mean_between(&lines, edges) * (edges[1] - edges[0]) * spacing]
        };
        let weighted = lines.iter().zip(frequencies).map(|(line, frequency)| line * a_filter(frequency).norm_sqr());
        let a_weighted = spacing * weighted.sum::<f64>();
        Powers { whole, a_weighted, bands: middles.iter().map(band).collect(), spacing, lines }
    }
}

impl Powers {
    pub fn level(&self) -> f64 {
        decibels(self.whole)
    }

    pub fn a_weighted_level(&self) -> f64 {
        decibels(self.a_weighted)
    }

    /// Each third-octave band's middle frequency and level. They are the same bands for all traces of a run.
    pub fn band_levels(&self) -> Vec<[f64; 2]> {
        self.bands.iter().map(|&[middle, power]| [middle, decibels(power)]).collect()
    }

    /// The level of the band at this place among them.
    pub fn band_level(&self, place: usize) -> f64 {
        decibels(self.bands[place][1])
    }

    /// The level of a tone at a frequency, or of the exposure in one unit of frequency there.
    pub fn line_level(&self, frequency: f64) -> f64 {
        let (index, share) = ((frequency / self.spacing) as usize, (frequency / self.spacing).fract());
        let line = |index: usize| self.lines.get(index).copied().unwrap_or(0.0);
        decibels((1.0 - share) * line(index) + share * line(index.saturating_add(1)))
    }

    /// The frequencies between which any of them comes within so many decibels of the loudest of all.
    pub fn band_within(all: &[Self], depth: f64) -> [f64; 2] {
        let least =
            all.iter().flat_map(|own| &own.lines).fold(0.0, |peak, line| line.max(peak)) * 10f64.powf(-0.1 * depth);
        let loud = all.iter().flat_map(|powers| {
            let bins = powers.lines.iter().zip(0..).filter(|(line, _)| **line >= least);
            bins.map(|(_, index)| f64::from(index) * powers.spacing)
        });
        loud.fold([f64::INFINITY, 0.0], |[low, high], frequency| [low.min(frequency), high.max(frequency)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEADY: LevelMeter = LevelMeter { interval: 5e-5, window: Some([0.1, 0.2]), reference: 2e-5 };

    fn sampled(function: impl Fn(f64) -> f64) -> Vec<f64> {
        (0..4001).map(|index| function(f64::from(index) * 5e-5)).collect()
    }

    fn band_level(powers: &Powers, middle: f64) -> f64 {
        powers.band_levels().iter().find(|band| (band[0] / middle - 1.0).abs() < 0.02).unwrap()[1]
    }

    #[test]
    fn a_tone_of_one_pascal_reads_91_decibels_at_any_frequency_and_does_not_leak() {
        let mut random = fastrand::Rng::with_seed(2);
        for middle in third_octaves([300.0, 5000.0]) {
            let (frequency, phase) = (middle * (0.99 + 0.02 * random.f64()), TAU * random.f64());
            let powers = STEADY.powers(&sampled(|time| (TAU * frequency * time + phase).sin()));
            for level in [powers.level(), band_level(&powers, middle), powers.line_level(frequency)] {
                assert!((level - 90.97).abs() < 0.03, "{frequency} Hz: {level}");
            }
            assert!(powers.line_level(frequency + 60.0) < 0.0 && band_level(&powers, 0.501 * middle) < 20.0);
            assert!((powers.a_weighted_level() - 90.97 - decibels(a_filter(frequency).norm_sqr())).abs() < 0.03);
        }
    }

    #[test]
    fn the_cut_ends_of_a_low_tone_do_not_raise_its_a_weighted_level() {
        for window in [[0.1, 0.2], [0.0, 0.2]] {
            let powers =
                LevelMeter { window: Some(window), ..STEADY }.powers(&sampled(|time| (TAU * 50.0 * time + 1.0).sin()));
            assert!((powers.a_weighted_level() - (90.97 - 30.27)).abs() < 0.05, "{}", powers.a_weighted_level());
        }
    }

    #[test]
    fn a_mean_square_weighs_all_of_its_time_alike() {
        let exact = decibels(0.5 * 4e-3 * (0.25 * TAU).sqrt() / 0.1 / 4e-10);
        for middle in [0.115, 0.15, 0.185] {
            let powers =
                STEADY.powers(&sampled(|time| (-((time - middle) / 4e-3).powi(2)).exp() * (TAU * 3981.0 * time).sin()));
            for level in [powers.level(), band_level(&powers, 3981.0), powers.a_weighted_level() - 0.97] {
                assert!((level - exact).abs() < 0.02, "a burst at {middle}: {level} for {exact}");
            }
        }
    }

    #[test]
    fn a_pulse_has_its_exposure_and_its_peak_however_late_it_comes() {
        let analysis = LevelMeter { window: None, reference: 1e-6, ..STEADY };
        for middle in [0.05, 0.194_02] {
            let trace = sampled(|time| (-((time - middle) / 1e-3).powi(2)).exp());
            let (powers, exposure) = (analysis.powers(&trace), 1e-3 * (0.25 * TAU).sqrt() / 1e-12);
            assert!((powers.level() - decibels(exposure)).abs() < 1e-3);
            let density = TAU * 1e-6 * (-0.5 * (TAU * 0.3).powi(2)).exp() / 1e-12;
            assert!((powers.line_level(300.0) - decibels(density)).abs() < 1e-3);
            assert!((LevelMeter { window: Some([0.1, 0.15]), ..analysis }.peak_level(&trace) - 120.0).abs() < 1e-4);
        }
    }

    #[test]
    fn the_weighting_is_the_standard_one() {
        for (number, tabulated) in [(15, -39.4), (20, -19.1), (30, 0.0), (34, 1.3), (40, -2.5)] {
            let level = decibels(a_filter(10f64.powf(0.1 * f64::from(number))).norm_sqr());
            assert!((level - tabulated).abs() < 0.051, "band {number}");
        }
    }
}
