//! A medium as a run sees it: its speeds, and what a survey has found.

use super::chord::{Chords, Panels};
use super::speed::SpeedField;
use crate::geometry::Vec3;
use std::sync::Arc;

/// What a survey has found out about a speed that varies.
#[derive(Clone, Debug)]
pub struct Variation {
    pub field: Arc<SpeedField>,
    pub panels: Panels,
    /// The least speed on the obstacles.
    pub surface_speed: f64,
    /// The largest of |∇c| and |∂c/∂t|/c outside the obstacles.
    pub steepness: f64,
    /// The largest of the latter.
    pub rate: f64,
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
    pub fn varies_in_time(&self) -> bool {
        self.variation.as_ref().is_some_and(|variation| variation.field.depends_on_time())
    }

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
