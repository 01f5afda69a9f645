//! The sound speed as a formula, with the models of propagation through it.

use crate::formula::{Expr, Program};
use crate::geometry::Vec3;
use serde::{Deserialize, Serialize};
use std::sync::atomic::AtomicU64;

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

    pub fn bends_rays(&self) -> bool {
        self.travel_time == TravelTime::Newton
    }

    pub fn depends_on_time(&self) -> bool {
        self.value.uses(3)
    }
}
