//! What the accuracy asks of the step and of the elements on one body.
//!
//! The error at the angular frequency ω is taken to be (ω · size/scale)^order. The order is the theoretical one, and the
//! scale is fitted. The step and the edge are the largest for which that error, averaged over the spectrum of each
//! sound and over that of its echo, stays within the tolerance.

use crate::error::short;
use crate::geometry::{Order, Sweep};
use crate::problem::{
    Admittance, Equation, Excitation, Exposure, Obstacle, PowerLaw, Problem, Spring, steep_refinement,
};
use std::f64::consts::TAU;

/// The triangles of a foil add an error of the second order too, with the sign of the step's. Stability keeps them within
/// some steps, so a shorter step bounds both. This is their error over the step's, set against converged discs and squares.
const FOIL_ELEMENTS: f64 = 1.3;

/// The error of a bubble over ω Δt: in its stiffness, and for each radian that it rings. Both are measured against the series.
const SPRING_LAG: [f64; 2] = [0.09, 0.025];

/// The error of a body of this `radius` from being small beside the waves, over that of one which is a point to them.
pub fn compactness(wavenumber: f64, radius: f64) -> f64 {
    1.0 / (1.0 + 3.5 * wavenumber * radius)
}

#[derive(Clone, Copy)]
pub struct Demand<'a> {
    pub problem: &'a Problem,
    pub equation: &'a Equation,
    pub obstacle: &'a Obstacle,
    /// The error that time and space may each have.
    pub tolerance: f64,
}

impl Demand<'_> {
    pub fn exposure(&self) -> &Exposure {
        &self.problem.analysis.exposures[self.obstacle.index]
    }

    pub fn sweep(&self) -> &Sweep {
        self.problem.sweep(self.obstacle)
    }

    /// The scales of the step, of linear elements, of quadratic segments and of quadratic triangles.
    fn scales(&self) -> [f64; 4] {
        let (Obstacle { boundary, solid, .. }, fitted) = (self.obstacle, &self.problem.fitted);
        if boundary.has_rows_inside() {
            [fitted.hard_step, fitted.hard_linear, fitted.hard_segments, fitted.hard_triangles]
        } else if boundary.prescribed().is_some() {
            [fitted.value_step, fitted.value_linear, fitted.value_segments, fitted.value_triangles]
        } else {
            let step = if solid.shape.own_vertices().is_some() { fitted.soft_step_on_file } else { fitted.soft_step };
            [step, fitted.soft_linear, fitted.soft_segments, fitted.soft_triangles]
        }
    }

    /// The low order of slabs hides any difference between the boundary conditions.
    pub fn step_law(&self) -> PowerLaw {
        match self.equation.basis.is_smooth() {
            // The rows of a hard wall weigh the provisional coefficients more, which are of the third order.
            true => PowerLaw {
                order: if self.obstacle.boundary.has_rows_inside() { 3 } else { 4 },
                scale: self.scales()[0],
            },
            false => PowerLaw { order: 2, scale: self.problem.fitted.slab_step },
        }
    }

    pub fn edge_law(&self, elements: Order) -> PowerLaw {
        match elements {
            _ if !self.equation.basis.is_smooth() => PowerLaw { order: 2, scale: self.problem.fitted.slab_edge },
            Order::Linear => PowerLaw { order: 2, scale: self.scales()[1] },
            Order::Quadratic => PowerLaw { order: 4, scale: self.scales()[self.problem.dimension] },
        }
    }

    /// The body's error from its thin walls and narrow gaps, over that of one which is thin everywhere.
    pub fn narrowness(&self) -> f64 {
        self.exposure().thin_share + self.problem.fitted.narrow_gap * self.exposure().gap_share
    }

    fn largest(&self, of_sound: impl Fn(&Excitation) -> f64) -> f64 {
        self.problem.analysis.sounds().map(|sound| of_sound(sound) * self.exposure().echo_shift).fold(0.0, f64::max)
    }

    /// What the motion's own frequency adds to a limit: it modulates whatever the body hears.
    fn motion_limit(&self, law: PowerLaw, tolerance: f64) -> f64 {
        0.5 * self.sweep().frequency * tolerance.powf(-1.0 / f64::from(law.order))
    }

    /// The step, which is yet to be multiplied by the `refinement`.
    pub fn step(&self, refinement: f64) -> f64 {
        let under = |law: PowerLaw, tolerance: f64| {
            let frequency = self.largest(|sound| sound.limit_for(law.order, tolerance) * sound.doppler);
            law.scale / (frequency + self.motion_limit(law, tolerance))
        };
        let (fitted, mut step) = (&self.problem.fitted, under(self.step_law(), self.tolerance));
        // What sound crosses within a step depends on the density's newest slope, which is of the second order.
        // A check of the error assumes a higher order, so refinement changes this step more than the others.
        let wavenumber = self.largest(|sound| sound.spectrum.rms_frequency() * sound.slowness);
        let of_small =
            if self.obstacle.boundary.has_rows_inside() { fitted.small_hard_step } else { fitted.small_soft_step };
        let share = self.narrowness()
            + FOIL_ELEMENTS * self.exposure().foil_share
            + compactness(wavenumber, self.obstacle.solid.ball.1) * (fitted.thin_wall_step / of_small).powi(2);
        if self.equation.basis.is_smooth() {
            let law = PowerLaw { order: 2, scale: fitted.thin_wall_step };
            step = step.min(under(law, self.tolerance * refinement.sqrt() / share));
        }
        self.step_for_walls(step.min(self.step_for_spring()))
    }

    /// The stiffness of an enclosed fluid comes from the density's second derivative, which lags by a share of the step Δt.
    /// Once Δt is below the fluid's crossing time τ, that error falls with (Δt/τ)³ besides.
    fn step_for_spring(&self) -> f64 {
        let spring = self.exposure().spring.filter(|_| !self.equation.solves_for_scattered(self.obstacle.index));
        spring.map_or(f64::INFINITY, |Spring { crossing, ringing }| {
            let rate = SPRING_LAG[0] * self.largest(|sound| sound.spectrum.rms_frequency()) + SPRING_LAG[1] * ringing;
            (self.tolerance / rate).max((self.tolerance / rate * crossing.powi(3)).powf(0.25))
        })
    }

    /// Shortens a step until each impedance takes its rule of the fourth order, or is right enough with the other.
    fn step_for_walls(&self, longest: f64) -> f64 {
        let fits = |admittance: &Admittance, step: f64| {
            let error = |sound: &Excitation| {
                let square = |omega: f64| admittance.trapezoidal_error(step, omega * sound.doppler).powi(2);
                sound.spectrum.mean(square).max(sound.echo.mean(square)).sqrt()
            };
            admittance.takes_fourth_order(step) || self.largest(error) <= self.tolerance
        };
        let mut steps = (0..20).map(|times| longest * 0.85f64.powi(times));
        steps.find(|&step| self.obstacle.boundary.admittances().all(|wall| fits(wall, step))).unwrap_or(0.04 * longest)
    }

    /// The length of an element's edge, on the body at rest. It is yet to be multiplied by the `refinement`.
    pub fn edge(&self, elements: Order, refinement: f64) -> f64 {
        let under = |law: PowerLaw| {
            let wavenumber = self.largest(|sound| sound.limit_for(law.order, self.tolerance) * sound.slowness);
            law.scale / (wavenumber + self.motion_limit(law, self.tolerance) / self.problem.medium().speed)
        };
        let two_nodes_a_wave = PowerLaw { order: 8, scale: self.problem.fitted.coarse_edge };
        // Unsteady motion has errors of a low order, and a check is better served by a cheaper companion.
        let steep =
            if self.obstacle.solid.motion.is_steady() { steep_refinement(refinement) / refinement } else { 1.0 };
        under(self.edge_law(elements)).min(under(two_nodes_a_wave) * steep) / self.sweep().stretch[1]
    }

    /// See `Discretisation::bandwidth`.
    pub fn bandwidth(&self) -> f64 {
        self.largest(|sound| sound.band_edge(1e-3) * sound.doppler) + 2.0 * self.sweep().frequency
    }

    /// How many wavelengths lie across the body, and whether that suggests a slip of units.
    pub fn wavelengths(&self) -> (String, bool) {
        let omega = self.problem.analysis.sounds().map(|sound| sound.spectrum.rms_frequency()).fold(0.0, f64::max);
        let count = 2.0 * self.obstacle.solid.ball.1 * omega / (TAU * self.problem.medium().speed);
        let slip = if count >= 1000.0 { ", which suggests a slip in the units of length, time or speed" } else { "" };
        (format!("`{}` is {} wavelengths across{slip}", self.obstacle.name, short(count)), count >= 1000.0)
    }
}
