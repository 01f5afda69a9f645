//! The boundary conditions. Each owns its layers, its rows, its data and its resolution laws.
//!
//! Every match on a condition is here and names each kind, so a new kind does not compile until it has them all.

use super::admittance::Admittance;
use super::equation::Strengths;
use super::law::{Law, Laws};
use super::solver::{Formulation, SchemeName, Solver};
use super::wall::{Vibration, Wall};
use crate::geometry::{Order, Vec3};
use std::sync::Arc;

/// A function of the position and the time.
pub type Prescribed = Arc<dyn Fn(Vec3, f64) -> f64 + Send + Sync>;

#[derive(Clone)]
pub enum Boundary {
    Soft,
    Hard,
    /// The total field.
    Value(Prescribed),
    /// It is solved as a hard one is, with a single layer for its own velocity.
    Wall(Arc<Wall>),
}

/// Where a condition's rows ask the layers to equal the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rows {
    /// At the node, approached from the fluid.
    Outside,
    /// At the node, approached from within, less `inner_share` of the same a little deeper and a little earlier. This
    /// is a difference form of Burton and Miller's condition, under which the interior absorbs its own resonances.
    Inside { inner_share: f64 },
}

impl Boundary {
    /// The conditions that a scenario names by one word.
    pub const NAMED: [(&str, &Self); 2] = [("soft", &Self::Soft), ("hard", &Self::Hard)];

    /// The strengths of the unknown, the known and the yielding layer, as far as it has them, on a body of this `radius`. `coupling` is α of the combined field.
    /// For `is_total`, see `Problem::solves_for_total`.
    pub fn layers(&self, formulation: Formulation, coupling: f64, radius: f64, is_total: bool) -> Vec<Strengths> {
        let double = Strengths { double: 1.0, ..Strengths::default() };
        let single = |value: f64| Strengths { value, ..Strengths::default() };
        match self {
            // The density is the total field on the surface.
            Self::Hard if is_total => vec![double],
            // The density is the scattered field, and the known one the normal derivative of the incident field.
            Self::Hard => vec![double, single(1.0)],
            Self::Wall(wall) => vec![
                Strengths { rate: -wall.constant_admittance().unwrap_or(0.0), ..double },
                single(f64::from(!is_total || wall.vibrations().next().is_some())),
                Strengths { rate: -f64::from(wall.has_own_layer()), ..Strengths::default() },
            ],
            Self::Soft | Self::Value(_) => match formulation {
                Formulation::Combined => {
                    vec![Strengths { double: 1.0, rate: coupling, value: (0.5 * coupling).max(1.0) / radius }]
                }
                Formulation::SingleLayer => vec![single(1.0)],
                Formulation::DoubleLayer => vec![double],
                Formulation::Kirchhoff => vec![single(-1.0), double],
            },
        }
    }

    pub fn rows(&self) -> Rows {
        match self {
            Self::Soft | Self::Value(_) => Rows::Outside,
            Self::Hard | Self::Wall(_) => Rows::Inside { inner_share: 0.5 },
        }
    }

    /// What the incident field and the layers add up to at the targets of the rows.
    pub fn total_field(&self, position: Vec3, time: f64) -> f64 {
        self.prescribed().map_or(0.0, |value| value(position, time))
    }

    pub fn wall(&self) -> Option<&Wall> {
        match self {
            Self::Soft | Self::Hard | Self::Value(_) => None,
            Self::Wall(wall) => Some(wall),
        }
    }

    /// Those of the parts that yield.
    pub fn admittances(&self) -> impl Iterator<Item = &Admittance> {
        self.wall().into_iter().flat_map(|wall| wall.admittances()).map(|(_, admittance)| admittance)
    }

    /// Whether it sounds by a formula of the place and the time, which is no signal.
    pub fn has_sounding_formula(&self) -> bool {
        let mut vibrations = self.wall().into_iter().flat_map(|wall| wall.vibrations());
        self.prescribed().is_some() || vibrations.any(|(_, own)| matches!(own, Vibration::Formula(_)))
    }

    pub fn makes_sound(&self) -> bool {
        self.prescribed().is_some() || self.wall().is_some_and(|wall| wall.vibrations().next().is_some())
    }

    /// The total field on it, where that is given.
    pub fn prescribed(&self) -> Option<&Prescribed> {
        match self {
            Self::Soft | Self::Hard | Self::Wall(_) => None,
            Self::Value(value) => Some(value),
        }
    }

    /// Whether a source may lie inside the body. Rows inside need an incident field that is regular there.
    pub fn may_enclose_source(&self) -> bool {
        match self.rows() {
            Rows::Outside => true,
            Rows::Inside { .. } => false,
        }
    }

    /// That of the shell which stands for a sheet, over the length in which the field changes. A hard one is solved from
    /// the difference between the rows of its sides, which would drown in rounding if it were thinner.
    pub fn sheet_thickness(&self, accuracy: f64) -> f64 {
        match self {
            Self::Soft | Self::Value(_) => (0.25 * accuracy).min(0.01),
            Self::Hard | Self::Wall(_) => (0.4 * accuracy).clamp(1e-3, 0.01),
        }
    }

    /// Why a solver cannot take this condition, with the remedy.
    pub fn refusal(&self, solver: &Solver) -> Option<&'static str> {
        match self {
            Self::Soft | Self::Value(_) => None,
            Self::Wall(_) if solver.scheme == SchemeName::Volume => Some("`volume` does not offer an impedance, a `normal_velocity` or `patches`. Use the `spline` scheme"),
            Self::Wall(_) if solver.scheme == SchemeName::Slab => Some("`slab` does not offer an impedance, a `normal_velocity` or `patches`. Use the `spline` scheme"),
            Self::Wall(_) => (solver.formulation != Formulation::Combined).then_some(
                "an impedance, a `normal_velocity` and `patches` need the default formulation. Remove `solver.formulation`",
            ),
            Self::Hard if !solver.scheme.has_density() => Some("`volume` does not offer hard boundaries. Use the `spline` scheme"),
            Self::Hard => (solver.formulation != Formulation::Combined).then_some(
                "hard boundaries need the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`",
            ),
        }
    }

    /// The error of cubic splines in time and of these elements in space. `is_from_file` marks a mesh that may be much
    /// finer than the step: more of the weight then rests on the extrapolated coefficient.
    ///
    /// The orders are the theoretical ones. The scales are set so that the exact sphere and circle meet the accuracy
    /// with half of it for each law. `echofront laws` fits each scale alone, and docs/validation.md sets the two side by side.
    pub fn laws(&self, dimension: usize, elements: Order, is_from_file: bool) -> Laws {
        let [time, linear, segments, triangles] = match self {
            Self::Soft => [if is_from_file { 1.3 } else { 1.6 }, 8.0, 6.5, 11.5],
            // A small patch radiates its rate of change, in which the high frequencies count for more.
            Self::Value(_) => [1.15, 6.0, 6.5, 9.0],
            Self::Hard | Self::Wall(_) => [1.2, 2.2, 5.0, 5.7],
        };
        let space = match elements {
            Order::Linear => Law { order: 2, scale: linear },
            Order::Quadratic => Law { order: 4, scale: if dimension == 2 { segments } else { triangles } },
        };
        Laws { time: Law { order: 4, scale: time }, space }
    }
}
