//! A scene together with its analysis.

use super::analysis::Analysis;
use super::diagnostics::Diagnostics;
use super::obstacle::Obstacle;
use super::scene::Scene;
use super::solver::SchemeName;
use crate::fitted::Fitted;
use crate::geometry::{Sample, Sweep, Vec3};
use crate::medium::{Medium, Surroundings};
use std::sync::Arc;

/// All that planning and marching know beforehand. The scene's fields can be read as its own.
#[derive(Clone)]
pub struct Problem {
    pub scene: Scene,
    pub analysis: Analysis,
    /// The table by which errors and times are estimated.
    pub fitted: Fitted,
    pub diagnostics: Arc<Diagnostics>,
}

impl std::ops::Deref for Problem {
    type Target = Scene;

    fn deref(&self) -> &Scene {
        &self.scene
    }
}

impl Problem {
    pub fn medium(&self) -> &Arc<Medium> {
        &self.analysis.medium
    }

    pub fn sweep(&self, obstacle: &Obstacle) -> &Sweep {
        &self.analysis.sweeps[obstacle.index]
    }

    /// Points of all the surfaces, at times throughout the run.
    pub fn surface_samples(&self) -> impl Iterator<Item = &Sample> {
        self.analysis.sweeps.iter().flat_map(|sweep| &sweep.samples)
    }

    /// The error that one reflection may have.
    pub fn accuracy_at_walls(&self) -> f64 {
        self.solver.accuracy / self.analysis.magnification
    }

    /// The time from the first arrival to the end.
    pub fn duration(&self) -> f64 {
        self.end - self.analysis.onset
    }

    /// Whether a position is inside an obstacle or, to rounding, on its surface.
    pub fn is_inside(&self, obstacle: &Obstacle, position: Vec3, time: f64) -> bool {
        self.is_within(obstacle, position, time, 1e-7 * obstacle.solid.ball.1)
    }

    /// Whether the signed distance of a position from an obstacle is at most `reach`, which is small.
    pub fn is_within(&self, obstacle: &Obstacle, position: Vec3, time: f64, reach: f64) -> bool {
        let (pose, Sweep { center, radius, .. }) = (obstacle.solid.motion.at(time), self.sweep(obstacle));
        (obstacle.solid.is_room || (position - pose.position(*center)).norm() <= *radius)
            && obstacle.solid.rest_distance(pose.body_point(position, *center)) <= reach
    }

    /// Whether an obstacle hides a position from the sound. `spline` also reads the field on a surface.
    pub fn buries(&self, obstacle: &Obstacle, position: Vec3, time: f64) -> bool {
        match self.solver.scheme {
            _ if obstacle.boundary.fluid().is_some() => false,
            SchemeName::Spline => self.is_within(obstacle, position, time, -obstacle.solid.surface_tolerance()),
            SchemeName::Slab | SchemeName::Volume => self.is_inside(obstacle, position, time),
        }
    }

    /// Whether a position is neither within a body nor behind a plane.
    pub fn holds_fluid(&self, position: Vec3, time: f64) -> bool {
        !self.obstacles.iter().any(|own| self.buries(own, position, time)) && self.plane_before(position).is_none()
    }

    /// The Newton rays that were traced so far, and those of them that did not converge.
    pub fn ray_counts(&self) -> [u64; 2] {
        let counts = self.medium().variation.as_ref().map(|variation| variation.field.rays.each_ref());
        counts.map_or([0; 2], |counts| counts.map(|count| count.load(std::sync::atomic::Ordering::Relaxed)))
    }

    /// The warnings about what has given way so far.
    pub fn diagnostic_warnings(&self) -> Vec<String> {
        let (mut warnings, [traced, unconverged]) =
            (self.diagnostics.counters().warnings(self.solver.accuracy), self.ray_counts());
        if unconverged > 0 {
            warnings.push(format!("{unconverged} of {traced} Newton rays did not converge, and keep the earliest path found. A smoother medium would help"));
        }
        warnings
    }

    /// Whether no sound can come back to a wall: there is one convex body, which holds no waves in or on it, and no plane.
    pub fn reflects_once(&self) -> bool {
        matches!(&self.analysis.exposures[..], [only] if only.is_convex)
            && self.planes.is_empty()
            && !self.has_enclosure()
            && self.obstacles.iter().all(|obstacle| obstacle.boundary.admittances().next().is_none())
    }

    /// Whether the incident field solves the medium's wave equation.
    pub fn is_incident_free(&self) -> bool {
        self.incident.waves.is_empty()
            || self.incident.is_refracted
            || self.medium().variation.is_none() && self.incident.speed == self.medium().speed
    }

    /// Where the medium matters, up to the time `last`, for targets that `target` describes.
    pub fn surroundings<'a>(
        &'a self,
        target: &'a (dyn Fn([f64; 2], f64) -> Option<Vec3> + Sync),
        last: f64,
    ) -> Surroundings<'a> {
        let solids = self
            .obstacles
            .iter()
            .map(|obstacle| &obstacle.solid)
            .chain(&self.analysis.stand_ins)
            .map(|own| &**own)
            .collect();
        let time_tolerance = 0.5 * self.solver.accuracy * self.time_scale();
        Surroundings { solids, target, span: [self.analysis.onset.min(0.0), last], time_tolerance }
    }
}
