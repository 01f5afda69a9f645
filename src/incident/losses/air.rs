//! The absorption of sound by the atmosphere, after ISO 9613-1:1993.

use nalgebra::Complex;
use std::f64::consts::TAU;

/// In K and Pa: the standard's reference air, and the triple point of water.
const REFERENCE: [f64; 2] = [293.15, 101_325.0];
const TRIPLE_POINT: f64 = 273.16;
/// In kg/mol: dry air, and water.
const MOLAR_MASSES: [f64; 2] = [0.028_964_7, 0.018_015_3];
const GAS_CONSTANT: f64 = 8.314_462_618;

/// α(f) = f² (a + Σ bᵢ fᵢ/(fᵢ² + f²)) nepers a metre.
#[derive(Clone, Copy, Debug)]
pub struct Air {
    /// a, in s²/m.
    classical: f64,
    /// bᵢ in s/m and fᵢ in Hz, for oxygen and for nitrogen.
    relaxations: [[f64; 2]; 2],
    /// Those of an ideal gas, in m/s and kg/m³. The speed is that at the lowest frequencies.
    pub speed: f64,
    pub density: f64,
    /// The share of the molecules that are water.
    pub vapour: f64,
}

impl Air {
    /// From the temperature in °C, the relative humidity in per cent, and the pressure in Pa.
    pub fn new(celsius: f64, humidity: f64, pressure: f64) -> Self {
        let kelvin = celsius + 273.15;
        let (warmth, compression) = (kelvin / REFERENCE[0], pressure / REFERENCE[1]);
        let saturation = 10f64.powf(4.6151 - 6.8346 * (TRIPLE_POINT / kelvin).powf(1.261));
        let per_cent = humidity * saturation / compression;
        let of_oxygen = 24.0 + 4.04e4 * per_cent * (0.02 + per_cent) / (0.391 + per_cent);
        let of_nitrogen = (9.0 + 280.0 * per_cent * (4.170 * (1.0 - warmth.cbrt().recip())).exp()) / warmth.sqrt();
        let strength = |factor: f64, temperature: f64| factor * (-temperature / kelvin).exp() / warmth.powf(2.5);
        let vapour = 0.01 * per_cent;
        let molar_mass = MOLAR_MASSES[0] * (1.0 - vapour) + MOLAR_MASSES[1] * vapour;
        // A molecule of air has five degrees of freedom, and one of water has six.
        let heat_ratio = (7.0 + vapour) / (5.0 + vapour);
        Self {
            classical: 1.84e-11 * warmth.sqrt() / compression,
            relaxations: [
                [strength(0.01275, 2239.1), compression * of_oxygen],
                [strength(0.1068, 3352.0), compression * of_nitrogen],
            ],
            speed: (heat_ratio * GAS_CONSTANT * kelvin / molar_mass).sqrt(),
            density: pressure * molar_mass / (GAS_CONSTANT * kelvin),
            vapour,
        }
    }

    /// A wave exp(st) gains exp(r · this) over the distance r. It is u² (a + Σ bᵢ/(fᵢ + u)) with u = s/2π, whose real part is −α.
    pub fn exponent(&self, s: Complex<f64>) -> Complex<f64> {
        let u = s / TAU;
        u * u * self.relaxations.iter().fold(Complex::from(self.classical), |sum, [b, f]| sum + b / (f + u))
    }

    /// In seconds, how much earlier than the lowest frequencies any part of a wave can arrive from a `distance`.
    pub fn advance(&self, distance: f64) -> f64 {
        let of_dispersion = distance * (self.relaxations[0][0] + self.relaxations[1][0]);
        (of_dispersion + 6.0 * (distance * self.classical).sqrt()) / TAU
    }
}
