//! The integral equation of a run.

use crate::problem::{Equation, Obstacle, Problem, Strengths, TimeBasis};

/// Below this model error a medium counts as uniform.
const NEGLIGIBLE_MODEL_ERROR: f64 = 1e-3;

/// α of the combined field.
#[derive(Clone, Copy)]
struct Coupling {
    strength: f64,
    /// The discretisation error over that of the coupling for which the resolution laws are fitted.
    error_factor: f64,
}

/// It damps the interior best, and has the least error on the sphere.
const STRONG: Coupling = Coupling { strength: 3.0, error_factor: 1.0 };
/// The surface sends almost nothing into the body, where the model of a varying medium is at its worst. The factor is
/// measured on the sphere.
const MATCHED: Coupling = Coupling { strength: 1.0, error_factor: 1.5 };

/// The equation, and the factor that it puts on the errors that the resolution laws predict.
pub fn choose_equation(problem: &Problem, basis: TimeBasis) -> (Equation, f64) {
    let coupling = if problem.model_error < NEGLIGIBLE_MODEL_ERROR { STRONG } else { MATCHED };
    let formulation = problem.solver.formulation;
    let of_body = |obstacle: &Obstacle| obstacle.boundary.layers(formulation, coupling.strength, obstacle.sweep.radius);
    let bodies: Vec<Vec<Strengths>> = problem.obstacles.iter().map(of_body).collect();
    let count = bodies.iter().map(Vec::len).max().unwrap_or(0);
    let layer = |layer: usize| bodies.iter().map(|body| body.get(layer).copied().unwrap_or_default()).collect();
    (Equation { basis, formulation, layers: (0..count).map(layer).collect() }, coupling.error_factor)
}
