//! The weights over which sources are spread.
//!
//! A narrow block is cheap, but it blurs. Where the speed is the same everywhere, a filter commutes with the steps, and
//! undoes the blur once for a whole local field. The non-uniform FFT does the same.

use super::delta::{Delta, WIDTH};
use super::local::Emissions;
use super::stencil::HALO;
use std::f64::consts::PI;

/// A narrow width, the plain one that it is as good as, and the filter 1 + Σ cᵢ sin²ⁱ(k/2) along each axis. The cᵢ give the
/// least error of a monopole and a dipole, weighted by 1/k, over the band of the plain width.
const NARROW: [(usize, usize, [f64; HALO]); 2] =
    [(5, 8, [0.873, 0.958, -0.73, 2.641]), (7, 12, [-1.62, 4.373, -5.967, 4.139])];

#[derive(Clone, Copy)]
pub struct Spreading {
    pub width: usize,
    /// The filter's stencil, from the centre outward.
    pub sharpening: Option<[f64; HALO + 1]>,
    /// The fits to 1 and to k².
    fits: [Delta; 2],
}

impl Spreading {
    /// `band` is what a plain width of `WIDTH` would be right for.
    pub fn new(width: usize, band: f64) -> Self {
        let narrow = NARROW.into_iter().find(|narrow| narrow.0 == width);
        let (_, plain_width, factors) = narrow.unwrap_or((width, width, [0.0; HALO]));
        // The gap from the band up to π that a delta needs shrinks with its width.
        let band = PI - (PI - band) * WIDTH as f64 / plain_width as f64;
        let gain = |k: f64| 1.0 + (1..).zip(factors).map(|(i, c)| c * (0.5 * k).sin().powi(2 * i)).sum::<f64>();
        // Its cosine series, which so many samples give exactly.
        let samples = (0..2 * HALO).map(|index| (index as f64 + 0.5) * PI / (2 * HALO) as f64);
        let tap =
            |reach: usize| samples.clone().map(|k| gain(k) * (reach as f64 * k).cos()).sum::<f64>() / (2 * HALO) as f64;
        let fits = [0, 2].map(|power| Delta::fitted(width, band, power, &gain));
        Self { width, sharpening: narrow.map(|_| std::array::from_fn(tap)), fits }
    }

    /// A step leaves out the source's own Δt² s_tt/12, and so would make a wave too strong by C²k²/12.
    pub fn delta(&self, emissions: &Emissions) -> Delta {
        self.fits[0].plus(-emissions.courant_squared / 12.0, &self.fits[1])
    }
}
