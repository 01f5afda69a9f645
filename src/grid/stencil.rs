//! The finite differences, and the steps at which they are stable.

use super::fit::least_squares;

/// The reach of the stencil. So many cells on each face stay zero.
pub const HALO: usize = 4;

/// The second derivative to eighth order, from the centre outward.
pub const SECOND: [f64; HALO + 1] = [-205.0 / 72.0, 1.6, -0.2, 8.0 / 315.0, -1.0 / 560.0];

/// The second derivative to fourth order, for the term that raises leapfrog to the fourth order in time.
const CORRECTION: [f64; 3] = [-2.5, 4.0 / 3.0, -1.0 / 12.0];

/// The eighth difference over 2⁸, from the centre outward. It multiplies a wave of k radians a cell by sin⁸(k/2).
pub const ROUGHNESS: [f64; HALO + 1] = [70.0 / 256.0, -56.0 / 256.0, 28.0 / 256.0, -8.0 / 256.0, 1.0 / 256.0];

/// The largest cΔt/h of leapfrog. It is stable in 3D, and keeps a wall from passing a whole near-wall zone in one step.
pub const COURANT: f64 = 0.36;

#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    /// The second derivative, from the centre outward.
    pub second: [f64; HALO + 1],
    /// The second derivative in the term of the fourth order in time.
    pub correction: [f64; 3],
    /// cΔt/h is cut off here, which is still stable. It only acts where the medium is faster than its survey found.
    pub courant_limit: f64,
}

impl Stencil {
    pub const LEAPFROG: Self = Self { second: SECOND, correction: CORRECTION, courant_limit: 1.15 * COURANT };

    /// For steps of the fourth order at any Courant number, with the least error in space for waves of up to `band` radians
    /// a cell.
    pub fn fitted(band: f64) -> Self {
        // The symbol is Σ aⱼ (2 − 2 cos jk), and a₁ = 1 − Σ j² aⱼ keeps long waves exact.
        let part = |reach: usize, k: f64| (2.0 - 2.0 * (reach as f64 * k).cos()) / (k * k);
        let column = |column: usize, k: f64| part(column + 2, k) - ((column + 2) as f64).powi(2) * part(1, k);
        let rest =
            least_squares(band, HALO - 1, 1, &|index, k| [column(index, k), 0.0], &|_, k| [1.0 - part(1, k), 0.0]);
        let second = [0.0, 0.0, rest[0], rest[1], rest[2]];
        Self { second, correction: CORRECTION, courant_limit: 0.8 }.completed()
    }

    /// With the two inner weights that go with the three outer ones. All are rounded so that they add up to zero in f32
    /// too: a rest of 1e-7 would let a uniform field grow by 3e-4 in each step.
    pub fn completed(self) -> Self {
        const UNIT: f64 = 1.0 / (1 << 20) as f64;
        let [b, c, d] = [2, 3, 4].map(|reach| (self.second[reach] / UNIT).round() * UNIT);
        let a = 1.0 - 4.0 * b - 9.0 * c - 16.0 * d;
        Self { second: [-2.0 * (a + b + c + d), a, b, c, d], ..self }
    }

    /// The flux between two cells whose difference is exactly `second`. Stretching any other first derivative would make
    /// the layer reflect low frequencies.
    pub fn flux(&self) -> [f64; HALO] {
        std::array::from_fn(|reach| self.second[reach + 1..].iter().sum())
    }
}
