//! The choice between the direct sum and the split.

use super::boundary::BoundaryPlan;
use super::memory::Allowance;
use super::splitting::choose_splitting;
use crate::field::Audience;
use crate::problem::{Discretisation, Extrapolation, Problem, Splitting, SummationName};
use crate::summation::error_floor;

/// A direct run of fewer seconds is not worth a look at the split.
const QUICK: f64 = 2.0;
/// The estimates are rough, and the split adds a little error, so it must promise to be this much faster.
const MARGIN: f64 = 1.3;
/// In a varying medium the split is worth this many seconds, or else this many times those of the direct sum.
const WORTH: [f64; 2] = [1800.0, 30.0];

/// The plan that is best if memory allows. For `age`, see `wanted_age`.
pub fn choose_summation(problem: &Problem, grid: Discretisation, age: f64) -> BoundaryPlan {
    let (direct, name) = (BoundaryPlan::on(problem, grid), problem.solver.summation);
    let is_model = problem.model_error > 0.5 * problem.solver.accuracy;
    let is_forced = name == SummationName::Split || problem.incident.is_refracted;
    if name == SummationName::Direct || !is_forced && !is_model && direct.seconds(problem) < QUICK {
        return direct;
    }
    let split = BoundaryPlan::on(
        problem,
        Discretisation { splitting: Some(choose_splitting(problem, &direct.grid, age)), ..direct.grid },
    );
    let Some(direct) = other_summation(problem, &split) else { return split };
    let [of_split, of_direct] = [&split, &direct].map(|plan| plan.seconds(problem));
    let most = if is_model { WORTH[0].max(WORTH[1] * of_direct) } else { of_direct / MARGIN };
    if of_split <= most && (is_model || is_safe(problem, &split)) { split } else { direct }
}

/// Whether the split would meet the accuracy and not grow. Its error at the highest frequencies can feed a trapped wave.
fn is_safe(problem: &Problem, plan: &BoundaryPlan) -> bool {
    plan.grid.equation.extrapolation == Extrapolation::Cubic
        && !plan.grid.is_narrow
        && error_floor(problem, problem.medium.variation.is_some()) <= 0.5 * problem.solver.accuracy
}

/// None where the scenario leaves no choice.
fn other_summation(problem: &Problem, plan: &BoundaryPlan) -> Option<BoundaryPlan> {
    let is_free = problem.solver.summation == SummationName::Auto && !problem.incident.is_refracted;
    let own = plan.grid.splitting.filter(|_| is_free)?;
    // In a varying medium the field must be summed as the march is.
    let splitting = problem.medium.variation.is_none().then_some(Splitting { marches: !own.marches, ..own });
    Some(BoundaryPlan::on(problem, Discretisation { splitting, ..plan.grid.clone() }))
}

/// The plan, with fresh pairs if the assemblies between which it interpolates do not all fit.
pub fn fit_engine(problem: &Problem, plan: BoundaryPlan, pictures: &[Audience], limit: Allowance) -> BoundaryPlan {
    let share = |plan: &BoundaryPlan| plan.memory(problem, pictures, limit).map_or(-1.0, |memory| memory.weights_kept);
    let plain = BoundaryPlan { engine: plan.engine.without_interpolation(&plan.grid), grid: plan.grid.clone() };
    if plain.engine != plan.engine && share(&plain) > share(&plan) { plain } else { plan }
}

/// The plan, or the other summation if that fits in `limit` where the plan does not.
pub fn fit_into_memory(
    problem: &Problem,
    plan: &BoundaryPlan,
    pictures: &[Audience],
    limit: Allowance,
) -> BoundaryPlan {
    let kept = |plan: &BoundaryPlan| plan.memory(problem, pictures, limit).map_or(-1.0, |memory| memory.weights_kept);
    // Weights that do not fit make a run slower, which is no reason to take a model or a risk.
    let enough = if problem.medium.variation.is_some() || !is_safe(problem, plan) { 0.0 } else { 1.0 };
    let plan = &fit_engine(problem, plan.clone(), pictures, limit);
    let own = kept(plan);
    if own >= enough {
        return plan.clone();
    }
    let other = other_summation(problem, plan)
        .map(|other| fit_engine(problem, other, pictures, limit))
        .filter(|other| kept(other) >= enough || own < 0.0 && kept(other) >= 0.0);
    other.unwrap_or_else(|| plan.clone())
}
