//! A room as the theory of diffuse sound sees it.

use super::admittance::Admittance;
use crate::geometry::spaced;
use std::f64::consts::{LN_10, PI};

#[derive(Clone)]
pub struct Reverberation {
    pub dimension: usize,
    pub speed: f64,
    /// Of the air. In 2D it is an area, and the areas below are lengths.
    pub volume: f64,
    /// Of all the solid surfaces but the planes.
    pub area: f64,
    /// Each lining that yields, with its area.
    pub linings: Vec<(Admittance, f64)>,
}

impl Reverberation {
    /// How often in a unit of time sound meets each unit of area.
    fn meetings(&self) -> f64 {
        self.speed / (self.volume * if self.dimension == 3 { 4.0 } else { PI })
    }

    /// The rate at which the energy decays, at an angular frequency.
    pub fn decay_rate(&self, omega: f64) -> f64 {
        let absorbing = self.linings.iter().map(|(own, area)| area * diffuse_absorption(own.at(omega), self.dimension));
        self.meetings() * absorbing.sum::<f64>()
    }

    /// Sabine's time for 60 dB.
    pub fn time(&self, omega: f64) -> f64 {
        6.0 * LN_10 / self.decay_rate(omega)
    }

    /// The root mean square, over the sound's energy, of the reflections that it has behind it in a run of this `duration`.
    /// A room that is small beside the waves counts as reflecting once in two radians.
    pub fn reflections(&self, omega: f64, duration: f64) -> f64 {
        self.age(omega, duration) * (self.meetings() * self.area).min(0.5 * omega)
    }

    /// The same where the walls absorb the least, among all the frequencies that a `step` carries.
    pub fn most_reflections(&self, step: f64, duration: f64) -> f64 {
        let ages = spaced(0.0, PI / step, 16).map(|omega| self.age(omega, duration));
        ages.fold(0.0, f64::max) * self.meetings() * self.area
    }

    fn age(&self, omega: f64, duration: f64) -> f64 {
        (3.0 / (duration * duration) + 0.5 * self.decay_rate(omega).powi(2)).powf(-0.5)
    }
}

/// The share of the power that a wall with this `admittance` takes from sound that comes from all directions alike.
/// For a real one in 3D this is Paris's formula.
pub fn diffuse_absorption(admittance: nalgebra::Complex<f64>, dimension: usize) -> f64 {
    // The steps are finest at grazing incidence, where a nearly hard wall absorbs the most.
    const STEPS: usize = 200;
    let at = |step: usize| {
        let share = (step as f64 + 0.5) / STEPS as f64;
        let (sine, cosine) = (0.5 * PI * (1.0 - share * share)).sin_cos();
        let absorbed = 4.0 * cosine * admittance.re / (cosine + admittance).norm_sqr();
        absorbed * cosine * (2.0 * sine).powi(dimension as i32 - 2) * PI * share / STEPS as f64
    };
    (0..STEPS).map(at).sum()
}
