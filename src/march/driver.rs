//! One step of any scheme, from the layers' sums to the new entries of their histories. It knows no physics.

use super::collocation::Collocation;
use super::growth::GrowthWatch;
use super::layer::LayerPotential;
use super::slab::SlabStepper;
use super::solution::Solution;
use super::spline::SplineStepper;
use super::stepper::{Advance, LayerAdvance, Stepper};
use crate::error::Result;
use crate::kernels::History;
use crate::problem::TimeBasis;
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
        let step = solution.next_step();
        solution.histories.iter_mut().try_for_each(History::make_room)?;
        let Some((stepper, watch)) = &mut self.solver else {
            let count = if step == solution.mesh.clock.steps { solution.basis().recent_slots() } else { 1 };
            (0..count).for_each(|_| solution.histories[0].push([]));
            return Ok(());
        };
        let Advance { layers, data } = stepper.advance(&mut self.layers, solution, step)?;
        solution.peak_data = watch.check(solution, step, [&layers[0].entries[0], &data])?;
        for (layer, LayerAdvance { entries, carried }) in layers.into_iter().enumerate() {
            entries.iter().for_each(|entry| solution.histories[layer].push(entry.iter().map(|&value| value as f32)));
            solution.carried[layer] = carried;
        }
        Ok(())
    }
}
