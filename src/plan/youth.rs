//! How long sound may stay young in a varying medium, where the kernels are only a model.

use crate::problem::{Discretisation, Problem, SILENT_ENTRIES, Splitting};

/// The model error is FACTOR (gT)²/√(1 + (ωT)²), for the steepness g, the signal's frequency ω and the mean age T at which
/// sound turns old. It is fitted to a fast and a slow inclusion around the sphere, at errors from 1 to 10 %.
const FACTOR: f64 = 0.09;
/// The same where g is a rate in time. It is fitted to speeds that rise or fall while a pulse meets the circle.
const FACTOR_IN_TIME: f64 = 0.18;
/// It is also at least this times the medium's `Unevenness` up to the age T. That is fitted to layers and inclusions of
/// contrasts from 0.03 to 1.1 around the circle and the sphere.
const FACTOR_OF_UNEVENNESS: f64 = 0.6;
/// The same in 2D where a wall is not soft.
const FACTOR_OF_UNEVENNESS_HARD_2D: f64 = 1.0;
/// The model error that is aimed at, over the accuracy. The cost grows as its inverse square, at least.
const SHARE: f64 = 1.25;
/// The mean age, in steps, under the shortest block and a ramp that is still smooth.
pub const LEAST_STEPS: f64 = 7.5;

pub fn mean_age(splitting: &Splitting) -> f64 {
    0.5 * (splitting.ramp + splitting.block) as f64 + SILENT_ENTRIES as f64
}

fn error_at(problem: &Problem, age: f64) -> f64 {
    let Some(variation) = problem.medium.variation.as_ref().filter(|_| problem.model_error > 0.0) else { return 0.0 };
    let frequency = variation.steepness / problem.model_error;
    let strength = (FACTOR * variation.steepness.powi(2)).max(FACTOR_IN_TIME * variation.rate.powi(2));
    let of_slope = strength * age * age / (frequency * age).hypot(1.0);
    let is_hard_2d = problem.dimension == 2 && problem.has_inner_targets();
    let factor = if is_hard_2d { FACTOR_OF_UNEVENNESS_HARD_2D } else { FACTOR_OF_UNEVENNESS };
    of_slope.max(factor * problem.unevenness.until(age)).min(problem.model_error)
}

/// The error that no finer mesh removes.
pub fn model_error(problem: &Problem, grid: &Discretisation) -> f64 {
    grid.split().map_or(problem.model_error, |splitting| error_at(problem, mean_age(splitting) * grid.clock.step))
}

/// The mean age that keeps the model error near the accuracy. It is infinite where any will do.
pub fn wanted_age(problem: &Problem) -> f64 {
    let ages = (0..400).map(|index| (problem.end - problem.onset) * 0.96f64.powi(index));
    let mut meeting = ages.enumerate().filter(|&(_, age)| error_at(problem, age) <= SHARE * problem.solver.accuracy);
    meeting.next().filter(|&(index, _)| index > 0).map_or(f64::INFINITY, |(_, age)| age)
}
