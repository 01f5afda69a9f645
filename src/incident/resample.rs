//! Band-limited interpolation of evenly spaced samples.

use nalgebra::Complex;
use std::f64::consts::PI;

/// Zeros of the sinc on each side. Under a Blackman window it passes up to 0.9 of the cut-off, and stops 74 dB beyond.
const LOBES: f64 = 32.0;

/// The signal at `position`, counted in samples, with frequencies above `cutoff` times the Nyquist one removed.
/// It is silent outside the samples.
pub fn band_limited(samples: &[f64], position: f64, cutoff: f64) -> f64 {
    let reach = LOBES / cutoff;
    let first = (position - reach).ceil() as usize;
    // From term to term the sinc's sine and the window's cosine are turned on, which costs far less than either.
    let turns = |lobes: f64| [1.0, 1.0 / LOBES].map(|share| Complex::from_polar(1.0, PI * lobes * share));
    let (mut phases, steps) = (turns((first as f64 - position) * cutoff), turns(cutoff));
    let term = |index: usize| {
        let lobes = (index as f64 - position) * cutoff;
        let (sinc, cosine) = (if lobes.abs() < 1e-5 { 1.0 } else { phases[0].im / (PI * lobes) }, phases[1].re);
        phases = [phases[0] * steps[0], phases[1] * steps[1]];
        samples[index] * cutoff * sinc * (0.34 + cosine * (0.5 + 0.16 * cosine))
    };
    (first..((position + reach) as usize + 1).min(samples.len())).map(term).sum()
}
