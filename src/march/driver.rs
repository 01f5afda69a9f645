//! The loop over the steps, which knows no physics.

use super::collocation::Collocation;
use super::forcing::Forcing;
use super::growth::GrowthWatch;
use super::operator::Operator;
use super::slab::SlabStepper;
use super::solution::Solution;
use super::spline::SplineStepper;
use super::stepper::{Advance, Nodal, Stepper};
use super::yielding::Yielding;
use crate::error::Result;
use crate::kernels::History;
use crate::problem::TimeBasis;
use crate::summation::{Engine, Resources, Usage};
use std::sync::Arc;

pub struct March {
    stepper: Box<dyn Stepper>,
    /// None without obstacles.
    watch: Option<GrowthWatch>,
}

/// A scene without obstacles has nothing to solve, and only counts its steps.
struct NoBodies;

impl Stepper for NoBodies {
    fn advance(&mut self, _: &Solution, _: usize) -> Result<Advance> {
        let none = || Nodal::zeros(0);
        Ok(Advance { finished: vec![none()], provisional: none(), others_next: Vec::new(), data: none() })
    }

    fn usage(&self) -> Usage {
        Usage::default()
    }
}

impl March {
    /// Assembles whatever can be reused.
    pub fn new(solution: &Solution, engine: &Engine, resources: &Resources) -> Result<Self> {
        if solution.grid.bodies.is_empty() {
            return Ok(Self { stepper: Box::new(NoBodies), watch: None });
        }
        let points = Arc::new(Collocation::new(solution, &resources.team));
        let watch = Some(GrowthWatch::new(solution, points.share.clone()));
        let equation = &solution.grid.equation;
        let operator = |layer: usize| Operator::new(solution, layer, &points, engine, resources);
        let (unknown, known) = (operator(0)?, equation.known_layer().map(operator).transpose()?);
        let stepper: Box<dyn Stepper> = match solution.basis() {
            TimeBasis::CubicSpline => Box::new(SplineStepper::new(
                points.clone(),
                unknown,
                equation.yielding_layer().map(operator).transpose()?.map(|layer| (layer, Yielding::new(solution))),
                Forcing::new(solution, &points, known, solution.refracted(&[], (&resources.device, &resources.team))?),
            )),
            TimeBasis::Slabs => Box::new(SlabStepper::new(points, unknown, known)),
        };
        Ok(Self { stepper, watch })
    }

    pub fn usage(&self) -> Usage {
        self.stepper.usage()
    }

    /// Takes one step. After an error the solution is as it was, on every rank.
    pub fn advance(&mut self, solution: &mut Solution) -> Result<()> {
        let step = solution.next_step();
        solution.histories.iter_mut().try_for_each(History::make_room)?;
        let Advance { finished, provisional, others_next, data } = self.stepper.advance(solution, step)?;
        let newest = [finished.first().unwrap_or(&provisional), &data];
        let peak_data = self.watch.as_mut().map_or(Ok(0.0), |watch| watch.check(solution, step, newest))?;
        let mut push = |entries: &[&Nodal]| {
            for (history, entry) in solution.histories.iter_mut().zip(entries) {
                history.push(entry.as_slice().iter().map(|&value| value as f32));
            }
        };
        push(&finished.iter().collect::<Vec<_>>());
        if step == solution.grid.clock.steps {
            // No later step will revise these.
            push(&[&provisional].into_iter().chain(&others_next).collect::<Vec<_>>());
        }
        solution.provisional = provisional.as_slice().iter().map(|&value| value as f32).collect();
        solution.peak_data = peak_data;
        Ok(())
    }
}
