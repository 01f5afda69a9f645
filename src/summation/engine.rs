//! The ways in which a march can sum the pairs that the kernels take. `plan` chooses among them.

use super::contract::{Footprint, Resources, Series, Summation};
use super::domain::Domain;
use super::fresh::Fresh;
use super::pairs::Pairs;
use super::split::Split;
use super::stored::Stored;
use crate::error::Result;
use crate::kernels::{Potential, Quadrature};
use crate::problem::{Discretisation, Problem, Splitting};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Fresh,
    /// One assembly serves `span` steps.
    Stored {
        span: usize,
    },
}

impl Engine {
    pub fn footprint(self, problem: &Problem, grid: &Discretisation) -> Footprint {
        match self {
            Self::Fresh => Fresh::footprint(problem, grid),
            Self::Stored { .. } => Stored::footprint(problem, grid),
        }
    }

    pub fn reuses_weights(self) -> bool {
        match self {
            Self::Fresh => false,
            Self::Stored { .. } => true,
        }
    }

    /// The summation of one layer at the rows of `series`, ready for `first_step`.
    pub fn start(
        self,
        (problem, grid, layer): (&Problem, &Discretisation, usize),
        series: Arc<dyn Series>,
        first_step: usize,
        resources: &Resources,
    ) -> Result<Box<dyn Summation>> {
        let young_lags = grid.split().map(Splitting::young_slots);
        let potential = Potential::new(problem, grid, layer, problem.medium.clone(), Quadrature::Surface, young_lags);
        let mut pairs = Pairs::new(potential, problem.dimension, &resources.device);
        let by_kernels: Box<dyn Summation> = match self {
            Self::Fresh => {
                pairs.potential.expect(&series.rows(first_step));
                Box::new(Fresh::new(pairs, grid.unknowns()))
            }
            Self::Stored { span } => {
                let mut stored = Stored::new(pairs, series, problem, grid, span, resources);
                stored.assemble(first_step, resources.assembled)?;
                Box::new(stored)
            }
        };
        let Some(&splitting) = grid.split() else { return Ok(by_kernels) };
        Ok(Box::new(Split::new(
            by_kernels,
            (problem, grid, layer),
            Domain::new(problem, grid, splitting, &[]),
            &resources.device,
        )?))
    }
}
