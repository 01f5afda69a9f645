//! The split's model error in a varying medium, where the kernels are only a model, and how long sound may stay with them.
//!
//! With T the mean age at which sound passes to the grid, g the medium's steepness and ω the signal's frequency, the error is
//! taken to be the larger of  a (gT)²/√(1 + (ωT)²)  and  b U(T).  U is the medium's `Unevenness`, and a and b are fitted.

use crate::problem::{Discretisation, Problem, SILENT_ENTRIES, Splitting};

/// The model error that is aimed at, over the accuracy. The cost grows as its inverse square, at least. Under short waves the law
/// errs high, and the run's check tells by how much. The second share is for long waves, under which it holds.
const SHARES: [f64; 2] = [1.25, 0.8];
/// Waves are long if they turn by fewer radians within the mean age.
const LONG_WAVES: f64 = 0.5;
const CHEAP_SHARE: f64 = 0.3;
/// The mean age, in steps, under the shortest block and a ramp that is still smooth.
pub const LEAST_STEPS: f64 = 7.5;

pub fn mean_age(splitting: &Splitting) -> f64 {
    0.5 * (splitting.ramp + splitting.block) as f64 + SILENT_ENTRIES as f64
}

fn error_at(problem: &Problem, age: f64) -> f64 {
    let Some(variation) = problem.medium().variation.as_ref().filter(|_| problem.analysis.model_error > 0.0) else {
        return 0.0;
    };
    let frequency = variation.steepness / problem.analysis.model_error;
    let strength = (problem.fitted.slope_in_space * variation.steepness.powi(2))
        .max(problem.fitted.slope_in_time * variation.rate.powi(2));
    let of_slope = strength * age * age / (frequency * age).hypot(1.0);
    let is_hard_2d = problem.dimension == 2 && problem.has_inner_targets();
    let factor = if is_hard_2d { problem.fitted.unevenness_hard_2d } else { problem.fitted.unevenness };
    of_slope.max(factor * problem.analysis.unevenness.until(age)).min(problem.analysis.model_error)
}

/// The error that no finer mesh removes.
pub fn model_error(problem: &Problem, mesh: &Discretisation) -> f64 {
    mesh.split()
        .map_or(problem.analysis.error_of_rays(), |splitting| error_at(problem, mean_age(splitting) * mesh.clock.step))
}

fn has_long_waves(problem: &Problem, age: f64) -> bool {
    let steepness = problem.medium().variation.as_ref().map_or(0.0, |variation| variation.steepness);
    steepness * age < LONG_WAVES * problem.analysis.model_error
}

/// The split's model error, where a check would find too little of it. Under long waves it hardly grows once the near history
/// reaches through a layer, so that two runs differ by less than either is off.
pub fn least_model_error(problem: &Problem, mesh: &Discretisation) -> f64 {
    let age = mesh.split().map(|splitting| mean_age(splitting) * mesh.clock.step);
    age.filter(|&age| has_long_waves(problem, age)).map_or(0.0, |age| error_at(problem, age))
}

/// The mean age that keeps the model error near the accuracy. It is infinite where any will do.
pub fn wanted_age(problem: &Problem) -> f64 {
    let age = age_within(problem, SHARES[0]);
    if has_long_waves(problem, age) { age_within(problem, SHARES[1]) } else { age }
}

/// The mean age that is aimed at where it needs no shorter `step`, since a short ramp and block cost little.
pub fn cheap_age(problem: &Problem, step: f64) -> f64 {
    age_within(problem, CHEAP_SHARE).max(LEAST_STEPS * step)
}

fn age_within(problem: &Problem, share: f64) -> f64 {
    let ages = (0..400).map(|index| problem.duration() * 0.96f64.powi(index));
    let mut meeting = ages.enumerate().filter(|&(_, age)| error_at(problem, age) <= share * problem.solver.accuracy);
    meeting.next().filter(|&(index, _)| index > 0).map_or(f64::INFINITY, |(_, age)| age)
}
