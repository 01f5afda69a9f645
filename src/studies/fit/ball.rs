//! Exact scattering by the unit sphere and circle, at rest and in steady motion.
//!
//! Separation of variables gives the field in the Laplace domain, and a sum along a vertical line brings it back.
//! The integration tests include this file, so it uses nothing of the crate.

use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

type C = Complex<f64>;

#[derive(Clone, Copy)]
pub struct Ball {
    pub dimension: usize,
    pub hard: bool,
}

#[derive(Clone, Copy)]
pub struct Gaussian {
    pub delay: f64,
    pub width: f64,
    pub frequency: f64,
}

impl Ball {
    /// The outgoing radial function of order 0 at z, and the ratios of each order's to the one below.
    fn outgoing(&self, z: C, count: usize) -> (C, Vec<C>) {
        let (first, mut ratio) = if self.dimension == 3 {
            ((-z).exp() / z, 1.0 + z.inv())
        } else {
            // Kν(z) = √(π/2z) e^−z/Γ(ν + ½) ∫ e^−u u^(ν − ½) (1 + u/2z)^(ν − ½) du, with u = v².
            let nodes =
                (0..600).map(|i| (0.01 * (f64::from(i) + 0.5)).powi(2)).map(|u| (u, (1.0 + u / (2.0 * z)).sqrt()));
            let [k0, k1] =
                nodes.fold([C::ZERO; 2], |[a, b], (u, root)| [a + (-u).exp() / root, b + 2.0 * u * (-u).exp() * root]);
            (0.02 * k0 * (-z).exp() / (2.0 * z).sqrt(), k1 / k0)
        };
        let mut ratios = Vec::new();
        for n in 1..=count {
            ratios.push(ratio);
            ratio = ratio.inv() + (2 * n + self.dimension - 2) as f64 / z;
        }
        (first, ratios)
    }

    /// The scattered field at `radius` and the angle's `cosine`, for the incident field e^(−s x).
    pub fn response(&self, s: C, radius: f64, cosine: f64) -> C {
        let count = s.norm() as usize + 18;
        let (mut regular, mut ratio) = (vec![C::ZERO; count], C::ZERO);
        for n in (0..count + 40).rev() {
            ratio = ((2 * n + self.dimension) as f64 / s + ratio).inv();
            if let Some(slot) = regular.get_mut(n) {
                *slot = ratio;
            }
        }
        let ((mut surface, at_surface), (mut away, at_radius)) =
            (self.outgoing(s, count), self.outgoing(s * radius, count));
        let (mut sum, mut legendre) = (C::ZERO, [0.0, 1.0]);
        for order in 0..count {
            let n = order as f64;
            // The Wronskian gives the regular function from the outgoing one.
            let inner = (s.powi(self.dimension as i32 - 1) * surface * (at_surface[order] + regular[order])).inv();
            let slopes = if self.hard { (n / s + regular[order]) / (n / s - at_surface[order]) } else { C::ONE };
            let is_3d = self.dimension == 3;
            let angular =
                if is_3d { (2.0 * n + 1.0) * legendre[1] } else { (1.0 + n.min(1.0)) * (n * cosine.acos()).cos() };
            sum -= (-1f64).powi(order as i32) * angular * inner * slopes * (away / surface);
            (surface, away) = (surface * at_surface[order], away * at_radius[order]);
            legendre = [legendre[1], ((2.0 * n + 1.0) * cosine * legendre[1] - n * legendre[0]) / (n + 1.0)];
        }
        sum
    }

    /// The trace at a sensor that starts at `[x, z]` and moves with the body. The body moves along z at `mach` and is
    /// contracted by √(1 − mach²), so that in its rest frame it is the unit ball. The pulse travels along x.
    pub fn trace(&self, pulse: Gaussian, mach: f64, [x, z]: [f64; 2], times: &[f64]) -> Vec<f64> {
        let gamma = 1.0 / (1.0 - mach * mach).sqrt();
        let radius = x.hypot(gamma * z);
        let cosine = ((x / gamma - mach * gamma * z) / radius).clamp(-1.0, 1.0);
        let Gaussian { delay, width, frequency } = pulse;
        let period = 3.0 * times[times.len() - 1] + 20.0;
        let count = ((TAU * frequency + 9.0 / width) * gamma * period / TAU) as usize;
        let term = |index: usize| {
            let s = C::new(14.0 / period, (index as f64 + 0.5) * TAU / period);
            let sideband = |sign: f64| (0.5 * width * (s / gamma + C::I * sign * TAU * frequency)).powi(2).exp();
            let signal =
                0.5 * width * PI.sqrt() * (sideband(1.0) + sideband(-1.0)) * (-s * delay / gamma).exp() / gamma;
            (s, signal * self.response(s, radius, cosine) * 2.0 / period)
        };
        let terms: Vec<(C, C)> = (0..count).map(term).collect();
        let at =
            |time: f64| terms.iter().map(|(s, size)| (size * (s * (time / gamma - gamma * mach * z)).exp()).re).sum();
        times.iter().copied().map(at).collect()
    }
}
