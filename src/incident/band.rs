//! The frequencies at which a scene must be right, as the fluid sees them.

use super::spectrum::Spectrum;
use nalgebra::Complex;

/// The probes of a band lie so many to an octave, over so many octaves.
const PROBES: [i32; 2] = [2, 12];
/// Each probe within so many octaves of the top has at least this share of the energy. The levels of faint bands matter too.
const FLOOR: (i32, f64) = (6, 3e-4);

/// The top is at least so many times the frequency of the bulk. Filters are less exact near it, which a tone there would show.
const BULK: f64 = 1.8;

#[derive(Clone, Debug)]
pub struct Band {
    /// The angular frequency above which the sound has a thirtieth of the accuracy.
    pub top: f64,
    /// Angular frequencies from the highest down, each with the largest share that a sound has around it.
    pub probes: Vec<[f64; 2]>,
    pub accuracy: f64,
}

impl Band {
    /// For some `sounds`, each with the most by which motion raises its frequencies. There is at least one.
    pub fn of(sounds: &[(&Spectrum, f64)], accuracy: f64) -> Self {
        // The spectrum of a jump never ends, and the run's samples miss most of what lies so high.
        let edge = |own: &Spectrum| {
            own.band_edge(0.03 * accuracy).min(3.0 * own.band_edge(accuracy)).max(BULK * own.band_edge(0.3))
        };
        let top = sounds.iter().map(|(spectrum, shift)| shift * edge(spectrum)).fold(0.0, f64::max);
        let (count, ratio) = (PROBES[0] * PROBES[1], 0.5f64.powf(1.0 / f64::from(PROBES[0])));
        let probe = |index: i32| {
            let high = top * ratio.powi(index);
            let low = if index == count - 1 { 0.0 } else { high * ratio };
            let of_sound =
                |(own, shift): &(&Spectrum, f64)| own.mean(|omega| f64::from(omega * shift >= low && omega < high));
            let least = if index < FLOOR.0 * PROBES[0] { FLOOR.1 } else { 0.0 };
            [high * ratio.sqrt(), sounds.iter().map(of_sound).fold(least, f64::max)]
        };
        let mut probes: Vec<[f64; 2]> = (0..count).map(probe).filter(|own| own[1] > 1e-2 * accuracy.powi(2)).collect();
        let total: f64 = probes.iter().map(|own| own[1]).sum();
        probes.iter_mut().for_each(|own| own[1] /= total);
        Self { top, probes, accuracy }
    }

    /// The root mean square of a function of s over the sound.
    pub fn rms(&self, function: impl Fn(Complex<f64>) -> Complex<f64>) -> f64 {
        self.probes.iter().map(|&[omega, share]| share * function(Complex::I * omega).norm_sqr()).sum::<f64>().sqrt()
    }

    /// About the share of the sound's amplitude that lies above an angular frequency.
    pub fn share_above(&self, omega: f64) -> f64 {
        self.probes.iter().map(|&[own, share]| share / (1.0 + (omega / own).powi(12))).sum::<f64>().sqrt()
    }

    /// The gain of a filter that passes the band, and has fallen to nothing at 2.6 times its top. It rings for about three periods of that.
    pub fn window(&self, omega: f64) -> f64 {
        0.5 * libm::erfc((omega / self.top - 1.75) / 0.35)
    }
}
