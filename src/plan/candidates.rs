//! The ways in which a boundary scheme could solve a problem, and what speaks against each.
//!
//! A candidate is a resolution, a summation and a way to get its weights. The limits of time are in seconds of one thread of
//! the reference machine, so a scenario has the same candidates everywhere.

use super::boundary::BoundaryPlan;
use super::brief::Brief;
use super::grids::model_error::{LEAST_STEPS, wanted_age};
use super::grids::splitting::{choose_splitting, hardly_absorbs};
use super::memory::{Memory, in_words};
use super::resolution::discretise::choose_resolution;
use crate::error::{Result, percent, short};
use crate::field::run_out;
use crate::field::slice_receivers;
use crate::problem::{Discretisation, Problem, Splitting, SummationName, TimeBasis};
use crate::summation::error_floor;

/// The seconds that a shorter step is worth, where it lowers the split's model error.
const WORTH_A_SHORTER_STEP: f64 = 300.0;
/// The seconds that the split is worth where it removes a model error, or else so many times those of the direct sum.
const WORTH_THE_SPLIT: [f64; 2] = [1800.0, 30.0];
/// A direct run of fewer seconds is not worth the split's preparation.
const QUICK: f64 = 1.5;
/// The estimates are rough, and the split adds a little error, so it must promise to be this much faster.
const MARGIN: f64 = 1.1;

pub struct Candidate {
    pub plan: BoundaryPlan,
    /// The seconds of one thread, for the march and the sensors.
    pub seconds: f64,
    /// An error if it does not fit.
    pub memory: Result<Memory>,
    /// What speaks against it, the gravest first: that it is ruled out, does not fit, loses weights for lack of memory,
    /// is the worse summation, or has the worse way to get its weights.
    pub objections: [Option<String>; 5],
}

/// The candidates, with the finest resolution first. The list ends with the first resolution that is affordable.
pub fn list_candidates(brief: &Brief, basis: TimeBasis) -> Result<Vec<Candidate>> {
    let (problem, budget, mut candidates) =
        (brief.problem, WORTH_A_SHORTER_STEP / brief.refinement.powi(4), Vec::new());
    let wanted = (brief.summation != SummationName::Direct).then(|| wanted_age(problem)).filter(|age| age.is_finite());
    // Beyond eight time scales the signal sets the step and the ramp anyway.
    for age in std::iter::successors(wanted, |age| Some(1.4 * age).filter(|&age| age < 8.0 * problem.time_scale())) {
        let Ok(mesh) = choose_resolution(brief, basis, age / LEAST_STEPS) else { continue };
        let mut rivals = summations(brief, mesh, age);
        let is_affordable = |rival: &Candidate| {
            let [ruled_out, _, _, worse_summation, _] = &rival.objections;
            let is_split = rival.plan.mesh.split().is_some();
            ruled_out.is_none() && worse_summation.is_none() && is_split && rival.seconds <= budget
        };
        if rivals.iter().any(is_affordable) {
            return Ok(candidates.into_iter().chain(rivals).collect());
        }
        rivals.retain(|rival| rival.plan.mesh.split().is_some() && rival.objections[4].is_none());
        for rival in &mut rivals {
            rival.objections[0].get_or_insert(format!("a smaller model error is worth up to {} s", short(budget)));
        }
        candidates.extend(rivals);
    }
    candidates.extend(summations(brief, choose_resolution(brief, basis, f64::INFINITY)?, f64::INFINITY));
    Ok(candidates)
}

/// The direct sum and the split on one mesh, as far as the scenario allows them. For `age`, see `wanted_age`.
fn summations(brief: &Brief, mesh: Discretisation, age: f64) -> Vec<Candidate> {
    let (problem, is_uniform) = (brief.problem, brief.problem.medium().variation.is_none());
    let is_forced = brief.summation == SummationName::Split || problem.incident.is_refracted;
    let has_model_error = problem.analysis.error_of_rays() > 0.5 * problem.solver.accuracy;
    let with = |splitting: Option<Splitting>| {
        let mut own = Discretisation { splitting, ..mesh.clone() };
        own.clock.steps += run_out(problem, &own);
        BoundaryPlan::on(problem, own)
    };
    let splitting = || choose_splitting(problem, &mesh, age * brief.refinement);
    if brief.summation == SummationName::Direct || mesh.bodies.is_empty() && !problem.incident.is_refracted {
        return engines(brief, with(None));
    } else if is_forced {
        return engines(brief, with(Some(splitting())));
    }
    let objecting = |mut candidates: Vec<Candidate>, rank: usize, objection: String| {
        candidates.iter_mut().for_each(|candidate| candidate.objections[rank] = Some(objection.clone()));
        candidates
    };
    if let Some(direct) = (!has_model_error).then(|| with(None)).filter(|direct| direct.seconds(problem) < QUICK) {
        let split = if brief.explains { engines(brief, with(Some(splitting()))) } else { Vec::new() };
        return engines(brief, direct)
            .into_iter()
            .chain(objecting(split, 0, format!("the direct sum takes under {QUICK} s")))
            .collect();
    }
    // Beside a direct march the field may be split. In a varying medium it must be summed as the march is.
    let splitting = splitting();
    let [direct, split] = [is_uniform.then_some(Splitting { marches: false, ..splitting }), Some(splitting)]
        .map(|own| engines(brief, with(own)));
    let most = WORTH_THE_SPLIT[0].max(WORTH_THE_SPLIT[1] * direct[0].seconds);
    let against_split = match has_model_error {
        true => (split[0].seconds > most).then(|| format!("removing the model error is worth up to {} s", short(most))),
        false if split[0].seconds > direct[0].seconds / MARGIN => {
            Some(format!("it is not {MARGIN} times as fast as the direct sum"))
        }
        false => risk_of_split(problem, &mesh),
    };
    let (winner, loser) = match against_split {
        Some(objection) => (direct, objecting(split, if is_uniform { 3 } else { 0 }, objection)),
        None => (
            split,
            objecting(direct, 3, if has_model_error { "it keeps the model error" } else { "it is slower" }.into()),
        ),
    };
    winner.into_iter().chain(loser).collect()
}

/// Why the split might miss the accuracy or grow.
fn risk_of_split(problem: &Problem, mesh: &Discretisation) -> Option<String> {
    let floor = error_floor(problem, problem.medium().variation.is_some());
    if mesh.is_narrow {
        Some("thin walls and narrow gaps would magnify its error".into())
    } else if hardly_absorbs(problem, mesh) {
        Some("at some frequencies the room hardly absorbs, and would sum up its error".into())
    } else {
        (floor > 0.5 * problem.solver.accuracy).then(|| format!("it would add an error of {}", percent(floor)))
    }
}

/// The plan as it is and, if it interpolates between assemblies, with pairs that are evaluated on the fly in their place, which take less memory.
pub fn engines(brief: &Brief, plan: BoundaryPlan) -> Vec<Candidate> {
    let (problem, pictures) = (brief.problem, slice_receivers(&brief.slice_sets, brief.problem, &plan.mesh));
    // Weights that do not fit make a run slower, which is no reason to take a model or a risk.
    let needs_weights = problem.medium().variation.is_none() && risk_of_split(problem, &plan.mesh).is_none();
    let candidate = |plan: BoundaryPlan| {
        let memory = plan.memory(problem, &pictures, brief.allowance);
        let too_large =
            memory.is_err().then(|| format!("it does not fit in {}", in_words(brief.allowance.bytes as f64)));
        let kept = memory.as_ref().ok().map(|memory| memory.weights_kept).filter(|&kept| needs_weights && kept < 1.0);
        let loses_weights = kept.map(|kept| format!("only {} of its weights fit", percent(kept)));
        let objections = [None, too_large, loses_weights, None, None];
        Candidate { seconds: plan.seconds(problem), plan, memory, objections }
    };
    let on_the_fly = Some(plan.engine.without_interpolation(&plan.mesh)).filter(|engine| *engine != plan.engine);
    let on_the_fly = on_the_fly.map(|engine| BoundaryPlan { mesh: plan.mesh.clone(), engine });
    let mut both: Vec<Candidate> = [plan].into_iter().chain(on_the_fly).map(candidate).collect();
    if let [interpolated, on_the_fly] = &mut both[..] {
        let kept = |candidate: &Candidate| candidate.memory.as_ref().map_or(-1.0, |memory| memory.weights_kept);
        match kept(on_the_fly) > kept(interpolated) {
            true => interpolated.objections[4] = Some("its assemblies do not all fit".into()),
            false => on_the_fly.objections[4] = Some("interpolating the weights is faster".into()),
        }
    }
    both
}
