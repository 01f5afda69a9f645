//! The modified Bessel function K₀ of a complex number. A line source has the field K₀(sr/c)/2π.

use nalgebra::Complex;
use std::f64::consts::{EULER_GAMMA, FRAC_PI_2};

/// From this size on the asymptotic series is good to 1e-6. Below it the power series loses under six digits.
const LARGE: f64 = 7.0;

/// exp(z) K₀(z)
pub fn scaled_k0(z: Complex<f64>) -> Complex<f64> {
    let size = z.norm_sqr().sqrt();
    if size >= LARGE {
        let (ratio, terms) = (-0.125 * z.inv(), if size > 30.0 { 5 } else { 13 });
        let raised = |sum: Complex<f64>, n: i32| 1.0 + sum * ratio * (f64::from((2 * n - 1).pow(2)) / f64::from(n));
        return (FRAC_PI_2 / z).sqrt() * (1..=terms).rev().fold(Complex::new(1.0, 0.0), raised);
    }
    let (square, mut term, mut harmonic) = (0.25 * z * z, Complex::new(1.0, 0.0), 0.0);
    let (mut regular, mut rest) = (term, Complex::new(0.0, 0.0));
    for n in (1..=5 + (2.5 * size) as i32).map(f64::from) {
        (term, harmonic) = (term * square / (n * n), harmonic + 1.0 / n);
        (regular, rest) = (regular + term, rest + harmonic * term);
    }
    z.exp() * (rest - ((0.5 * z).ln() + EULER_GAMMA) * regular)
}
