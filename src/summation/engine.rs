//! The ways in which a march can sum its rows. `plan` chooses among them.

use super::contract::{Footprint, Resources, Series, Summation};
use super::fresh::Fresh;
use super::pairs::Pairs;
use super::stored::Stored;
use crate::error::Result;
use crate::kernels::{Potential, Quadrature};
use crate::problem::{Discretisation, Problem};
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

    /// The time of a step for each pair of nodes, in updates of one cell of a grid, as measured on the sphere.
    pub fn work_per_pair(self) -> f64 {
        match self {
            Self::Fresh => 70.0,
            Self::Stored { .. } => 0.8,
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
        let potential = Potential::new(problem, grid, layer, problem.medium.clone(), Quadrature::Surface);
        let mut pairs = Pairs::new(potential, problem.dimension, &resources.device);
        match self {
            Self::Fresh => {
                pairs.potential.expect(&series.rows(first_step));
                Ok(Box::new(Fresh::new(pairs, grid.unknowns())))
            }
            Self::Stored { span } => {
                let mut stored = Stored::new(pairs, series, problem, grid, span, resources);
                stored.assemble(first_step, resources.assembled)?;
                Ok(Box::new(stored))
            }
        }
    }
}
