//! Two ears on a head. By reciprocity, what a sensor hears of a source at an ear is what that ear would hear of a source at the sensor.

use crate::formula::Spline;
use crate::geometry::{Mat3, Vec3, angles_of, spaced};
use crate::incident::{Pulse, Signal, band_limited};
use std::f64::consts::{PI, TAU};

/// The pulse is a sinc under a Gaussian. Its spectrum is flat to 0.03 dB up to the highest frequency, and has halved at this multiple of that.
const CUT_OFF: f64 = 1.25;
/// In periods of the highest frequency: the Gaussian's width, and half the pulse's length.
const WIDTH: f64 = 2.5;
const HALF_LENGTH: f64 = 6.5;

#[derive(Clone)]
pub struct Ears {
    /// The left one and the right one.
    pub positions: [Vec3; 2],
    pub center: Vec3,
    /// Its columns point ahead, to the left and up.
    pub axes: Mat3,
    /// In Hz.
    pub highest_frequency: f64,
    pub sample_rate: f64,
    /// For how long the head rings after an impulse.
    pub duration: f64,
    pub speed: f64,
}

impl Ears {
    /// A position along the head's own axes.
    pub fn relative(&self, position: Vec3) -> Vec3 {
        self.axes.tr_mul(&(position - self.center))
    }

    /// Its azimuth and its elevation in degrees, and its distance.
    pub fn spherical(&self, position: Vec3) -> [f64; 3] {
        let [azimuth, elevation] = angles_of(self.relative(position));
        [azimuth, elevation, (position - self.center).norm()]
    }

    fn half_pulse(&self) -> f64 {
        HALF_LENGTH / self.highest_frequency
    }

    /// The time in a response at which sound would pass the centre.
    pub fn latency(&self) -> f64 {
        self.half_pulse()
            + self.positions.map(|own| (own - self.center).norm()).into_iter().fold(0.0, f64::max) / self.speed
    }

    /// The time from the left ear's pulse to the right one's, which is the length of a response.
    pub fn turn(&self) -> f64 {
        2.0 * self.half_pulse() + self.duration
    }

    /// The time at which a sensor at this `position` begins to hear the response of the ear on a `side`.
    pub fn start(&self, side: usize, position: Vec3) -> f64 {
        side as f64 * self.turn() + self.half_pulse() + (position - self.center).norm() / self.speed - self.latency()
    }

    /// What that ear emits. Its peak is 1.
    pub fn pulse(&self, side: usize) -> Signal {
        let at = |periods: f64| {
            let phase = TAU * CUT_OFF * periods;
            let window = (-(periods / WIDTH).powi(2)).exp() - (-(HALF_LENGTH / WIDTH).powi(2)).exp();
            (periods / self.highest_frequency, window * if phase == 0.0 { 1.0 } else { phase.sin() / phase })
        };
        let (knots, values): (_, Vec<f64>) = spaced(-HALF_LENGTH, HALF_LENGTH, 601).map(at).unzip();
        let (amplitude, delay) = (values[300].recip(), side as f64 * self.turn() + self.half_pulse());
        Signal::new(Pulse::Recording(Spline::new(knots, values).into()), amplitude, delay, (1.0, 1), f64::INFINITY)
    }

    /// The impulse responses of both ears, from the `trace` of a sensor at a `position`. A source at the centre of an empty scene would give
    /// the gain 1. The pulse's integral is 1/(2 `CUT_OFF` f).
    pub fn responses(&self, position: Vec3, trace: &[f64], interval: f64) -> [Vec<f64>; 2] {
        let scale = 8.0 * PI * (position - self.center).norm() * CUT_OFF * self.highest_frequency / self.sample_rate;
        [0, 1].map(|side| {
            let time = |sample: usize| self.start(side, position) + sample as f64 / self.sample_rate;
            let value =
                |sample: usize| band_limited(trace, time(sample) / interval, (self.sample_rate * interval).min(1.0));
            (0..(self.turn() * self.sample_rate) as usize).map(|sample| scale * value(sample)).collect()
        })
    }
}
