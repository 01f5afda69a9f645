//! What a source emits, as a function of time.

use super::Spectrum;
use std::f64::consts::{PI, TAU};

/// One pulse, as a function of the time u since its delay.
#[derive(Clone, Debug)]
pub enum Pulse {
    /// exp(−(u/width)²) cos(2π frequency u)
    Gaussian { width: f64, frequency: f64 },
}

#[derive(Clone, Debug)]
pub struct Signal {
    pub pulse: Pulse,
    pub amplitude: f64,
    pub delay: f64,
    pub period: f64,
    pub count: usize,
}

impl Pulse {
    pub fn value(&self, u: f64) -> f64 {
        match *self {
            Self::Gaussian { width, frequency } => {
                (-(u / width).powi(2)).exp() * if frequency == 0.0 { 1.0 } else { (TAU * frequency * u).cos() }
            }
        }
    }

    /// The times outside which the pulse stays below `level` times its peak.
    pub fn support(&self, level: f64) -> [f64; 2] {
        let both_sides = |half: f64| [-half, half];
        match *self {
            Self::Gaussian { width, .. } => both_sides(width * (-level.ln()).sqrt()),
        }
    }

    /// A frequency above which the pulse holds nothing, where that is known.
    pub fn top_frequency(&self) -> Option<f64> {
        match *self {
            Self::Gaussian { width, frequency } => Some(frequency.abs() + 5.0 / (PI * width)),
        }
    }
}

impl Signal {
    /// Below this share of its peak a pulse counts as silent.
    pub const SILENCE: f64 = 1e-10;

    /// The pulses that sound at some time between `from` and `to`, by their delays.
    pub fn pulses_within(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let [start, end] = self.pulse.support(Self::SILENCE);
        let delay_of = |index: usize| self.delay + index as f64 * self.period;
        if self.count == 1 {
            return (0..usize::from(to >= self.delay + start && from <= self.delay + end)).map(delay_of);
        }
        let first = ((from - self.delay - end) / self.period).ceil().max(0.0) as usize;
        let past = ((to - self.delay - start) / self.period + 1.0).floor().clamp(0.0, self.count as f64) as usize;
        (first..past).map(delay_of)
    }

    pub fn value(&self, time: f64) -> f64 {
        self.amplitude * self.pulses_within(time, time).map(|delay| self.pulse.value(time - delay)).sum::<f64>()
    }

    /// The spectrum of one pulse, as far as it is emitted by the time `last`.
    pub fn spectrum(&self, last: f64) -> Spectrum {
        let [start, end] = self.pulse.support(Self::SILENCE);
        let _ = last;
        Spectrum::of(|u| self.pulse.value(u), [start, end], false, self.pulse.top_frequency())
    }

    pub fn support(&self, level: f64) -> [f64; 2] {
        let [start, end] = self.pulse.support(level);
        [self.delay + start, self.delay + (self.count - 1) as f64 * self.period + end]
    }
}
