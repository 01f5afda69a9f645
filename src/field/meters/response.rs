//! The sensors' response to the signal of a scene, over the band that this covers.

use super::spectra::{faded_over, peak_of};
use crate::incident::{Signal, inverse_transform, transform};
use nalgebra::Complex;
use std::f64::consts::FRAC_PI_2;

/// Where the signal is below this share of its peak, dividing by it would magnify the traces' error too much.
pub const COVERED: f64 = 0.03;
/// The share of the band over which the impulse response fades out at each end, so that it does not ring.
const TAPER: f64 = 0.25;
/// A gain is known if fading the trace's tail sooner changes it by less than this share, which is a quarter of a decibel.
const SETTLED: f64 = 0.03;
/// A trace that starts above this share of its peak has lost the beginning of its sound.
pub const QUIET_START: f64 = 0.01;

/// What the run does not know is NaN.
pub struct Response {
    pub frequencies: Vec<f64>,
    /// For each sensor, the field over the signal. It is NaN in a notch of the signal, above the resolved frequencies, and
    /// where the trace lacks too much of the sound.
    pub gains: Vec<Vec<Complex<f64>>>,
    /// For each sensor, at the times of its trace, the field for a unit impulse within the band.
    pub impulses: Vec<Vec<f64>>,
    /// Whether gains are missing because a trace begins too late, and because one ends too soon.
    pub is_late: bool,
    pub is_cut: bool,
}

/// The transform of so many samples of a signal, of this length in all. The times before 0 come last.
pub fn bins_of(signal: &Signal, [count, length]: [usize; 2], interval: f64) -> Vec<Complex<f64>> {
    let time = |index: usize| interval * (index as f64 - if 2 * index < length { 0.0 } else { length as f64 });
    let sample = |index| if (count..length / 2).contains(&index) { 0.0 } else { signal.value(time(index)) };
    transform((0..length).map(sample).collect())
}

impl Response {
    /// `passed` is the time by which the signal has passed each sensor, and `resolved` the highest frequency that the
    /// traces get right. None if the signal has nothing up to that.
    pub fn of(signal: &Signal, traces: &[Vec<f64>], passed: &[f64], interval: f64, resolved: f64) -> Option<Self> {
        let count = traces.first()?.len();
        let length = (4 * count).next_power_of_two();
        let source = bins_of(signal, [count, length], interval);
        let (spacing, peak) =
            (1.0 / (length as f64 * interval), source.iter().map(|bin| bin.norm()).fold(0.0, f64::max));
        let is_covered = |bin: &usize| source[*bin].norm() > COVERED * peak;
        let is_resolved = |bin: &usize| is_covered(bin) && *bin as f64 * spacing <= resolved;
        let (first, last) = ((0..source.len()).find(is_resolved)?, (0..source.len()).rfind(is_resolved)?);
        // A wave that is longer than the run means little.
        let listed = first.max(length / count).min(last)..=(0..source.len()).rfind(is_covered)?;
        let fade =
            |bins: usize| (FRAC_PI_2 * (bins as f64 / (TAPER * (last + 1 - first) as f64)).min(1.0)).sin().powi(2);
        let frequencies = listed.clone().map(|bin| bin as f64 * spacing).collect();
        let mut response = Self { frequencies, gains: Vec::new(), impulses: Vec::new(), is_late: false, is_cut: false };
        for (trace, passed) in traces.iter().zip(passed) {
            let height = peak_of(trace);
            let loudest = trace.iter().position(|value| value.abs() == height).unwrap_or(0);
            let tail = (count - 1) as f64 - (passed / interval).max(loudest as f64);
            let [heard, sooner] = [0.125, 0.5].map(|share| {
                transform(faded_over(trace, share * tail).chain(std::iter::repeat(0.0)).take(length).collect())
            });
            let is_late = trace[0].abs() > QUIET_START * height;
            // In a notch of the response, a change counts against a gain of 1 % of the largest.
            let least = 0.01
                * (first..=last).filter(is_covered).map(|bin| (heard[bin] / source[bin]).norm()).fold(0.0, f64::max);
            let is_settled = |bin: usize| {
                tail >= 2.0
                    && (heard[bin] - sooner[bin]).norm() <= SETTLED * heard[bin].norm().max(least * source[bin].norm())
            };
            let is_cut = listed.clone().filter(is_resolved).any(|bin| !is_settled(bin));
            let is_known = |bin: usize| is_resolved(&bin) && is_settled(bin) && !is_late;
            let gain = |bin: usize| if is_known(bin) { heard[bin] / source[bin] } else { f64::NAN.into() };
            let tapered = |bin: usize| match is_resolved(&bin) {
                true if first > 0 => heard[bin] / source[bin] * fade(last + 1 - bin) * fade(bin + 1 - first),
                true => heard[bin] / source[bin] * fade(last + 1 - bin),
                false => Complex::ZERO,
            };
            // At each lag the impulse response needs the trace until the signal has ended.
            let known_lags = match (is_late || tail < 2.0, is_cut) {
                (true, _) => 0.0,
                (_, true) => count as f64 - 0.125 * tail - signal.support(0.01)[1] / interval,
                _ => f64::INFINITY,
            };
            let impulse = inverse_transform((0..source.len()).map(tapered).collect());
            let at_lag = |lag: usize| if (lag as f64) < known_lags { impulse[lag] / interval } else { f64::NAN };
            response.gains.push(listed.clone().map(gain).collect());
            response.impulses.push((0..count).map(at_lag).collect());
            (response.is_late, response.is_cut) = (response.is_late || is_late, response.is_cut || is_cut);
        }
        Some(response)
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
        let response = Response::of(&signal, &traces, &[8.4], 0.05, 9.0).unwrap();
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

    #[test]
    fn a_resonance_has_its_gain_or_none_wherever_the_run_ends() {
        // The impulse response exp(−t/5) sin(2πt), after the signal itself.
        let signal = Signal::new(Pulse::Ricker { frequency: 1.0 }, 1.0, 1.5, (1.0, 1), 20.0);
        let ringing = |lag: f64| (-0.2 * lag).exp() * (TAU * lag).sin();
        let heard = |time: f64| {
            let earlier = (0..700).map(|step| 0.005 * f64::from(step)).filter(|&then| then < time);
            signal.value(time) + earlier.map(|then| 0.005 * signal.value(then) * ringing(time - then)).sum::<f64>()
        };
        let exact = |frequency: f64| 1.0 + TAU / (Complex::new(0.2, TAU * frequency).powi(2) + TAU * TAU);
        let trace: Vec<f64> = (0..1600).map(|index| heard(0.05 * f64::from(index))).collect();
        for (count, is_cut) in [(50, true), (100, true), (200, true), (350, true), (1600, false)] {
            let response = Response::of(&signal, &[trace[..count].to_vec()], &[2.4], 0.05, 2.0).unwrap();
            assert_eq!(response.is_cut, is_cut, "{count} samples");
            for (&frequency, gain) in response.frequencies.iter().zip(&response.gains[0]) {
                assert!(gain.is_nan() == (frequency > 2.0) || is_cut && gain.is_nan(), "{count} samples: {frequency}");
                let miss = 20.0 * (gain.norm() / exact(frequency).norm()).log10();
                assert!(gain.is_nan() || miss.abs() < 0.6, "{count} samples: {miss} dB at {frequency}");
            }
        }
    }
}
