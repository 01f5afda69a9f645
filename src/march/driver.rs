//! One step of any scheme, from the layers' sums to the new entries of their histories. It knows no physics.

use super::collocation::Collocation;
use super::growth::GrowthWatch;
use super::layer::LayerPotential;
use super::nodal::Nodal;
use super::slab::SlabStepper;
use super::solution::Solution;
use super::spline::SplineStepper;
use super::stepper::{Advance, Stepper};
use crate::error::Result;
use crate::kernels::History;
use crate::problem::{Density, TimeBasis};
use crate::summation::{Engine, Resources, Usage};
use std::sync::Arc;

pub struct March {
    layers: Vec<LayerPotential>,
    /// None in a scene without obstacles, which only counts its steps.
    solver: Option<(Box<dyn Stepper>, GrowthWatch)>,
}

impl March {
    /// Assembles whatever can be reused.
    pub fn new(solution: &Solution, engine: &Engine, resources: &Resources) -> Result<Self> {
        if solution.mesh.bodies.is_empty() {
            return Ok(Self { layers: Vec::new(), solver: None });
        }
        let points = Arc::new(Collocation::new(solution, &resources.compute.comm));
        let watch = GrowthWatch::new(solution, points.share.clone());
        let layer = |layer: usize| LayerPotential::new(solution, layer, &points, engine, resources);
        let layers = (0..solution.histories.len()).map(layer).collect::<Result<_>>()?;
        let stepper: Box<dyn Stepper> = match solution.basis() {
            TimeBasis::CubicSpline => {
                let refracted = solution.refracted(&[], &resources.compute)?;
                Box::new(SplineStepper::new(solution, points, refracted))
            }
            TimeBasis::Slabs => Box::new(SlabStepper { points }),
        };
        Ok(Self { layers, solver: Some((stepper, watch)) })
    }

    /// The stored weights of the first layer.
    pub fn usage(&self) -> Usage {
        self.layers.first().map(LayerPotential::usage).unwrap_or_default()
    }

    /// Takes one step. After an error the solution is as it was, on every rank.
    pub fn advance(&mut self, solution: &mut Solution) -> Result<()> {
        let (step, dofs) = (solution.next_step(), solution.mesh.dofs());
        solution.histories.iter_mut().try_for_each(History::make_room)?;
        let mut entries = vec![[Nodal::zeros(0), Nodal::zeros(0)]];
        if let Some((stepper, watch)) = &mut self.solver {
            let data;
            Advance { entries, data } = stepper.advance(&mut self.layers, solution, step)?;
            solution.peak_data = watch.check(solution, step, [&entries[0][0], &data])?;
        }
        for ((history, layer), [now, next]) in
            solution.histories.iter_mut().zip(&solution.mesh.equation.layers).zip(entries)
        {
            history.push(now.as_slice().iter().map(|&value| value as f32));
            if step == solution.mesh.clock.steps {
                // No later step will revise it.
                history.push(next.as_slice().iter().map(|&value| value as f32));
            }
            if let Density::Unknown(unknown) = layer.density {
                dofs.of_unknown(unknown).for_each(|(node, index)| solution.provisional[index] = next[node] as f32);
            }
        }
        Ok(())
    }
}
