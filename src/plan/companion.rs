//! The coarser run from which a run estimates its own error, and the finer one that it repeats as if that is too large.

use super::advice::keeps_vertices;
use super::boundary::BoundaryPlan;
use super::choice::Plan;
use crate::problem::{Discretisation, Extrapolation, Problem, SummationName};

/// In its rest frame, an ellipsoid up to this elongation is on the ground of the resolution laws.
const ROUND: f64 = 1.3;
/// The companion's elements and step over the run's, in 2D and in 3D. Its work is then about a quarter.
const COARSER: [f64; 2] = [2.0, 1.6];
/// A companion with more than this share of the unknowns has much the same mesh, and would not show its error.
const MOST_UNKNOWNS: f64 = 0.8;
/// No run is refined beyond this, which takes up to thirty times as long.
const FINEST: f64 = 0.5;
/// Nor beyond so many seconds of one thread, unless it then takes less than so many times as long.
const AFFORDABLE: [f64; 2] = [120.0, 6.0];

/// The factors from one mesh to the next, after a march has grown: the same size, a finer one, and a little coarser than at first.
const OTHER_MESHES: [f64; 3] = [1.0, 0.87, 1.28];

pub struct Companion {
    pub plan: BoundaryPlan,
    /// The error of the run over the distance between the two.
    pub share: f64,
}

/// A run checks its error unless the laws that chose its resolution were fitted on such shapes and walls as its own.
pub fn checks_error(problem: &Problem, grid: &Discretisation) -> bool {
    let mut elongations =
        problem.obstacles.iter().zip(&grid.bodies).map(|(own, body)| own.solid.shape.elongation(body.stretch));
    let is_fitted = elongations.all(|own| own.is_some_and(|own| own <= ROUND))
        && grid.equation.extrapolation == Extrapolation::Cubic
        && problem.planes.is_empty()
        && !problem.incident.is_potential
        && problem.incident.waves.iter().all(|wave| wave.is_monopole())
        && problem.obstacles.iter().all(|own| own.boundary.wall().is_none());
    problem.solver.check_error && !problem.sensors.is_empty() && !grid.bodies.is_empty() && !is_fitted
}

/// With every element and the step of `plan` longer by `factor`.
fn rescaled(problem: &Problem, plan: &BoundaryPlan, factor: f64, memory: usize) -> Option<(BoundaryPlan, f64)> {
    match Plan::choose(&problem.refined(plan.grid.refinement * factor), memory, &mut Vec::new()).ok()? {
        (Plan::Boundary(plan), frequency) => Some((plan, frequency)),
        (Plan::Volume(_), _) => None,
    }
}

/// Whether another mesh might not grow where this one has. Remeshing can leave a crack or a fold.
pub fn may_be_remeshed(problem: &Problem, plan: &BoundaryPlan) -> bool {
    problem.dimension == 3 && plan.grid.bodies.iter().any(|body| body.surface.is_remeshed) && !has_given_size(problem)
}

fn has_given_size(problem: &Problem) -> bool {
    problem.obstacles.iter().any(|obstacle| obstacle.element_size.is_some() || obstacle.vertices.is_some())
}

/// The next plan to try for a wary `problem`, after so many `failures` before that of `plan`.
pub fn on_other_mesh(
    problem: &Problem,
    plan: &BoundaryPlan,
    failures: usize,
    memory: usize,
) -> Option<(BoundaryPlan, f64)> {
    rescaled(problem, plan, *OTHER_MESHES.get(failures).filter(|_| may_be_remeshed(problem, plan))?, memory)
}

/// It is coarser than usual after some `failures`. An error says why there is none.
pub fn companion(
    problem: &Problem,
    plan: &BoundaryPlan,
    failures: usize,
    memory: usize,
) -> Result<Companion, &'static str> {
    if problem.obstacles.iter().any(|obstacle| keeps_vertices(problem, obstacle)) {
        return Err("a body keeps its own mesh");
    }
    let factor = COARSER[problem.dimension - 2] * (1.0 + 0.15 * failures as f64);
    // So that it has the errors of the split too, and its speed.
    let mut alike = problem.clone();
    if plan.grid.split().is_some() {
        alike.solver.summation = SummationName::Split;
    }
    let (coarser, _) = rescaled(&alike, plan, factor, memory).ok_or("no coarser run can be laid out")?;
    if coarser.grid.node_count() as f64 > MOST_UNKNOWNS * plan.grid.node_count() as f64 {
        return Err("the shape's details leave no coarser mesh");
    }
    Ok(Companion { plan: coarser, share: 1.0 / (factor.powf(plan.convergence_order()) - 1.0) })
}

/// The plan that should bring an `error` within the accuracy, with its highest resolved frequency. An error says why there is none.
pub fn finer(
    problem: &Problem,
    plan: &BoundaryPlan,
    error: f64,
    memory: usize,
) -> Result<(BoundaryPlan, f64), &'static str> {
    if has_given_size(problem) {
        return Err("the scenario sets the size of the elements");
    }
    let wanted = (0.7 * problem.solver.accuracy / error).powf(1.0 / plan.convergence_order()).clamp(0.6, 0.85);
    let factor = Some(wanted.max(FINEST / plan.grid.refinement)).filter(|&factor| factor < 0.9);
    let finer = rescaled(problem, plan, factor.ok_or("its elements have been halved already")?, memory);
    let most = AFFORDABLE[0].max(AFFORDABLE[1] * plan.seconds(problem));
    finer.filter(|(finer, _)| finer.seconds(problem) <= most).ok_or("a finer run would take too long")
}
