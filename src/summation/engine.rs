//! The ways in which a march can sum the pairs that the kernels take. `plan` chooses among them.

use super::blocks::Blocks;
use super::contract::{Footprint, Resources, Series, Summation};
use super::domain::Domain;
use super::fresh::Fresh;
use super::pairs::Pairs;
use super::reach::steady_share;
use super::split::Split;
use super::stored::Stored;
use crate::error::Result;
use crate::geometry::Body;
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
    /// Stored between bodies that move steadily together, and fresh between the others.
    Blocks,
}

impl Engine {
    pub fn footprint(self, problem: &Problem, grid: &Discretisation) -> Footprint {
        match self {
            Self::Fresh => Fresh::footprint(problem, grid),
            Self::Stored { .. } => Stored::footprint(problem, grid),
            Self::Blocks => {
                let (Footprint { kept, optional, .. }, share) = (Stored::footprint(problem, grid), steady_share(grid));
                Footprint {
                    kept,
                    optional: optional * if grid.split().is_some() { 1.0 } else { share },
                    ..Fresh::footprint(problem, grid)
                }
            }
        }
    }

    pub fn reuses_weights(self) -> bool {
        self != Self::Fresh
    }

    /// Whether each step has weights to evaluate.
    pub fn has_fresh_pairs(self) -> bool {
        !matches!(self, Self::Stored { .. })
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
        let pairs = |takes: &dyn Fn(&Body, &Body) -> bool| {
            let potential =
                Potential::new(problem, grid, layer, problem.medium.clone(), Quadrature::Surface, young_lags);
            Pairs::new(potential.restricted(takes), problem.dimension, &resources.device)
        };
        let fresh = |mut pairs: Pairs| {
            pairs.potential.expect(&series.rows(first_step));
            Fresh::new(pairs, grid.unknowns())
        };
        let stored = |pairs: Pairs, span: usize| {
            let mut stored = Stored::new(pairs, series.clone(), problem, grid, span, resources);
            stored.assemble(first_step, resources.assembled).map(|()| stored)
        };
        let by_kernels: Box<dyn Summation> = match self {
            Self::Fresh => Box::new(fresh(pairs(&|_, _| true))),
            Self::Stored { span } => Box::new(stored(pairs(&|_, _| true), span)?),
            Self::Blocks => Box::new(Blocks {
                steady: stored(pairs(&|a, b| a.motion.is_steady_with(&b.motion)), usize::MAX)?,
                unsteady: fresh(pairs(&|a, b| !a.motion.is_steady_with(&b.motion))),
            }),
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
