//! Stops a march that has become unstable.

use super::solution::Solution;
use super::stepper::Nodal;
use crate::error::{Error, Failure, Result, short};

/// A density may exceed the size that its boundary data suggest by this factor before the run counts as unstable.
const GROWTH_LIMIT: f64 = 1e3;

pub fn check_growth(solution: &Solution, density: &Nodal, peak_data: f64, step: usize) -> Result<()> {
    let Solution { problem, grid, .. } = solution;
    let shortest =
        grid.bodies.iter().map(|body| body.sweep.radius).fold(problem.medium.range[0] * grid.clock.step, f64::min);
    let length = if grid.equation.has_density_per_length() { shortest } else { 1.0 };
    let limit = (GROWTH_LIMIT * peak_data / length).clamp(1e-20, 1e36);
    let Some(value) = density.iter().find(|value| value.is_nan() || value.abs() > limit) else { return Ok(()) };
    let (failure, symptom) = if value.is_finite() {
        (Failure::Growth, "grew without bound")
    } else {
        (Failure::NotFinite, "is no longer finite")
    };
    let (time, remedy) = (short(grid.clock.time(step)), grid.equation.remedy_for_growth());
    Err(Error::failed(failure, format!("the solution {symptom} at t = {time} (step {step}). {remedy}")))
}
