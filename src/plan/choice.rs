//! The plan of a run of any scheme.

use super::boundary::BoundaryPlan;
use super::resolution::choose_resolution;
use super::spacing::{Spacing, choose_spacing};
use super::steps::clock_for;
use super::summation::choose_summation;
use super::youth::{LEAST_STEPS, wanted_age};
use crate::error::Result;
use crate::problem::{Discretisation, Equation, Extrapolation, Problem, SummationName, TimeBasis};

/// The seconds of one thread that a smaller model error is worth. Beyond them a run takes a larger one, and says so.
const AFFORDABLE: f64 = 300.0;

pub enum Plan {
    Boundary(BoundaryPlan),
    /// The box waits for the pictures that it must cover.
    Volume(Spacing),
}

impl Plan {
    /// The plan, and the highest frequency, in cycles, whose own error is within the accuracy. `memory` does not
    /// change it, and only refuses one that is far too large.
    pub fn choose(problem: &Problem, memory: usize, warnings: &mut Vec<String>) -> Result<(Self, f64)> {
        let Some(basis) = problem.solver.scheme.basis() else {
            let (spacing, frequency) = choose_spacing(problem);
            return Ok((Self::Volume(spacing), frequency));
        };
        if problem.obstacles.is_empty() {
            return without_bodies(problem, basis);
        }
        let is_split = problem.solver.summation != SummationName::Direct;
        let mut age = if is_split { wanted_age(problem) } else { f64::INFINITY };
        loop {
            let mut own_warnings = Vec::new();
            let chosen = choose_resolution(problem, basis, (age / LEAST_STEPS, memory), &mut own_warnings)
                .map(|(grid, frequency)| (choose_summation(problem, grid, age * problem.refinement), frequency));
            let is_affordable = |(plan, _): &(BoundaryPlan, f64)| {
                plan.grid.split().is_some() && plan.seconds(problem) <= AFFORDABLE / problem.refinement.powi(4)
            };
            if age.is_infinite() || chosen.as_ref().is_ok_and(is_affordable) {
                warnings.extend(own_warnings);
                return chosen.map(|(plan, frequency)| (Self::Boundary(plan), frequency));
            }
            // Beyond this the signal sets the step and the ramp anyway.
            age = Some(1.4 * age).filter(|&age| age < 8.0 * problem.time_scale()).unwrap_or(f64::INFINITY);
        }
    }

    /// An order at which the error falls under refinement. It errs low.
    pub fn convergence_order(&self) -> f64 {
        match self {
            Self::Boundary(plan) => plan.convergence_order(),
            Self::Volume(_) => 2.0,
        }
    }
}

/// Only the clock matters, for the samples and the pictures.
fn without_bodies(problem: &Problem, basis: TimeBasis) -> Result<(Plan, f64)> {
    let bandwidth = problem.sensor_band.max(2.0 / problem.time_scale());
    let clock = clock_for(problem, problem.step.unwrap_or(problem.end / (problem.end * bandwidth).ceil().max(150.0)))?;
    let equation = Equation::new(basis, problem.solver.formulation, Extrapolation::Cubic, Vec::new(), &problem.medium);
    let grid = Discretisation {
        bodies: Vec::new(),
        clock,
        equation,
        bandwidth,
        splitting: None,
        refinement: problem.refinement,
        is_narrow: false,
    };
    Ok((Plan::Boundary(BoundaryPlan::on(problem, grid)), 0.3 / clock.step))
}
