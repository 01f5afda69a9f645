//! The integral equation of a run: the coupling of the combined field, and the unknown on hard bodies.

use crate::analysis::under_sensors;
use crate::problem::{ConditionChoices, Equation, Obstacle, Problem, SummationName, TimeBasis};

/// Below this model error a medium counts as uniform.
const NEGLIGIBLE_MODEL_ERROR: f64 = 1e-3;
/// Below this Mach number an unsteady motion shifts the interior wave too little to matter.
const NEGLIGIBLE_UNSTEADINESS: f64 = 0.05;

/// The quadrature and the rounding leave errors that are a share of the unknown, and a narrow gap magnifies them. So the echo is
/// itself the unknown if its gain is below the first of these, or if it must be right to less than the second of the total field.
const FAINT_ECHO: [f64; 2] = [0.04, 1e-4];

/// Below this gain a fluid body solves for the scattered field, whose errors then fall with the contrast as the echo does.
const WEAK_FLUID: f64 = 0.3;

/// α of the combined field. 3 has the least error on the sphere, but reflects half of the interior wave, and 1 none of it head-on.
///
/// So 1 serves in a varying medium, whose model is at its worst within the body. It also serves on a wall that swings, which
/// shifts the interior wave at each bounce, up to frequencies that the mesh cannot hold.
fn coupling(problem: &Problem, obstacle: &Obstacle) -> f64 {
    let is_calm = obstacle.solid.motion.is_steady()
        || problem.sweep(obstacle).top_speed < NEGLIGIBLE_UNSTEADINESS * problem.medium().speed;
    if is_calm && problem.analysis.model_error < NEGLIGIBLE_MODEL_ERROR { 3.0 } else { 1.0 }
}

/// The factor that the coupling puts on the errors of the resolution laws. On a wall that swings, the allowance for the
/// motion's own frequency covers it.
pub fn error_factor(problem: &Problem) -> f64 {
    if problem.analysis.model_error < NEGLIGIBLE_MODEL_ERROR { 1.0 } else { problem.fitted.matched_coupling }
}

/// Whether hard walls solve for the scattered field, although they could for the total one. A pressure that is a rate
/// magnifies an error that jitters, and the incident potential, which outlasts a pulse, would make most of that.
/// Weights jitter unless they are reused, and so does the slope along a wall.
fn prefers_scattered(problem: &Problem) -> bool {
    let (incident, is_split) = (&problem.incident, problem.solver.summation == SummationName::Split);
    let is_touched = |body: &Obstacle| !under_sensors(problem, body, 0.05 * body.solid.ball.1).is_empty();
    incident.is_potential
        && !incident.is_refracted
        && !incident.waves.is_empty()
        && (is_split || !problem.is_steady_in_all_images() || problem.obstacles.iter().any(is_touched))
}

pub fn choose_equation(problem: &Problem, basis: TimeBasis) -> Equation {
    let (formulation, allows_total, prefers_scattered) =
        (problem.solver.formulation, problem.is_incident_free(), prefers_scattered(problem));
    let condition = |obstacle: &Obstacle| {
        let (coupling, radius) = (coupling(problem, obstacle), problem.sweep(obstacle).radius);
        let gain = problem.analysis.exposures[obstacle.index].echo_gain();
        let faint = match obstacle.boundary.fluid() {
            Some(_) => WEAK_FLUID,
            None => FAINT_ECHO[0].max(FAINT_ECHO[1] / problem.solver.accuracy),
        };
        // The scattered field is of use only where the incident one is that of the fluid around the body.
        let is_in_the_open = obstacle.host.is_none() && !problem.has_enclosed_sources() && !obstacle.solid.is_room;
        let choices = ConditionChoices {
            formulation,
            coupling,
            radius,
            allows_total,
            prefers_scattered: prefers_scattered && is_in_the_open,
            is_faint: gain < faint && is_in_the_open && !problem.incident.is_refracted,
            medium_speed: problem.medium().speed,
            around: problem.fluid_around(obstacle),
        };
        obstacle.boundary.condition(&choices)
    };
    let conditions = problem.obstacles.iter().map(condition).collect();
    Equation::new(problem, basis, formulation, conditions)
}
