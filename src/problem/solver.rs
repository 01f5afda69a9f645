//! What a scenario asks of the solver.

use super::basis::TimeBasis;
use crate::geometry::Order;
use crate::medium::{Amplitude, TravelTime};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SchemeName {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SummationName {
    Auto,
    Direct,
    Split,
}

/// What the accuracy is asked of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AccuracyOf {
    /// The scattered field at all the sensors together.
    Scattered,
    /// The total field at each sensor by itself.
    EachTotal,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Smoothing {
    /// An area. None stands for the paper's h²/2, with h the longest edge.
    pub viscosity: Option<f64>,
    pub passes: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Solver {
    pub scheme: SchemeName,
    pub formulation: Formulation,
    pub accuracy: f64,
    pub accuracy_of: AccuracyOf,
    /// Whether a run estimates its own error.
    pub check_error: bool,
    pub summation: SummationName,
    /// Whether long signals are convolved with a short response. None leaves it to the plan.
    #[serde(skip)]
    pub convolution: Option<bool>,
    #[serde(skip)]
    pub elements: Option<Order>,
    pub travel_time: TravelTime,
    pub amplitude: Amplitude,
    pub rynne: bool,
    pub smoothing: Option<Smoothing>,
    /// Whether `slab`'s double layer keeps the term dP/dτ, which the paper drops.
    pub motion_term: bool,
}

impl SchemeName {
    /// None for the scheme that has no surface density.
    pub fn basis(self) -> Option<TimeBasis> {
        match self {
            Self::Spline => Some(TimeBasis::CubicSpline),
            Self::Slab => Some(TimeBasis::Slabs),
            Self::Volume => None,
        }
    }

    pub fn has_density(self) -> bool {
        self.basis().is_some()
    }
}
