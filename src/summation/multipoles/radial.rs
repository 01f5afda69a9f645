//! The spherical Bessel and Hankel functions of a pack of frequencies.
//!
//! With hₗ(z) = pₗ(z) exp(−iz)/z, the size of pₗ at the nearest target is the scale of a degree. It multiplies jₗ and divides pₗ,
//! which keeps both within the range of f32.

use super::expansion::{Expansion, MOST_DEGREE};
use crate::lanes::{Cells, PACK};
use nalgebra::Complex;
use std::array::from_fn;

pub struct Radial {
    pub phases: [f64; PACK],
    /// For each degree that matters.
    scales: Vec<[f64; PACK]>,
    /// For the same, the a and b of the scaled pₗ₊₁ = a pₗ/r − b pₗ₋₁. It begins with p₋₁ = 1 and p₀ = i.
    pub upward: Vec<[Cells; 2]>,
}

/// For each degree at evenly spaced radii within the ball: the scaled jₗ/r (but j₀ itself), and the derivative of the scaled jₗ by r.
pub struct BesselTable {
    spacing: f64,
    radii: usize,
    values: Vec<[Cells; 2]>,
}

/// The first so many jₗ(z). Their ratios are stable downward, from a degree well beyond z.
fn bessels(z: f64, count: usize) -> Vec<f64> {
    let (mut values, mut ratio) = (vec![0.0; count], 0.0);
    for degree in (1..count.max(z as usize) + 12 + 4 * z.cbrt() as usize).rev() {
        ratio = z / ((2 * degree + 1) as f64 - z * ratio);
        values.get_mut(degree).into_iter().for_each(|value| *value = ratio);
    }
    values[0] = z.sin() / z;
    (1..count).for_each(|degree| values[degree] *= values[degree - 1]);
    values
}

impl Radial {
    /// The filter leaves these `gains` of the pack's bins, and so of what the series lacks.
    pub fn new(expansion: &Expansion, pack: usize, gains: &[f64]) -> Self {
        let phases: [f64; PACK] = from_fn(|bin| expansion.phase(PACK * pack + bin));
        let sizes = phases.map(|phase| {
            let mut pair = [Complex::ONE, Complex::I];
            let next = |degree: usize| {
                pair = [pair[1], pair[1] * ((2 * degree + 1) as f64 / (phase * expansion.nearest)) - pair[0]];
                pair[0].re.hypot(pair[0].im)
            };
            (0..MOST_DEGREE + 2).map(next).collect::<Vec<f64>>()
        });
        let needed = |bin: usize| {
            let (radians, at_rim) =
                (phases[bin] * expansion.radius, bessels(phases[bin] * expansion.radius, MOST_DEGREE));
            // A dipole weighs a degree that is beyond the ball's radians more than the first ones.
            let term = |degree: usize| {
                (2 * degree + 1) as f64
                    * at_rim[degree].abs()
                    * sizes[bin][degree]
                    * (degree as f64 / (1.0 + radians)).max(1.0)
            };
            let is_past =
                |&degree: &usize| degree as f64 > radians && gains[bin].abs() * term(degree) < expansion.tolerance;
            (3..MOST_DEGREE).find(is_past).unwrap_or(MOST_DEGREE)
        };
        let count = (0..PACK).map(needed).max().unwrap_or(0);
        let upward = |degree: usize| {
            let ratio = |bin: usize, lower: usize| sizes[bin][lower] / sizes[bin][degree + 1];
            [
                from_fn(|bin| ((2 * degree + 1) as f64 / phases[bin] * ratio(bin, degree)) as f32),
                from_fn(|bin| ratio(bin, degree.saturating_sub(1)) as f32),
            ]
        };
        Self {
            phases,
            scales: (0..count).map(|degree| from_fn(|bin| sizes[bin][degree])).collect(),
            upward: (0..count).map(upward).collect(),
        }
    }

    /// The degrees that matter are those below this.
    pub fn degrees(&self) -> usize {
        self.scales.len()
    }

    /// Its radii lie so close that a cubic through four meets the tolerance: that errs by 0.023 times the fourth difference.
    pub fn table(&self, expansion: &Expansion) -> BesselTable {
        let radii = (self.degrees() as f64 / (expansion.tolerance / 0.023).powf(0.25)) as usize + 4;
        let (spacing, mut values) =
            (expansion.radius / (radii - 1) as f64, vec![[[0.0; PACK]; 2]; radii * self.degrees()]);
        for (index, (bin, phase)) in
            (0..radii).flat_map(|index| self.phases.iter().enumerate().map(move |own| (index, own)))
        {
            let radius = spacing * (index as f64).max(1e-6);
            let j = bessels(phase * radius, self.degrees() + 1);
            for (degree, scales) in self.scales.iter().enumerate() {
                let slope = degree as f64 * j[degree] / radius - phase * j[degree + 1];
                let both = [if degree == 0 { j[0] } else { j[degree] / radius }, slope].map(|own| own * scales[bin]);
                for (into, own) in values[degree * radii + index].iter_mut().zip(both) {
                    into[bin] = if own.abs() < 1e-12 { 0.0 } else { own as f32 };
                }
            }
        }
        BesselTable { spacing, radii, values }
    }
}

impl BesselTable {
    /// The first of the four radii around a `radius`, and their weights.
    pub fn around(&self, radius: f64) -> (usize, [f32; 4]) {
        let first = ((radius / self.spacing) as usize).saturating_sub(1).min(self.radii - 4);
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| radius / self.spacing - first as f64 - node);
        (first, [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0].map(|weight| weight as f32))
    }

    #[inline(always)]
    pub fn of_degree(&self, degree: usize) -> &[[Cells; 2]] {
        &self.values[degree * self.radii..][..self.radii]
    }
}
