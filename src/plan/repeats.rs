//! The further plans of a run: a coarser companion that estimates its error, and a finer one if that is too large.
//!
//! If the error falls with the order p, and the companion is coarser by the factor f, then the run's error is their
//! distance over fᵖ − 1 (L. F. Richardson, Phil. Trans. R. Soc. A 210, 1911).

use super::advice::keeps_vertices;
use super::boundary::BoundaryPlan;
use super::brief::Brief;
use super::choice::Plan;
use crate::problem::{Problem, SummationName};

/// The companion's elements and step over the run's, in 2D and in 3D. Its work is then about a quarter.
const COARSER: [f64; 2] = [2.0, 1.6];
/// A companion with more than this share of the unknowns has much the same mesh, and would not show its error.
const MOST_UNKNOWNS: f64 = 0.8;
/// No run is refined beyond this factor, which takes up to thirty times as long.
const FINEST: f64 = 0.5;
/// A finer run may take so many seconds of one thread, or else so many times as long as the one before.
const WORTH_REFINING: [f64; 2] = [120.0, 6.0];

/// The plan for `brief` with every element and the step of `plan` longer by `factor`.
fn rescaled(brief: Brief, plan: &BoundaryPlan, factor: f64) -> Option<Plan> {
    Plan::choose(&Brief { refinement: plan.mesh.refinement * factor, ..brief }).ok()
}

fn has_given_size(problem: &Problem) -> bool {
    problem.obstacles.iter().any(|obstacle| obstacle.element_size.is_some() || obstacle.vertices.is_some())
}

/// The companion, and the run's error over the distance between the two. An error says why there is none.
pub fn companion(brief: &Brief, plan: &BoundaryPlan) -> Result<(Plan, f64), &'static str> {
    let problem = brief.problem;
    if problem.obstacles.iter().any(|obstacle| keeps_vertices(problem, obstacle)) {
        return Err("a body keeps its own mesh");
    }
    let factor = COARSER[problem.dimension - 2];
    // So that it has the errors of the split too, and its speed.
    let summation = if plan.mesh.split().is_some() { SummationName::Split } else { brief.summation };
    let coarser = rescaled(Brief { summation, slice_sets: Vec::new(), ..brief.clone() }, plan, factor)
        .ok_or("no coarser run can be laid out")?;
    if coarser.unknowns() as f64 > MOST_UNKNOWNS * plan.mesh.dofs().count() as f64 {
        return Err("the shape's details leave no coarser mesh");
    }
    Ok((coarser, 1.0 / (factor.powf(plan.convergence_order(problem)) - 1.0)))
}

/// The plan that should bring an `error` within the accuracy. An error says why there is none.
pub fn finer(brief: &Brief, plan: &BoundaryPlan, error: f64) -> Result<Plan, &'static str> {
    let problem = brief.problem;
    if has_given_size(problem) {
        return Err("the scenario sets the size of the elements");
    }
    let wanted = (0.7 * problem.solver.accuracy / error).powf(1.0 / plan.convergence_order(problem)).clamp(0.6, 0.85);
    let factor = Some(wanted.max(FINEST / plan.mesh.refinement)).filter(|&factor| factor < 0.9);
    let finer = rescaled(brief.clone(), plan, factor.ok_or("its elements have been halved already")?);
    let most = WORTH_REFINING[0].max(WORTH_REFINING[1] * plan.seconds(problem));
    Some(finer.ok_or("a finer run does not fit in memory")?)
        .filter(|finer| finer.seconds <= most)
        .ok_or("a finer run would take too long")
}
