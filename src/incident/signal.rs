//! What a source emits, as a function of time.

use super::spectrum::Spectrum;
use crate::formula::{Program, Spline};
use crate::geometry::spaced;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// One pulse, as a function of the time u since its delay.
#[derive(Clone, Debug)]
pub enum Pulse {
    /// exp(−(u/width)²) cos(2π frequency u)
    Gaussian { width: f64, frequency: f64 },
    /// (1 − 2a²) exp(−a²), with a = π frequency u
    Ricker { frequency: f64 },
    /// A sine whose frequency changes linearly from u = 0 on. It fades in and out over the share `taper` at each end.
    Chirp { frequencies: [f64; 2], duration: f64, taper: f64 },
    /// Zero before u = 0 and after the duration.
    Formula { program: Arc<Program>, duration: f64 },
    /// From 0 at u = 0 up to 1 at the duration, and 1 from there on.
    Fade { duration: f64 },
    /// Zero outside its knots.
    Recording(Arc<Spline>),
}

#[derive(Clone, Debug)]
pub struct Signal {
    pulse: Pulse,
    amplitude: f64,
    delay: f64,
    period: f64,
    /// The times above and below are the signal's own, which runs so many times as fast as the scene's.
    pace: f64,
    pub count: usize,
    /// Outside these values of u, the pulse is silent.
    extent: [f64; 2],
    /// Evenly spaced values of u and of the pulse's size relative to its peak, as far as the run hears it.
    outline: Vec<[f64; 2]>,
    /// The spectrum of one pulse.
    pub spectrum: Spectrum,
}

/// A rise from 0 to 1 between x = 0 and 1 with three continuous derivatives, and its slope.
pub fn fade(x: f64) -> [f64; 2] {
    let x = x.clamp(0.0, 1.0);
    [x.powi(4) * (35.0 + x * (-84.0 + x * (70.0 - 20.0 * x))), 140.0 * (x * (1.0 - x)).powi(3)]
}

impl Pulse {
    fn value(&self, u: f64) -> f64 {
        match self {
            Self::Gaussian { width, frequency } => {
                (-(u / width).powi(2)).exp() * if *frequency == 0.0 { 1.0 } else { (TAU * frequency * u).cos() }
            }
            Self::Ricker { frequency } => {
                (1.0 - 2.0 * (PI * frequency * u).powi(2)) * (-(PI * frequency * u).powi(2)).exp()
            }
            Self::Chirp { frequencies: [from, to], duration, taper } => {
                let fade = (0.5 * PI * (u.min(duration - u) / (taper * duration)).min(1.0)).sin().powi(2);
                fade * (TAU * u * (from + 0.5 * (to - from) * u / duration)).sin()
            }
            Self::Formula { program, .. } => program.value([u]),
            Self::Fade { duration } => fade(u / duration)[0],
            Self::Recording(spline) => spline.at(u),
        }
    }

    /// Where it is above 1e-10 of its peak, and a frequency above which it holds nothing, if that is known.
    fn extent_and_top_frequency(&self) -> ([f64; 2], Option<f64>) {
        match self {
            Self::Gaussian { width, frequency } => {
                ([-4.8 * width, 4.8 * width], Some(frequency.abs() + 5.0 / (PI * width)))
            }
            Self::Ricker { frequency } => ([-1.67 / frequency, 1.67 / frequency], Some(6.0 * frequency)),
            Self::Chirp { frequencies: [from, to], duration, taper } => {
                ([0.0, *duration], Some(2.0 * from.abs().max(to.abs()) + 20.0 / (taper * duration)))
            }
            Self::Formula { duration, .. } => ([0.0, *duration], None),
            Self::Fade { .. } => ([0.0, f64::INFINITY], None),
            Self::Recording(spline) => {
                (spline.span(), Some((spline.knots.len().max(4096)) as f64 / (spline.span()[1] - spline.span()[0])))
            }
        }
    }
}

impl Signal {
    /// `count` pulses, `period` apart. The run hears the first no further than u = `horizon`.
    pub fn new(pulse: Pulse, amplitude: f64, delay: f64, (period, count): (f64, usize), horizon: f64) -> Self {
        let (extent, top_frequency) = pulse.extent_and_top_frequency();
        // What the run does not hear is faded out, beyond the horizon.
        let reach = extent[0] + (horizon - extent[0]).max(0.0) / Spectrum::UNFADED;
        let is_cut = top_frequency.is_none() && extent[1] > reach
            || matches!(pulse, Pulse::Recording(_)) && extent[1] > reach && reach > extent[0];
        let span = [extent[0], if is_cut { reach } else { extent[1] }];
        let value = |u: f64| Some(pulse.value(u)).filter(|value| value.is_finite()).unwrap_or(0.0);
        let spectrum = Spectrum::of(value, span, is_cut, top_frequency);
        let samples = (2.0 * spectrum.band_edge(1e-3) * (span[1] - span[0])).clamp(512.0, 1e6) as usize | 1;
        let mut outline: Vec<[f64; 2]> = spaced(span[0], span[1], samples).map(|u| [u, value(u).abs()]).collect();
        let peak = outline.iter().map(|point| point[1]).fold(f64::MIN_POSITIVE, f64::max);
        for point in outline.iter_mut() {
            point[1] /= peak;
        }
        Self { pulse, amplitude, delay, period, pace: 1.0, count, extent, outline, spectrum }
    }

    /// `factor` s(`pace` (t − `delay`))
    pub fn changed(&self, factor: f64, pace: f64, delay: f64) -> Self {
        let (amplitude, spectrum, pace) = (factor * self.amplitude, self.spectrum.paced(pace), pace * self.pace);
        Self { amplitude, spectrum, pace, delay: self.delay + pace * delay, ..self.clone() }
    }

    /// Whether it is the `other` one, but for its amplitude and its delay.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let has_same_value = |&[u, _]: &[f64; 2]| self.pulse.value(u).to_bits() == other.pulse.value(u).to_bits();
        (self.count, self.period, self.pace) == (other.count, other.period, other.pace)
            && self.outline.iter().chain(&other.outline).all(|point| {
                let is_within = |own: &Self| (own.extent[0]..=own.extent[1]).contains(&point[0]);
                is_within(self) == is_within(other) && has_same_value(point) || point[1] < 1e-9
            })
    }

    /// A time over which it changes little, in its bulk and in its faint parts: the edge of a long step, or a ripple on a hum.
    /// The spectrum of a jump never ends, so the faint parts shorten that time by a bounded factor.
    pub fn time_scale(&self) -> f64 {
        let bulk = self.spectrum.limit_for(4, 0.3);
        1.0 / (self.spectrum.band_edge(1e-3) / 3.0).clamp(bulk, 200.0 * bulk)
    }

    #[inline]
    pub fn value(&self, time: f64) -> f64 {
        let since = self.pace * time - self.delay;
        if self.count == 1 {
            let is_sounding = (self.extent[0]..=self.extent[1]).contains(&since);
            return if is_sounding { self.amplitude * self.pulse.value(since) } else { 0.0 };
        }
        let first = ((since - self.extent[1]) / self.period).ceil().max(0.0) as usize;
        let pulses =
            (first..self.count).map(|index| since - index as f64 * self.period).take_while(|&u| u >= self.extent[0]);
        self.amplitude * pulses.filter(|&u| u <= self.extent[1]).map(|u| self.pulse.value(u)).sum::<f64>()
    }

    /// The times outside which it is zero.
    pub fn span(&self) -> [f64; 2] {
        [self.delay + self.extent[0], self.delay + (self.count - 1) as f64 * self.period + self.extent[1]]
            .map(|own| own / self.pace)
    }

    /// The times outside which the signal stays below `level` times its peak.
    pub fn support(&self, level: f64) -> [f64; 2] {
        let is_loud = |point: &[f64; 2]| point[1] > level;
        let first = self.outline.iter().position(is_loud).map_or(0, |index| index.saturating_sub(1));
        let quiet = self.outline.iter().rposition(is_loud).and_then(|index| self.outline.get(index + 1));
        let last = quiet.map_or(self.extent[1], |point| point[0]);
        [self.delay + self.outline[first][0], self.delay + (self.count - 1) as f64 * self.period + last]
            .map(|own| own / self.pace)
    }

    /// The time of a pulse's first peak that is nearly as high as any, from which its wavefront is drawn.
    pub fn peak_time(&self, pulse: usize) -> f64 {
        let summit = self.outline.windows(2).find(|pair| pair[0][1] > 0.97 && pair[1][1] <= pair[0][1]);
        let peak = summit.map_or(0.0, |pair| pair[0][0]);
        let is_centred = matches!(self.pulse, Pulse::Gaussian { .. } | Pulse::Ricker { .. });
        (self.delay + pulse as f64 * self.period + if is_centred { 0.0 } else { peak }) / self.pace
    }

    /// When it has begun, and any fade is over.
    pub fn settled(&self) -> f64 {
        self.support(0.01)[0] + if let Pulse::Fade { duration } = self.pulse { duration } else { 0.0 }
    }

    pub fn starts_abruptly(&self) -> bool {
        let [first, .., last] = self.outline[..] else { return false };
        first[1] > 0.01 || (last[1] > 0.01 && last[0] >= self.extent[1] * (1.0 - 1e-12))
    }
}
