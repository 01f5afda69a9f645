//! One step of any scheme, from the layers' sums to the new entries of their histories. It knows no physics.

use super::collocation::Collocation;
use super::growth::GrowthWatch;
use super::layer::LayerPotential;
use super::on_device::{OnDevice, Parts};
use super::slab::SlabStepper;
use super::solution::Solution;
use super::spline::SplineStepper;
use super::stepper::{Advance, LayerAdvance, Stepper};
use crate::device::Device;
use crate::error::Result;
use crate::kernels::History;
use crate::parallel::Compute;
use crate::problem::TimeBasis;
use crate::summation::{Engine, Resources, Usage};
use std::sync::Arc;

pub struct March {
    layers: Vec<LayerPotential>,
    /// None in a scene without obstacles, which only counts its steps.
    solver: Option<(Scheme, GrowthWatch)>,
    /// Before each multiple of this step, the caller may end the march early. So no GPU works ahead beyond one.
    pub period: usize,
}

enum Scheme {
    /// With the GPU that takes its steps where it can.
    Spline(Box<SplineStepper>, Option<Box<OnDevice>>),
    Slab(SlabStepper),
}

impl March {
    /// Assembles whatever can be reused.
    pub fn new(solution: &Solution, engine: &Engine, resources: &Resources) -> Result<Self> {
        if solution.mesh.bodies.is_empty() {
            return Ok(Self { layers: Vec::new(), solver: None, period: usize::MAX });
        }
        let points = Arc::new(Collocation::new(solution, &resources.compute.comm));
        let layer = |layer: usize| LayerPotential::new(solution, layer, &points, engine, resources);
        let layers = (0..solution.histories.len()).map(layer).collect::<Result<_>>()?;
        Ok(Self { layers, solver: Some(Self::solver(solution, points, &resources.compute)?), period: usize::MAX })
    }

    /// Goes on with a silent `solution` on the same mesh, under other sources. The bodies must move steadily, so that the weights stay.
    pub fn restart(&mut self, solution: &Solution, compute: &Compute) -> Result<()> {
        self.solver = None;
        self.layers.iter_mut().try_for_each(LayerPotential::restart)?;
        self.solver = Some(Self::solver(solution, Arc::new(Collocation::new(solution, &compute.comm)), compute)?);
        Ok(())
    }

    fn solver(solution: &Solution, points: Arc<Collocation>, compute: &Compute) -> Result<(Scheme, GrowthWatch)> {
        let watch = GrowthWatch::new(solution, points.share.clone());
        let scheme = match solution.basis() {
            TimeBasis::CubicSpline => {
                let stepper = SplineStepper::new(solution, points, solution.refracted(&[], compute)?);
                let on_device = match &compute.device {
                    Device::Gpu(gpu) => OnDevice::new(gpu, solution, &stepper),
                    Device::Cpu(_) => None,
                };
                Scheme::Spline(stepper.into(), on_device.map(Box::new))
            }
            TimeBasis::Slabs => Scheme::Slab(SlabStepper { points }),
        };
        Ok((scheme, watch))
    }

    /// Gives a GPU's next solves too few iterations.
    #[cfg(test)]
    pub fn starve(&mut self) {
        if let Some((Scheme::Spline(_, Some(on_device)), _)) = &mut self.solver {
            on_device.needed = Some(0);
        }
    }

    /// The stored weights of the first layer.
    pub fn usage(&self) -> Usage {
        self.layers.first().map(LayerPotential::usage).unwrap_or_default()
    }

    /// Takes one step, or on a GPU a block of them. After an error the solution is as it was, on every rank.
    pub fn advance(&mut self, solution: &mut Solution) -> Result<()> {
        let step = solution.next_step();
        solution.histories.iter_mut().try_for_each(History::make_room)?;
        let Some((scheme, watch)) = &mut self.solver else {
            let count = if step == solution.mesh.clock.steps { solution.basis().recent_slots() } else { 1 };
            (0..count).for_each(|_| solution.histories[0].push([]));
            return Ok(());
        };
        if let Scheme::Spline(stepper, Some(on_device)) = scheme
            && on_device.advance(solution, &mut Parts { stepper, layers: &mut self.layers, watch }, self.period)?
        {
            return Ok(());
        }
        let stepper: &mut dyn Stepper = match scheme {
            Scheme::Spline(stepper, _) => &mut **stepper,
            Scheme::Slab(stepper) => stepper,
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
