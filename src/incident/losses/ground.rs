//! The exact reflection of a point or a line source by a plane with the admittance β.
//!
//! For a time dependence exp(st) and k = s/c, the reflected field is that of the mirror image, less 2kβ exp(−kβq) times those of
//! images a further q below it. With R the distance from the mirror image and C the cosine of its angle from the normal, put the
//! deeper images at the distances R (cosh η + C sinh η). In 3D the reflection is then Q times that by a hard plane:
//!
//! ```text
//! Q = 1 − 2βkR ∫ exp(−φ) dη        φ = kR [(1 + βC)(cosh η − 1) + (C + β) sinh η]
//! ```
//!
//! The integral runs from 0 along the path on which φ rises the most steeply. With φ = y² − y₀², the start y₀ is the *numerical
//! distance*. If its real part is negative, that path ends in the wrong valley, and the way back over the saddle is the surface wave.

use super::bessel::scaled_k0;
use crate::geometry::Vec3;
use crate::geometry::rules::gauss;
use nalgebra::Complex;
use std::f64::consts::PI;
use std::sync::Arc;

type C = Complex<f64>;

/// φ at the corners of the path.
const LEVELS: [f64; 4] = [2.5, 6.0, 10.5, 16.0];
/// Within this |y₀|² the path may as well cross the saddle itself.
const NEAR_SADDLE: f64 = 3.0;

#[derive(Clone)]
pub struct Ground {
    /// Its number among the planes.
    pub plane: usize,
    pub normal: Vec3,
    /// β = ρc v/p against s.
    pub admittance: Arc<dyn Fn(C) -> C + Send + Sync>,
}

impl std::fmt::Debug for Ground {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Ground in plane {}", self.plane)
    }
}

/// Q − 1 for the `size` kR. In 2D the deeper images are lines too.
pub fn reflection_excess(size: C, cosine: f64, admittance: C, dimension: usize) -> C {
    let (sine, grazing) = ((1.0 - cosine * cosine).max(0.0).sqrt(), admittance.acos());
    let [y0, y1] = [grazing, -grazing].map(|own| (2.0 * size).sqrt() * (0.5 * (cosine.acos() + own)).cos());
    let (even, odd) = (size * (1.0 + admittance * cosine), size * (cosine + admittance));
    let integrand = |eta: C| {
        let rising = eta.exp();
        let [cosh, sinh] = [rising.inv(), -rising.inv()].map(|falling| 0.5 * (rising + falling));
        let (decay, stretch) = ((even * (1.0 - cosh) - odd * sinh).exp(), cosh + cosine * sinh);
        if dimension == 2 { decay * stretch * scaled_k0(size * stretch) } else { decay }
    };
    let has_surface_wave = y0.re < 0.0 && y0.norm_sqr() > NEAR_SADDLE;
    let (side, mut start, mut sum) = (if has_surface_wave { -1.0 } else { 1.0 }, C::ZERO, C::ZERO);
    // A path that crosses the saddle goes further, and its integrand rises before it falls.
    let (beyond, rule) = if y0.re < 0.0 && !has_surface_wave { (2.0, gauss(8)) } else { (0.0, gauss(5)) };
    for level in LEVELS.map(|level| level + beyond) {
        let end = 2.0 * ((side * (y0 * y0 + level).sqrt() + (y1 * y1 + level).sqrt()) / (y0 + y1)).ln();
        let pieces = (1.5 * (end - start).norm()).ceil().clamp(1.0, 64.0);
        let piece = (end - start) / pieces;
        for first in (0..pieces as u32).map(f64::from) {
            sum += piece * rule.iter().map(|(at, weight)| weight * integrand(start + (first + at) * piece)).sum::<C>();
        }
        start = end;
    }
    if has_surface_wave {
        let along = size * grazing.sin();
        sum += (y0 * y0).exp() * if dimension == 2 { PI / along } else { 2.0 * scaled_k0(sine * along) };
    }
    -2.0 * admittance * size * if dimension == 2 { sum / scaled_k0(size) } else { sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sommerfeld's sum over plane waves. With this damping its integrand is smooth along the real wavenumbers.
    fn by_plane_waves(size: C, cosine: f64, admittance: C, dimension: usize) -> C {
        let (range, width) = ((1.0 - cosine * cosine).sqrt(), (0.3 * size.re).min(1.0));
        let at = |kappa: f64| {
            let gamma = (size * size + kappa * kappa).sqrt();
            let wave = if dimension == 2 { (kappa * range).cos() } else { kappa * libm::j0(kappa * range) };
            -2.0 * size * admittance / (gamma + size * admittance) * (size - gamma * cosine).exp() / gamma * wave
        };
        let panels = ((size.norm() + 20.0 / cosine) / width) as u32;
        let nodes = (0..panels).flat_map(|own| gauss(6).iter().map(move |(at, weight)| (f64::from(own) + at, weight)));
        let sum = width * nodes.map(|(place, weight)| weight * at(place * width)).sum::<C>();
        if dimension == 2 { sum / scaled_k0(size) } else { sum }
    }

    #[test]
    fn the_reflection_is_the_sum_of_its_plane_waves() {
        let mut random = fastrand::Rng::with_seed(1);
        for trial in 0..300 {
            let length = 10f64.powf(3.5 * random.f64() - 1.0);
            let size = C::new((0.05 * length).min(1.0), length);
            // Damping leaves a passive wall some resistance.
            let admittance = C::from_polar(10f64.powf(3.0 * random.f64() - 2.0), 3.0 * (random.f64() - 0.5));
            let (cosine, dimension) = (0.03f64.powf(random.f64()), 2 + trial % 2);
            let [got, want] = [reflection_excess, by_plane_waves].map(|own| own(size, cosine, admittance, dimension));
            let case = format!("{dimension}D, {size}, {cosine}, {admittance}");
            assert!((got - want).norm() < 2e-5 * (1.0 + want.norm()), "{case}: {got}, not {want}");
        }
    }
}
