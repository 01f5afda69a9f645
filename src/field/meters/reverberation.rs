//! A room's impulse response, and its measures in octave bands after ISO 3382-1.

use super::response::{COVERED, QUIET_START, bins_of};
use super::spectra::{faded_over, peak_of};
use crate::incident::{Signal, fade, inverse_transform, transform};
use nalgebra::Complex;
use std::f64::consts::SQRT_2;

/// The levels between which EDT, T20 and T30 are fitted, in dB. The response must have fallen by 10 dB more when it ends.
const RANGES: [[f64; 2]; 3] = [[0.0, -10.0], [-5.0, -25.0], [-5.0, -35.0]];
const HEADROOM: f64 = 10.0;
/// The times that part early sound from late, in seconds.
const EARLY: [f64; 2] = [0.05, 0.08];
/// Below this product of a band's width and a decay's time, the filter's own ringing would be measured.
const LEAST_BANDWIDTH_TIME: f64 = 8.0;
/// The fifth of a response that follows its end holds at most this share of the last fifth's energy.
const SLOWEST_DECAY: f64 = 0.9;

/// In Hz. The air that an impulse pumps into a room leaves a step in the pressure, which is no sound.
const LOWEST: f64 = 10.0;
/// A response that is cut off fades out over this share of its length before it is heard.
const FADE: f64 = 0.1;

/// Takes a signal out of traces.
pub struct Deconvolution {
    /// The inverse of the signal at each frequency, as far as it has any sound there and the run resolves it.
    inverse: Vec<Complex<f64>>,
    is_covered: Vec<bool>,
    interval: f64,
    /// The samples over which a trace fades out, and the lags that it tells before that.
    fade: f64,
    lags: usize,
}

/// An impulse response, whose samples before the lag 0 come last.
pub struct Impulse {
    samples: Vec<f64>,
    interval: f64,
    lags: usize,
}

/// One band of one response. What the run does not know is NaN.
pub struct Decay {
    /// Schroeder's curve in dB, from the direct sound on.
    pub curve: Vec<f64>,
    /// EDT, T20 and T30 in seconds, C50 and C80 in dB, and D50.
    pub measures: [f64; 6],
}

impl Deconvolution {
    /// For traces of so many samples, which are right up to the frequency `highest`. None if they end with the signal.
    pub fn new(signal: &Signal, count: usize, interval: f64, highest: f64) -> Option<Self> {
        let ([first, last], length) = (signal.support(0.01), (4 * count).next_power_of_two());
        let (bins, spacing) = (bins_of(signal, [count, length], interval), 1.0 / (length as f64 * interval));
        let least = COVERED * bins.iter().map(|bin| bin.norm()).fold(0.0, f64::max);
        let inverse = |(index, bin): (usize, &Complex<f64>)| {
            let frequency = index as f64 * spacing;
            let kept = fade((1.25 - frequency / highest) / 0.25)[0] * fade(frequency / LOWEST)[0];
            bin.conj() * kept / (interval * (bin.norm_sqr() + 0.1 * least * least))
        };
        let is_covered = |(index, bin): (usize, &Complex<f64>)| {
            bin.norm() > least && (LOWEST..=highest).contains(&(index as f64 * spacing))
        };
        let fade = ((last - first) / interval).min(0.1 * count as f64);
        let lags = count as f64 - fade - last / interval;
        (lags > 16.0 && least > 0.0).then(|| Self {
            inverse: bins.iter().enumerate().map(inverse).collect(),
            is_covered: bins.iter().enumerate().map(is_covered).collect(),
            interval,
            fade,
            lags: (lags as usize).min(count),
        })
    }

    fn spacing(&self) -> f64 {
        0.5 / ((self.inverse.len() - 1) as f64 * self.interval)
    }

    /// The lowest and the highest frequency that the responses hold.
    pub fn band(&self) -> Option<[f64; 2]> {
        let ends = [self.is_covered.iter().position(|&own| own)?, self.is_covered.iter().rposition(|&own| own)?];
        Some(ends.map(|bin| bin as f64 * self.spacing()))
    }

    /// The middles of the octaves that they hold whole, from 15.625 Hz up.
    pub fn octaves(&self) -> Vec<f64> {
        let is_whole = |middle: &f64| {
            let [low, high] = [middle / SQRT_2, middle * SQRT_2].map(|edge| (edge / self.spacing()) as usize);
            self.is_covered.get(low..=high).is_some_and(|bins| bins.iter().all(|&own| own))
        };
        (-6..12).map(|power| 1000.0 * 2f64.powi(power)).filter(is_whole).collect()
    }

    /// None if the trace has lost the beginning of its sound.
    pub fn impulse(&self, trace: &[f64]) -> Option<Impulse> {
        let length = 2 * (self.inverse.len() - 1);
        let bins = transform(faded_over(trace, self.fade).chain(std::iter::repeat(0.0)).take(length).collect());
        let samples = inverse_transform(bins.iter().zip(&self.inverse).map(|(bin, inverse)| bin * inverse).collect());
        (trace[0].abs() <= QUIET_START * peak_of(trace)).then_some(Impulse {
            samples,
            interval: self.interval,
            lags: self.lags,
        })
    }
}

impl Impulse {
    /// The samples before the lag 0 that belong to it. The edges of its band spread each arrival to both sides.
    pub fn lead(&self) -> usize {
        ((2.0 / (LOWEST * self.interval)) as usize).min(self.samples.len() / 4)
    }

    /// At the lags that the run tells, from minus its `lead`, and faded at both ends.
    pub fn faded(&self) -> Vec<f64> {
        let (lead, lags) = (self.lead(), self.lags as f64);
        let before = self.samples[self.samples.len() - lead..].iter().enumerate();
        let after = self.samples[..self.lags].iter().enumerate();
        let before = before.map(|(index, value)| value * fade(2.0 * index as f64 / lead as f64)[0]);
        before.chain(after.map(|(lag, value)| value * fade((1.0 - lag as f64 / lags) / FADE)[0])).collect()
    }

    /// Its square behind a Butterworth filter of the sixth order for an octave. The filter has no phase, so that it delays no sound
    /// into a later window.
    fn squares(&self, middle: f64) -> Vec<f64> {
        let (length, bins) = (self.samples.len(), transform(self.samples.clone()));
        let gain = |index: usize| {
            let ratio = index as f64 / (length as f64 * self.interval * middle);
            (1.0 + (SQRT_2 * (ratio - 1.0 / ratio)).powi(6)).powf(-0.5)
        };
        let filtered = inverse_transform(bins.iter().enumerate().map(|(index, bin)| bin * gain(index)).collect());
        filtered.iter().map(|value| value * value).collect()
    }

    /// In the octave around a frequency, for direct sound that comes at the lag `onset`.
    pub fn decay(&self, middle: f64, onset: f64) -> Decay {
        let (squares, first) = (self.squares(middle), ((onset / self.interval) as usize).min(self.lags - 1));
        // The sound after the end is taken to decay as the last two fifths did.
        let (heard, fifth) = (&squares[first..self.lags], (self.lags - first) / 5);
        let [last, before] = [0, 1].map(|back| heard.iter().rev().skip(back * fifth).take(fifth).sum::<f64>());
        let ratio = (last / before).min(SLOWEST_DECAY);
        let tail = last * ratio / (1.0 - ratio);
        let total = tail + squares[..self.lags].iter().chain(&squares[squares.len() / 2..]).sum::<f64>();
        let mut curve: Vec<f64> =
            heard.iter().rev().scan(tail, |sum, square| Some(*sum + square).inspect(|own| *sum = *own)).collect();
        curve.reverse();
        curve.iter_mut().for_each(|energy| *energy = 10.0 * (*energy / total).log10());
        // The filter has spread the direct sound to both sides.
        curve[0] = 0.0;
        let depth = 10.0 * (tail / total).log10();
        let [edt, t20, t30] = RANGES.map(|[from, to]| {
            let time = -60.0 * self.interval
                / slope(curve.iter().skip_while(|&&own| own > from).take_while(|&&own| own >= to));
            let is_known = depth <= to - HEADROOM && time * middle / SQRT_2 >= LEAST_BANDWIDTH_TIME;
            if is_known { time } else { f64::NAN }
        });
        let [d50, d80] = EARLY.map(|limit| {
            let share = |lag: usize| (lag as f64 + 0.5 - (onset + limit) / self.interval).clamp(0.0, 1.0);
            let late = tail + (first..self.lags).map(|lag| share(lag) * squares[lag]).sum::<f64>();
            if tail < 0.01 * late { 1.0 - late / total } else { f64::NAN }
        });
        let [c50, c80] = [d50, d80].map(|share| 10.0 * (share / (1.0 - share)).log10());
        Decay { curve, measures: [edt, t20, t30, c50, c80, d50] }
    }
}

/// That of the straight line which fits some values best, in a sample.
fn slope<'a>(values: impl Iterator<Item = &'a f64> + Clone) -> f64 {
    let count = values.clone().count() as f64;
    let moment: f64 = values.zip(0..).map(|(value, index)| value * (f64::from(index) - 0.5 * (count - 1.0))).sum();
    12.0 * moment / (count * (count * count - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::incident::Pulse;

    /// The measures in the octave of 1 kHz, of noise that decays by 60 dB in 0.5 s after a delay, in a run of this length.
    fn measures(seconds: f64, seed: u64) -> [f64; 6] {
        let (interval, delay, mut random) = (1e-4, 0.02, fastrand::Rng::with_seed(seed));
        let signal = Signal::new(Pulse::Ricker { frequency: 1000.0 }, 3.0, 0.002, (1.0, 1), 1.0);
        let mut trace = vec![0.0; (seconds / interval) as usize];
        for lag in (delay / interval) as usize..trace.len() {
            let echo = (random.f64() - 0.5) * 1e-3f64.powf((lag as f64 * interval - delay) / 0.5);
            trace[lag..]
                .iter_mut()
                .zip(0..40)
                .for_each(|(sum, age)| *sum += echo * signal.value(f64::from(age) * interval));
        }
        let deconvolution = Deconvolution::new(&signal, trace.len(), interval, 2000.0).unwrap();
        assert_eq!(deconvolution.octaves(), [250.0, 500.0, 1000.0]);
        deconvolution.impulse(&trace).unwrap().decay(1000.0, delay).measures
    }

    #[test]
    fn an_exponential_decay_has_its_measures_or_none_if_it_is_cut_short() {
        let share = |limit: f64| 1.0 - 1e-6f64.powf(limit / 0.5);
        let [c50, c80] = EARLY.map(|limit| 10.0 * (share(limit) / (1.0 - share(limit))).log10());
        let all: Vec<[f64; 6]> = (0..120).map(|seed| measures(0.5, seed)).collect();
        let wanted = [(0.5, 0.03), (0.5, 0.012), (0.5, 0.01), (c50, 0.4), (c80, 0.4), (share(0.05), 0.02)];
        for (index, (value, tolerance)) in wanted.into_iter().enumerate() {
            let mean = all.iter().map(|own| own[index]).sum::<f64>() / all.len() as f64;
            assert!((mean - value).abs() < tolerance, "measure {index}: {mean} for {value}");
        }
        assert_eq!(measures(0.36, 1).map(f64::is_nan), [false, false, true, false, false, false]);
        assert!(measures(0.12, 1).iter().all(|own| own.is_nan()));
    }
}
