//! The plan of a run of any scheme.

use super::boundary::BoundaryPlan;
use super::resolution::choose_resolution;
use super::spacing::{Spacing, choose_spacing};
use crate::error::Result;
use crate::problem::Problem;

pub enum Plan {
    Boundary(BoundaryPlan),
    /// The box waits for the pictures that it must cover.
    Volume(Spacing),
}

impl Plan {
    /// The plan, and the highest frequency, in cycles, whose own error is within the accuracy.
    pub fn choose(problem: &Problem, warnings: &mut Vec<String>) -> Result<(Self, f64)> {
        let Some(basis) = problem.solver.scheme.basis() else {
            let (spacing, frequency) = choose_spacing(problem);
            return Ok((Self::Volume(spacing), frequency));
        };
        let (grid, frequency) = choose_resolution(problem, basis, warnings)?;
        Ok((Self::Boundary(BoundaryPlan::on(problem, grid)), frequency))
    }

    /// An order at which the error falls under refinement. It errs low.
    pub fn convergence_order(&self) -> f64 {
        match self {
            Self::Boundary(BoundaryPlan { grid, .. }) => {
                let orders = grid.bodies.iter().map(|body| grid.equation.basis.convergence_order(body.surface.order));
                orders.fold(f64::INFINITY, f64::min)
            }
            Self::Volume(_) => 2.0,
        }
    }
}
