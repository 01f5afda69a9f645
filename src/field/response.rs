//! The sensors' response to the one signal of a scene, over the band that this covers.

use super::spectra::faded;
use crate::incident::{Signal, inverse_transform, transform};
use nalgebra::Complex;
use std::f64::consts::FRAC_PI_2;

/// Where the signal is below this share of its peak, dividing by it would magnify the traces' error too much.
const COVERED: f64 = 0.03;
/// The share of the band over which the impulse response fades out at each end, so that it does not ring.
const TAPER: f64 = 0.25;

pub struct Response {
    pub frequencies: Vec<f64>,
    /// For each sensor, the field over the signal. It is NaN in a notch of the signal.
    pub gains: Vec<Vec<Complex<f64>>>,
    /// For each sensor, at the times of its trace, the field for a unit impulse within the band.
    pub impulses: Vec<Vec<f64>>,
}

impl Response {
    /// Up to the frequency `highest`. None if the signal has nothing there.
    pub fn of(signal: &Signal, traces: &[Vec<f64>], interval: f64, highest: f64) -> Option<Self> {
        let count = traces.first()?.len();
        let length = (4 * count).next_power_of_two();
        // The times before 0 come last.
        let time = |index: usize| interval * (index as f64 - if 2 * index < length { 0.0 } else { length as f64 });
        let source = transform(
            (0..length)
                .map(|index| if (count..length / 2).contains(&index) { 0.0 } else { signal.value(time(index)) })
                .collect(),
        );
        let (spacing, peak) =
            (1.0 / (length as f64 * interval), source.iter().map(|bin| bin.norm()).fold(0.0, f64::max));
        let is_covered = |bin: &usize| source[*bin].norm() > COVERED * peak && *bin as f64 * spacing <= highest;
        let (first, last) = ((0..source.len()).find(is_covered)?, (0..source.len()).rfind(is_covered)?);
        // A wave that is longer than the run means little.
        let lowest = first.max(length / count).min(last);
        let fade =
            |bins: usize| (FRAC_PI_2 * (bins as f64 / (TAPER * (last + 1 - first) as f64)).min(1.0)).sin().powi(2);
        let of_trace = |trace: &Vec<f64>| {
            let heard = transform(faded(trace).chain(std::iter::repeat(0.0)).take(length).collect());
            let gain = |bin: usize| if is_covered(&bin) { heard[bin] / source[bin] } else { f64::NAN.into() };
            let tapered = |bin: usize| match is_covered(&bin) {
                true => gain(bin) * fade(last + 1 - bin) * if first > 0 { fade(bin + 1 - first) } else { 1.0 },
                false => Complex::ZERO,
            };
            let impulse = inverse_transform((0..source.len()).map(tapered).collect());
            ((lowest..=last).map(gain).collect(), impulse[..count].iter().map(|value| value / interval).collect())
        };
        let (gains, impulses) = traces.iter().map(of_trace).unzip();
        Some(Self { frequencies: (lowest..=last).map(|bin| bin as f64 * spacing).collect(), gains, impulses })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::incident::Pulse;
    use std::f64::consts::TAU;

    #[test]
    fn a_delayed_copy_has_its_gain_its_phase_and_its_impulse() {
        // The signal begins before the traces do.
        let signal = Signal::new(Pulse::Gaussian { width: 0.5, frequency: 0.0 }, 2.0, 0.3, (1.0, 1), 20.0);
        let traces = vec![(0..400).map(|index| -0.25 * signal.value(0.05 * f64::from(index) - 7.0)).collect()];
        let response = Response::of(&signal, &traces, 0.05, 9.0).unwrap();
        assert!(response.frequencies.len() > 50);
        for (frequency, gain) in response.frequencies.iter().zip(&response.gains[0]) {
            assert!((gain + Complex::from_polar(0.25, -TAU * frequency * 7.0)).norm() < 1e-6, "{frequency}");
        }
        let impulse = &response.impulses[0];
        assert!(
            impulse.iter().all(|value| *value >= impulse[140])
                && (impulse.iter().sum::<f64>() * 0.05 + 0.25).abs() < 1e-3
        );
    }
}
