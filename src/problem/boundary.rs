//! What a kind of boundary tells the solver. The kinds themselves are in `scenario/bodies/boundaries.rs`.

use super::admittance::Admittance;
use super::condition::{Condition, Side};
use super::solver::{Formulation, Solver};
use super::wall::{Lining, Vibration, Wall};
use crate::geometry::Vec3;
use std::sync::Arc;

/// A function of the position and the time.
pub type Prescribed = Arc<dyn Fn(Vec3, f64) -> f64 + Send + Sync>;

pub type Boundary = Arc<dyn BoundaryKind>;

/// What fills a body.
#[derive(Clone, Copy)]
pub struct Fluid {
    pub speed: f64,
    /// Its density over the medium's.
    pub density_ratio: f64,
}

impl Fluid {
    /// Its ρc over that of a medium with this sound speed.
    pub fn impedance(self, medium_speed: f64) -> f64 {
        self.density_ratio * self.speed / medium_speed
    }
}

/// What the plan has chosen for the condition on one body.
#[derive(Clone, Copy)]
pub struct ConditionChoices {
    pub formulation: Formulation,
    /// α of the combined field DL[μ] + α S[∂μ/∂t]/c.
    pub coupling: f64,
    /// The body's radius, in units of length.
    pub radius: f64,
    /// Whether the incident field solves the medium's wave equation, so that the unknown may be the total field.
    pub allows_total: bool,
    /// Whether the scattered field is the better unknown all the same.
    pub prefers_scattered: bool,
    /// Whether the echo is so faint that the errors of the total field would drown it.
    pub is_faint: bool,
    /// The medium's sound speed, and the fluid around the body if that is another.
    pub medium_speed: f64,
    pub around: Option<Fluid>,
}

impl ConditionChoices {
    /// The combined field with α = 1, on a body of radius 1.
    pub const UNIT_COMBINED: Self = Self {
        formulation: Formulation::Combined,
        coupling: 1.0,
        radius: 1.0,
        allows_total: true,
        prefers_scattered: false,
        is_faint: false,
        medium_speed: 1.0,
        around: None,
    };
}

/// A kind of boundary. Only `condition` must be written.
pub trait BoundaryKind: Send + Sync {
    /// The terms that the boundary adds to the equation, and the rows of each node.
    fn condition(&self, choices: &ConditionChoices) -> Condition;

    /// Why a solver cannot take it, with the remedy.
    fn refusal(&self, _: &Solver) -> Option<&'static str> {
        None
    }

    /// The total field on it, if that is given and not zero.
    fn prescribed(&self) -> Option<&Prescribed> {
        None
    }

    /// What fills the body, if sound passes through it.
    fn fluid(&self) -> Option<Fluid> {
        None
    }

    /// The boundary's parts that yield or vibrate.
    fn wall(&self) -> Option<&Wall> {
        None
    }

    /// The same kind with other linings, if it has a `wall`.
    fn with_wall(&self, _: Wall) -> Option<Boundary> {
        None
    }

    /// What it is as one patch among others, if it can be one.
    fn lining(&self) -> Option<Lining> {
        None
    }
}

impl dyn BoundaryKind {
    /// Whether it is imposed from within the body, as a hard wall is. The incident field must then be regular there.
    pub fn has_rows_inside(&self) -> bool {
        self.condition(&ConditionChoices::UNIT_COMBINED).outer_row().limit == Side::Inside
    }

    /// What the incident field and the layers add up to at the targets of the rows.
    pub fn total_field(&self, position: Vec3, time: f64) -> f64 {
        self.prescribed().map_or(0.0, |value| value(position, time))
    }

    /// The admittances of the parts that yield.
    pub fn admittances(&self) -> impl Iterator<Item = &Admittance> {
        self.wall().into_iter().flat_map(Wall::admittances).map(|(_, admittance)| admittance)
    }

    /// The velocities of the parts that vibrate, each with the number of its patch.
    pub fn vibrations(&self) -> impl Iterator<Item = (usize, &Vibration)> {
        self.wall().into_iter().flat_map(Wall::vibrations)
    }

    /// Whether it sounds by a formula of the place and the time, which is no signal.
    pub fn has_sounding_formula(&self) -> bool {
        self.prescribed().is_some() || self.vibrations().any(|(_, velocity)| matches!(velocity, Vibration::Formula(_)))
    }

    pub fn makes_sound(&self) -> bool {
        self.prescribed().is_some() || self.vibrations().next().is_some()
    }

    /// The thickness of the shell that stands for a sheet, over the length in which the field changes. A hard one is
    /// solved from the difference between the rows of its sides, which would drown in rounding if it were thinner.
    pub fn sheet_thickness(&self, accuracy: f64) -> f64 {
        if self.has_rows_inside() { (0.4 * accuracy).clamp(1e-3, 0.01) } else { (0.25 * accuracy).min(0.01) }
    }
}
