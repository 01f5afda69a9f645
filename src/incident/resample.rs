//! Band-limited interpolation of evenly spaced samples.

use std::f64::consts::PI;

/// Zeros of the sinc on each side. Under a Blackman window it passes up to 0.9 of the cut-off, and stops 74 dB beyond.
const LOBES: f64 = 32.0;

/// The signal at `position`, counted in samples, with frequencies above `cutoff` times the Nyquist one removed.
/// It is silent outside the samples.
pub fn band_limited(samples: &[f64], position: f64, cutoff: f64) -> f64 {
    let reach = LOBES / cutoff;
    let term = |index: usize| {
        let lobes = (index as f64 - position) * cutoff;
        let (sinc, cosine) =
            (if lobes == 0.0 { 1.0 } else { (PI * lobes).sin() / (PI * lobes) }, (PI * lobes / LOBES).cos());
        samples[index] * cutoff * sinc * (0.34 + cosine * (0.5 + 0.16 * cosine))
    };
    ((position - reach).ceil() as usize..((position + reach) as usize + 1).min(samples.len())).map(term).sum()
}
