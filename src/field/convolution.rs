//! The traces for a long signal, from those for a short probe.

use crate::formula::Spline;
use crate::geometry::spaced;
use crate::incident::{Pulse, Signal, fade, inverse_transform, transform};
use crate::lanes::threads;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// A probe lasts so many steps to either side of its middle, and passes waves up to so many radians in a step. It is
/// flat to 1e-4 up to so many, beyond which a march is wholly wrong.
const HALF_PROBE: f64 = 20.0;
const CUT_OFF: f64 = 2.0;
const FLAT: f64 = 1.4;
/// The share at the end of a response over which it fades out.
const TAPER: f64 = 0.3;

/// A unit impulse within the band of a march with this `step`, or up to the angular frequency `band` if that is less. It
/// begins at `start`, and comes with the time of its middle.
pub fn probe(step: f64, band: f64, start: f64) -> (Signal, f64) {
    let step = step.max(FLAT / band.max(0.02 / step));
    let at = |steps: f64| {
        let window = [0.35875, 0.48829, 0.14128, 0.01168]
            .iter()
            .zip(0..)
            .map(|(factor, n)| factor * (PI * f64::from(n) * steps / HALF_PROBE).cos());
        window.sum::<f64>() * if steps == 0.0 { CUT_OFF / PI } else { (CUT_OFF * steps).sin() / (PI * steps) } / step
    };
    let (knots, values) = spaced(-HALF_PROBE, HALF_PROBE, 801).map(|steps| (steps * step, at(steps))).unzip();
    let middle = start + HALF_PROBE * step;
    (Signal::new(Pulse::Recording(Spline::new(knots, values).into()), 1.0, middle, (1.0, 1), f64::INFINITY), middle)
}

fn gains(response: &[f64], length: usize) -> Vec<Complex<f64>> {
    let faded = response
        .iter()
        .enumerate()
        .map(|(index, value)| value * fade((1.0 - index as f64 / response.len() as f64) / TAPER)[0]);
    transform(faded.chain(std::iter::repeat(0.0)).take(length).collect())
}

/// The relative change of the traces for a signal, if the responses were cut where they now begin to fade.
pub fn share_of_tail(responses: &[Vec<f64>], interval: f64, signal: &Signal) -> f64 {
    let length = (4 * responses[0].len()).next_power_of_two();
    let mut squares = vec![[0.0; 2]; length / 2 + 1];
    for response in responses {
        let [whole, cut] =
            [1.0, 1.0 - TAPER].map(|share| gains(&response[..(share * response.len() as f64) as usize], length));
        for (sum, (whole, cut)) in squares.iter_mut().zip(whole.iter().zip(cut)) {
            *sum = [sum[0] + (whole - cut).norm_sqr(), sum[1] + whole.norm_sqr()];
        }
    }
    let bin = |omega: f64| (omega * interval * length as f64 / TAU).round() as usize;
    let heard = |part: usize| signal.spectrum.mean(|omega| squares.get(bin(omega)).map_or(0.0, |both| both[part]));
    (heard(0) / heard(1).max(f64::MIN_POSITIVE)).sqrt()
}

/// For each response to a probe whose middle is at the time `middle`, the first `count` samples for the signal.
pub fn convolved(responses: &[Vec<f64>], [interval, middle]: [f64; 2], signal: &Signal, count: usize) -> Vec<Vec<f64>> {
    let taps = responses[0].len();
    let length = (8 * taps).next_power_of_two();
    let all_gains = threads::map(responses, 1, |response| gains(response, length));
    let mut traces = vec![Vec::with_capacity(count); responses.len()];
    // Overlap and save: the first samples of a block only lead up to the others.
    for first in (0..count).step_by(length - taps) {
        let block = transform(threads::tabulate(length, 1024, |index| {
            interval * signal.value(((first + index) as f64 - taps as f64) * interval + middle)
        }));
        threads::for_each(traces.iter_mut().zip(&all_gains), 1, |_, (trace, gains)| {
            let samples = inverse_transform(block.iter().zip(gains).map(|(bin, gain)| bin * gain).collect());
            trace.extend(samples[taps..].iter().take(count - first));
        });
    }
    traces
}
