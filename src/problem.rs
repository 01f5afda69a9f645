//! A validated scattering problem, in the user's units.

use crate::geometry::{Body, Order, Solid, Sweep, Vec3};
use crate::incident::{Incident, Track};
use crate::kernels::Clock;
use crate::medium::{Amplitude, Medium, Surroundings, TravelTime};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub struct Problem {
    pub dimension: usize,
    pub medium: Arc<Medium>,
    /// ε: the medium's steepness over the signal's root-mean-square angular frequency.
    pub model_error: f64,
    pub obstacles: Vec<Obstacle>,
    pub incident: Incident,
    pub sensors: Vec<Sensor>,
    /// When the first sound reaches an obstacle. It may be before 0.
    pub onset: f64,
    pub end: f64,
    pub step: Option<f64>,
    pub solver: Solver,
    /// A factor on every element size and step, chosen or given, for `verify`.
    pub refinement: f64,
}

pub struct Obstacle {
    pub name: String,
    pub solid: Arc<Solid>,
    /// Its motion from the onset to the end.
    pub sweep: Sweep,
    pub boundary: Boundary,
    pub element_size: Option<f64>,
    pub vertices: Option<usize>,
}

#[derive(Clone)]
pub enum Boundary {
    Soft,
    Hard,
    /// The total field, as a function of the position and the time.
    Value(Arc<dyn Fn(Vec3, f64) -> f64 + Send + Sync>),
}

#[derive(Clone)]
pub struct Sensor {
    pub name: String,
    pub track: Track,
    /// A line, a ring or a grid may well pass through a body.
    pub is_in_array: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Spline,
    Slab,
    Volume,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formulation {
    Combined,
    SingleLayer,
    DoubleLayer,
    Kirchhoff,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Smoothing {
    /// An area. None stands for the paper's h²/2, with h the longest edge.
    pub viscosity: Option<f64>,
    pub passes: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Solver {
    pub scheme: Method,
    pub formulation: Formulation,
    pub accuracy: f64,
    #[serde(skip)]
    pub elements: Option<Order>,
    pub travel_time: TravelTime,
    pub amplitude: Amplitude,
    pub rynne: bool,
    pub smoothing: Option<Smoothing>,
}

/// The meshes and the time grid of one run.
#[derive(Clone)]
pub struct Discretisation {
    pub bodies: Vec<Arc<Body>>,
    pub clock: Clock,
    /// The angular frequency on the surfaces above which lies a thousandth of the signals, in the L2 norm.
    pub bandwidth: f64,
}

impl Obstacle {
    /// Whether a position is inside or, to rounding, on the surface.
    pub fn contains(&self, position: Vec3, time: f64) -> bool {
        let pose = self.solid.motion.at(time);
        (position - pose.position(self.sweep.center)).norm() <= self.sweep.radius
            && self.solid.rest_distance(pose.body_point(position, self.sweep.center)) <= 1e-7 * self.solid.ball.1
    }
}

impl Problem {
    /// The value that the scattered field must take on a soft or prescribed boundary, and minus the incident field
    /// on a hard one.
    pub fn boundary_data(&self, obstacle: usize, position: Vec3, time: f64) -> f64 {
        let total =
            if let Boundary::Value(value) = &self.obstacles[obstacle].boundary { value(position, time) } else { 0.0 };
        total - self.incident.value(position, time)
    }

    /// The time for which one set of weights that depend on the lag alone serves. It is infinite when the bodies and
    /// the medium share one steady motion, and in 3D it is long when the medium changes slowly around the bodies.
    pub fn steady_span(&self) -> f64 {
        let first = &self.obstacles[0].solid.motion;
        if !self.obstacles.iter().all(|obstacle| obstacle.solid.motion.is_steady_with(first)) {
            return 0.0;
        }
        let rate = self.medium.variation.as_ref().map_or(0.0, |variation| variation.comoving_rate);
        if rate * (self.end - self.onset) < 1e-7 {
            return f64::INFINITY;
        }
        // A relative change of the speed shifts a phase by as much times the radians across the bodies.
        let across = self
            .obstacles
            .iter()
            .map(|o| (o.sweep.center - self.obstacles[0].sweep.center).norm() + o.sweep.radius)
            .fold(0.0, f64::max);
        let radians = (2.0 * across / (self.medium.range[0] * self.time_scale())).max(1.0);
        if self.dimension == 2 { 0.0 } else { 0.4 * self.solver.accuracy / (rate * radians) }
    }

    pub fn is_steady(&self) -> bool {
        self.steady_span().is_infinite()
    }

    /// Whether old sound keeps arriving through weights that are smooth in the lag. A spin would modulate them, and
    /// a varying medium would space the lines unevenly.
    pub fn has_smooth_tail(&self) -> bool {
        self.dimension == 2
            && self.medium.variation.is_none()
            && self.is_steady()
            && self.obstacles[0].solid.motion.pure_translation().is_some()
    }

    /// Whether assembling weights for reuse pays at this step.
    pub fn reuses_weights(&self, step: f64) -> bool {
        self.steady_span() >= 4.0 * step
    }

    /// α of the combined field. 3 damps the interior best. With 1 the surface sends almost nothing into the body,
    /// where the model of a varying medium is at its worst.
    pub fn coupling(&self) -> f64 {
        if self.model_error < 1e-3 { 3.0 } else { 1.0 }
    }

    /// A time over which no signal changes much.
    pub fn time_scale(&self) -> f64 {
        let scales = self.incident.waves.iter().map(|wave| wave.time_scale);
        scales.reduce(f64::min).unwrap_or(0.01 * self.end)
    }

    /// The root-mean-square angular frequency of the first signal.
    pub fn typical_frequency(&self) -> f64 {
        self.incident
            .waves
            .first()
            .map(|wave| wave.signal.spectrum.rms_frequency())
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

    /// Whether a point moves as one with all the bodies, so that it too sees weights that depend on the lag alone.
    pub fn carries(&self, track: &Track) -> bool {
        self.is_steady() && track.motion.is_steady_with(&self.obstacles[0].solid.motion)
    }

    /// The signed distance from the nearest obstacle at `time`; see `Solid::clearance_at`.
    pub fn clearance_at(&self, time: f64) -> impl Fn(Vec3) -> f64 + Sync {
        let each: Vec<_> = self.obstacles.iter().map(|obstacle| obstacle.solid.clearance_at(time)).collect();
        move |position| each.iter().map(|clearance| clearance(position)).fold(f64::INFINITY, f64::min)
    }
}

impl Discretisation {
    pub fn unknowns(&self) -> usize {
        self.bodies.last().map_or(0, |body| body.nodes().end)
    }

    /// Where each node is at `time`.
    pub fn positions(&self, time: f64) -> Vec<Vec3> {
        let of_body = |body: &Arc<Body>| {
            let pose = body.motion.at(time);
            body.surface.nodes.iter().map(|&node| pose.position(node)).collect::<Vec<_>>()
        };
        self.bodies.iter().flat_map(of_body).collect()
    }

    /// The body of an unknown, and its node there.
    pub fn owner(&self, unknown: usize) -> (usize, usize) {
        let body = self.bodies.partition_point(|body| body.first_node <= unknown) - 1;
        (body, unknown - self.bodies[body].first_node)
    }
}
