//! The sound speed, and the travel times and amplitudes that model propagation through it.

mod chord;
mod distance;
mod newton;
mod profile;
mod survey;

pub use chord::{Chords, Event, Ray, Tracer};
pub use distance::distance_formula;
pub use newton::{first_arrivals, ray_path};
pub use profile::profile_formula;
pub use survey::{Surroundings, spread, survey};

use crate::formula::{Expr, Program};
use crate::geometry::Vec3;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, atomic::AtomicU64};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TravelTime {
    Chord,
    Newton,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Amplitude {
    /// Solves the transport equation along the path, which it follows in true time.
    Transport,
    /// The paper's 1/√(c(x, t) c(y, τ)), with the linear time lift.
    TwoPoint,
}

/// A speed as a function of x, y, z and t.
#[derive(Debug)]
pub struct SpeedField {
    pub formula: Expr,
    pub value: Program,
    pub dimension: usize,
    pub travel_time: TravelTime,
    pub amplitude: Amplitude,
    /// Kernel positions are measured from here.
    pub origin: Vec3,
    /// The Newton rays so far, and those of them that did not converge.
    pub rays: [AtomicU64; 2],
}

impl SpeedField {
    pub fn new(
        formula: Expr,
        dimension: usize,
        (travel_time, amplitude): (TravelTime, Amplitude),
        origin: Vec3,
    ) -> Self {
        let value = Program::new(std::slice::from_ref(&formula));
        Self { formula, value, dimension, travel_time, amplitude, origin, rays: Default::default() }
    }

    pub fn at(&self, position: Vec3, time: f64) -> f64 {
        self.value.value([position.x, position.y, position.z, time])
    }

    pub fn depends_on_time(&self) -> bool {
        self.value.uses(3)
    }
}

/// The lengths of the quadrature panels on a chord: `near` within `zone` of its source, and `far` beyond.
#[derive(Clone, Copy, Debug)]
pub struct Panels {
    pub near: f64,
    pub far: f64,
    pub zone: f64,
}

/// What a survey has found out about a speed that varies.
#[derive(Clone, Debug)]
pub struct Variation {
    pub field: Arc<SpeedField>,
    pub panels: Panels,
    /// The least speed on the obstacles.
    pub surface_speed: f64,
    /// The largest of |∇c| and |∂c/∂t|/c outside the obstacles.
    pub steepness: f64,
    /// A bound on −∂η/∂τ.
    pub drift: f64,
    /// The largest |d ln c/dt| at points that move with the first obstacle.
    pub comoving_rate: f64,
}

#[derive(Clone, Debug)]
pub struct Medium {
    /// The largest speed on the obstacles, in which the kernels' units are counted.
    pub speed: f64,
    /// The least and the largest speed on the paths that a run uses.
    pub range: [f64; 2],
    pub variation: Option<Variation>,
}

impl Medium {
    pub fn uniform(speed: f64) -> Self {
        Self { speed, range: [speed; 2], variation: None }
    }

    pub fn speed_at(&self, position: Vec3, time: f64) -> f64 {
        self.variation.as_ref().map_or(self.speed, |variation| variation.field.at(position, time))
    }

    pub fn surface_speed(&self) -> f64 {
        self.variation.as_ref().map_or(self.speed, |variation| variation.surface_speed)
    }

    /// A bound below 1 on how fast a travel time changes with the emission time, for sources up to `source_speed`.
    pub fn retardation(&self, source_speed: f64) -> f64 {
        (source_speed / self.surface_speed() + self.variation.as_ref().map_or(0.0, |variation| variation.drift))
            .min(0.999)
    }

    /// The variation in units in which `step` and the reference speed are 1.
    pub fn chords(&self, step: f64) -> Option<Arc<Chords>> {
        self.variation
            .as_ref()
            .map(|variation| Arc::new(Chords::new(&variation.field, variation.panels, self.speed, step)))
    }
}

#[cfg(test)]
mod tests;
