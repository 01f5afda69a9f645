//! What the accuracy asks of the step and of the elements on one body.
//!
//! The step and the edge length are the largest for which the error of their `Law`, averaged over the spectrum of each
//! sound, stays within the tolerance.

use super::excitation::Excitation;
use super::narrows::THIN_WALL;
use crate::error::short;
use crate::geometry::Order;
use crate::problem::{Admittance, Extrapolation, Law, Laws, Obstacle, Problem, TimeBasis};
use std::f64::consts::TAU;

/// Quadratic elements fail steeply as the waves approach two nodes. `echofront laws` fits the scale.
pub const NYQUIST: Law = Law { order: 8, scale: 7.0 };

pub struct Demand<'a> {
    pub problem: &'a Problem,
    pub index: usize,
    pub basis: TimeBasis,
    pub extrapolation: Extrapolation,
    /// Those of all the bodies, because each hears the others' echoes.
    pub sounds: &'a [&'a Excitation],
    /// See `echo_shift`.
    pub shift: f64,
    /// The error that time and space may each have.
    pub tolerance: f64,
    /// The bytes that the run may use.
    pub memory: usize,
}

impl Demand<'_> {
    pub fn obstacle(&self) -> &Obstacle {
        &self.problem.obstacles[self.index]
    }

    pub fn laws(&self, elements: Order) -> Laws {
        let Obstacle { boundary, solid, .. } = self.obstacle();
        let laws = Laws::of(
            boundary.has_rows_inside(),
            boundary.prescribed().is_some(),
            self.problem.dimension,
            elements,
            solid.shape.own_vertices().is_some(),
        );
        self.basis.laws(Laws { time: self.extrapolation.law(laws.time), ..laws })
    }

    fn largest(&self, of_sound: impl Fn(&Excitation) -> f64) -> f64 {
        self.sounds.iter().map(|sound| of_sound(sound) * self.shift).fold(0.0, f64::max)
    }

    /// What the motion's own frequency adds to a limit: it modulates whatever the body hears.
    fn motion_limit(&self, law: Law) -> f64 {
        0.5 * self.obstacle().sweep.frequency * self.tolerance.powf(-1.0 / f64::from(law.order))
    }

    /// For `narrowness`, see `narrows.rs`.
    pub fn step(&self, narrowness: f64) -> f64 {
        let under = |law: Law, tolerance: f64| {
            let frequency = self.largest(|sound| sound.spectrum.limit_for(law.order, tolerance) * sound.doppler);
            law.scale / (frequency + self.motion_limit(law))
        };
        let step = under(self.laws(Order::Linear).time, self.tolerance);
        self.step_for_walls(if narrowness > 0.0 {
            step.min(under(THIN_WALL, self.tolerance / narrowness))
        } else {
            step
        })
    }

    /// Shortens a step until each impedance takes its rule of the fourth order, or is right enough with the other.
    fn step_for_walls(&self, longest: f64) -> f64 {
        let fits = |admittance: &Admittance, step: f64| {
            let error = |sound: &Excitation| {
                sound.spectrum.mean(|omega| admittance.trapezoidal_error(step, omega * sound.doppler).powi(2)).sqrt()
            };
            admittance.takes_fourth_order(step) || self.largest(error) <= self.tolerance
        };
        let mut steps = (0..20).map(|times| longest * 0.85f64.powi(times));
        steps.find(|&step| self.obstacle().boundary.admittances().all(|own| fits(own, step))).unwrap_or(0.04 * longest)
    }

    /// On the body at rest.
    pub fn edge(&self, elements: Order) -> f64 {
        let under = |law: Law| {
            let wavenumber = self.largest(|sound| sound.spectrum.limit_for(law.order, self.tolerance) * sound.slowness);
            law.scale / (wavenumber + self.motion_limit(law) / self.problem.medium.speed)
        };
        under(self.laws(elements).space).min(under(NYQUIST)) / self.obstacle().sweep.stretch[1]
    }

    /// See `Fidelity::length`.
    pub fn field_length(&self) -> f64 {
        let wavenumber = self.largest(|sound| sound.spectrum.rms_frequency() * sound.slowness);
        (1.0 / (wavenumber * self.obstacle().sweep.stretch[1])).min(0.5 * self.obstacle().solid.ball.1)
    }

    /// See `Discretisation::bandwidth`.
    pub fn bandwidth(&self) -> f64 {
        self.largest(|sound| sound.spectrum.band_edge(1e-3) * sound.doppler) + 2.0 * self.obstacle().sweep.frequency
    }

    /// How many wavelengths lie across the body, and whether that suggests a slip of units.
    pub fn wavelengths(&self) -> (String, bool) {
        let (obstacle, rms) =
            (self.obstacle(), self.sounds.iter().map(|sound| sound.spectrum.rms_frequency()).fold(0.0, f64::max));
        let count = 2.0 * obstacle.solid.ball.1 * rms / (TAU * self.problem.medium.speed);
        let slip = if count >= 1000.0 { ", which suggests a slip in the units of length, time or speed" } else { "" };
        (format!("`{}` is {} wavelengths across{slip}", obstacle.name, short(count)), count >= 1000.0)
    }
}
