//! The integral equation of a run.

use super::foci::under_sensors;
use super::trapping::traps_sound;
use crate::problem::{ConditionChoices, Equation, Extrapolation, Obstacle, Problem, SummationName, TimeBasis};
use std::f64::consts::PI;

/// Below this model error a medium counts as uniform.
const NEGLIGIBLE_MODEL_ERROR: f64 = 1e-3;

/// α of the combined field.
#[derive(Clone, Copy)]
struct Coupling {
    strength: f64,
    /// The discretisation error over that of the coupling for which the resolution laws are fitted.
    error_factor: f64,
}

/// It has the least error on the sphere.
const STRONG: Coupling = Coupling { strength: 3.0, error_factor: 1.0 };
/// The surface sends almost nothing into the body, where the model of a varying medium is at its worst. The factor is
/// measured on the sphere.
const MATCHED: Coupling = Coupling { strength: 1.0, error_factor: 1.5 };

/// `STRONG` reflects half of the interior wave, and a wall that swings shifts it at each bounce, up to frequencies that
/// the mesh cannot hold. This reflects none of it head-on. The allowance for the motion's own frequency covers its error.
const ABSORBING: Coupling = Coupling { strength: 1.0, error_factor: 1.0 };

/// Below this Mach number an unsteady motion shifts the interior wave too little to matter.
const NEGLIGIBLE_UNSTEADINESS: f64 = 0.05;

fn coupling_of(problem: &Problem, obstacle: &Obstacle) -> Coupling {
    let motion = &obstacle.solid.motion;
    if problem.model_error >= NEGLIGIBLE_MODEL_ERROR {
        MATCHED
    } else if motion.is_steady() || obstacle.sweep.top_speed < NEGLIGIBLE_UNSTEADINESS * problem.medium.speed {
        STRONG
    } else {
        ABSORBING
    }
}

/// See `Problem::prefers_scattered`. Weights jitter unless they are reused, and so does the slope along a wall.
pub fn prefers_scattered(problem: &Problem) -> bool {
    let (incident, is_split) = (&problem.incident, problem.solver.summation == SummationName::Split);
    let is_touched = |own: &Obstacle| !under_sensors(problem, own, 0.05 * own.solid.ball.1).is_empty();
    incident.is_potential
        && !incident.is_refracted
        && !incident.waves.is_empty()
        && (is_split || !problem.is_steady_in_all_images() || problem.obstacles.iter().any(is_touched))
}

/// Whether a wall holds waves as facing walls do, up to about the highest frequency of the steps.
fn guides_waves(problem: &Problem) -> bool {
    let mut admittances = problem.obstacles.iter().flat_map(|obstacle| obstacle.boundary.admittances());
    admittances.any(|admittance| admittance.guides_waves(PI / problem.time_scale()))
}

/// The equation, and the factor that it puts on the errors that the resolution laws predict.
pub fn choose_equation(problem: &Problem, basis: TimeBasis) -> (Equation, f64) {
    let (formulation, mut conditions, mut error_factor) = (problem.solver.formulation, Vec::new(), 1f64);
    let (allows_total, prefers_scattered) = (problem.is_incident_free(), problem.prefers_scattered);
    for obstacle in &problem.obstacles {
        let (coupling, radius) = (coupling_of(problem, obstacle), obstacle.sweep.radius);
        let choices =
            ConditionChoices { formulation, coupling: coupling.strength, radius, allows_total, prefers_scattered };
        conditions.push(obstacle.boundary.condition(&choices));
        error_factor = error_factor.max(coupling.error_factor);
    }

    let is_trapping = basis.is_smooth() && (problem.is_wary || traps_sound(problem) || guides_waves(problem));
    let extrapolation = if is_trapping { Extrapolation::Passive } else { Extrapolation::Cubic };
    (Equation::new(basis, formulation, extrapolation, conditions, &problem.medium), error_factor)
}
