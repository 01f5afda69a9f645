//! A validated scattering problem, in the frame in which the fluid is at rest.

use super::clock::Period;
use super::diagnostics::Diagnostics;
use super::obstacle::Obstacle;
use super::solver::{SchemeName, Solver};
use super::wall::Lining;
use crate::error::{Error, Failure, short};
use crate::geometry::{Planes, Vec3, place};
use crate::incident::{Incident, Signal, Track};
use crate::medium::{Medium, Surroundings, Unevenness};
use std::sync::Arc;

#[derive(Clone)]
pub struct Problem {
    pub dimension: usize,
    pub medium: Arc<Medium>,
    /// ε: the medium's steepness over the signal's root-mean-square angular frequency.
    pub model_error: f64,
    pub unevenness: Unevenness,
    /// With it, every signal and every output is a pressure.
    pub density: Option<f64>,
    /// The ground moves against it, and is where the fluid is at t = 0.
    pub wind: Vec3,
    pub planes: Planes,
    pub obstacles: Vec<Obstacle>,
    /// With the images of its waves.
    pub incident: Incident,
    /// Those of the waves and of the walls, as the scenario gives them.
    pub signals: Vec<Arc<Signal>>,
    pub sensors: Vec<Sensor>,
    /// Whether hard walls solve for the scattered field, although they could for the total one. A pressure that is a rate
    /// magnifies an error that jitters, and the incident potential, which outlasts a pulse, would make most of that.
    pub prefers_scattered: bool,
    /// The angular frequency up to which they hear the sources, or 0 where the bodies' own step tells that.
    pub sensor_band: f64,
    /// When the first sound reaches an obstacle. It may be before 0.
    pub onset: f64,
    pub end: f64,
    /// The march need not go beyond this, because the traces go on by a `period` or by convolution.
    pub marched_until: f64,
    /// That of a scene which repeats once it has settled.
    pub period: Option<Period>,
    /// About how long the response to an impulse lasts, if the traces are found from that.
    pub response_time: Option<f64>,
    pub step: Option<f64>,
    pub solver: Solver,
    /// A factor on every element size and step, chosen or given, by which errors are measured.
    pub refinement: f64,
    /// Whether a march has grown, so that the plan closes wider cracks and extrapolates passively.
    pub is_wary: bool,
    pub diagnostics: Arc<Diagnostics>,
}

#[derive(Clone)]
pub struct Sensor {
    pub name: String,
    pub track: Track,
    /// A line, a ring or a grid may well pass through a body.
    pub is_in_array: bool,
}

impl Problem {
    pub fn refined(&self, refinement: f64) -> Self {
        Self { refinement, step: self.step.map(|step| step * refinement / self.refinement), ..self.clone() }
    }

    /// What the layers must add up to at a point of an obstacle's rows.
    #[inline]
    pub fn boundary_data(&self, obstacle: usize, position: Vec3, time: f64) -> f64 {
        self.obstacles[obstacle].boundary.total_field(position, time) - self.incident.value(position, time)
    }

    /// Minus the field's normal derivative on a patch of an obstacle that vibrates, at a point of the body at rest. That is
    /// ρ v̇ for a pressure, by a difference over `shift` to either side, and ρ v for its integral.
    pub fn wall_drive(&self, obstacle: usize, patch: usize, point: Vec3, time: f64, shift: f64) -> f64 {
        let Some(Lining::Vibrating(velocity)) = self.obstacles[obstacle].boundary.wall().map(|wall| &wall.0[patch])
        else {
            return 0.0;
        };
        self.density.unwrap_or(1.0)
            * match self.incident.is_potential {
                true => velocity.at(point, time),
                false => (velocity.at(point, time + shift) - velocity.at(point, time - shift)) / (2.0 * shift),
            }
    }

    /// Where the ground sees a position.
    pub fn on_ground(&self, position: Vec3, time: f64) -> Vec3 {
        position + self.wind * time
    }

    /// The reverse.
    pub fn in_fluid(&self, position: Vec3, time: f64) -> Vec3 {
        position - self.wind * time
    }

    /// The numbers of up to so many sensors. Those that stand alone come before those of arrays.
    pub fn sensors_to_show(&self, most: usize) -> Vec<usize> {
        let has_single = self.sensors.iter().any(|sensor| !sensor.is_in_array);
        let all: Vec<usize> = (0..self.sensors.len())
            .filter(|&sensor| !has_single || !self.sensors[sensor].is_in_array || self.sensors.len() <= most)
            .collect();
        all.iter().copied().step_by(all.len().div_ceil(most).max(1)).collect()
    }

    /// A pressure is the difference of the field so long before and after, where the field is its integral. This keeps
    /// that difference's error below a twentieth of the accuracy, and its rounding too.
    pub fn reading_shift(&self, step: f64) -> f64 {
        if self.incident.is_potential { 0.297 * self.solver.accuracy.powf(0.25) * step } else { 0.0 }
    }

    /// Whether an obstacle hides a position from the sound. `spline` also reads the field on a surface.
    pub fn buries(&self, obstacle: &Obstacle, position: Vec3, time: f64) -> bool {
        match self.solver.scheme {
            SchemeName::Spline => obstacle.is_within(position, time, -obstacle.solid.surface_tolerance()),
            SchemeName::Slab | SchemeName::Volume => obstacle.contains(position, time),
        }
    }

    /// Whether a position is neither within a body nor behind a plane.
    pub fn holds_fluid(&self, position: Vec3, time: f64) -> bool {
        !self.obstacles.iter().any(|own| self.buries(own, position, time)) && self.plane_before(position).is_none()
    }

    /// The number of a plane that a position lies behind, by more than a user's rounding.
    pub fn plane_before(&self, position: Vec3) -> Option<usize> {
        let size = self.obstacles.first().map_or(1e-4 * position.norm(), |first| first.solid.ball.1);
        self.planes.0.iter().position(|plane| plane.height(position) < -1e-5 * size)
    }

    pub fn data_not_finite(&self, position: Vec3, time: f64) -> Error {
        let (place, time) = (place(position, self.dimension), short(time));
        let cause = format!(
            "the boundary value is not finite at {place} at t = {time}. Check the signal's and the boundary's formulas"
        );
        Error::failed(Failure::NotFinite, cause)
    }

    /// Whether the incident field solves the medium's wave equation.
    pub fn is_incident_free(&self) -> bool {
        self.incident.waves.is_empty()
            || self.incident.is_refracted
            || self.medium.variation.is_none() && self.incident.speed == self.medium.speed
    }

    /// The share of a picture that may be too loud for its colours, around the sources.
    pub fn near_field_share(&self) -> f32 {
        if self.incident.waves.iter().all(|wave| wave.is_monopole()) { 0.01 } else { 0.08 }
    }

    /// Whether some body's rows have a second target, inside it.
    pub fn has_inner_targets(&self) -> bool {
        self.obstacles.iter().any(|obstacle| obstacle.boundary.has_rows_inside())
    }

    /// A time over which no signal changes much.
    pub fn time_scale(&self) -> f64 {
        let of_walls = || self.signals.iter().map(|signal| signal.time_scale()).reduce(f64::min);
        let scales = self.incident.waves.iter().map(|wave| wave.time_scale);
        scales.reduce(f64::min).or_else(of_walls).unwrap_or(0.01 * self.end)
    }

    /// The root-mean-square angular frequency of the first signal, or that at which a propeller's blades pass.
    pub fn typical_frequency(&self) -> f64 {
        let passing = self.incident.waves.first().and_then(|wave| wave.propeller()).map(|own| own.passing());
        passing
            .or(self.signals.first().map(|signal| signal.spectrum.rms_frequency()))
            .filter(|&omega| omega > 0.0)
            .unwrap_or(0.45 / self.time_scale())
    }

    /// Where the medium matters, up to the time `last`, for targets that `target` describes.
    pub fn surroundings<'a>(
        &'a self,
        target: &'a (dyn Fn([f64; 2], f64) -> Option<Vec3> + Sync),
        last: f64,
    ) -> Surroundings<'a> {
        let solids = self.obstacles.iter().map(|obstacle| &*obstacle.solid).collect();
        Surroundings {
            solids,
            target,
            span: [self.onset.min(0.0), last],
            time_tolerance: 0.5 * self.solver.accuracy * self.time_scale(),
        }
    }

    /// The largest speed of a surface point over the sound speed there.
    pub fn mach(&self) -> f64 {
        let samples =
            self.obstacles.iter().flat_map(|obstacle| &obstacle.sweep.samples).filter(|s| s.velocity != Vec3::zeros());
        samples
            .map(|sample| sample.velocity.norm() / self.medium.speed_at(sample.position, sample.time))
            .fold(0.0, f64::max)
    }

    /// The signed distance from the nearest obstacle or image of one at `time`; see `Solid::clearance_at`.
    pub fn clearance_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let each: Vec<_> = self.obstacles.iter().map(|obstacle| obstacle.solid.clearance_at(time)).collect();
        move |position| each.iter().map(|clearance| clearance(self.planes.fold(position))).fold(f64::INFINITY, f64::min)
    }

    /// The same from the obstacles and the planes, for a position that the ground sees.
    pub fn outline_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let clearance = self.clearance_at(time);
        move |position| clearance(self.in_fluid(position, time)).min(self.planes.clearance(position))
    }
}
