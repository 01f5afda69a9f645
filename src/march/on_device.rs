//! When the steps of a march stay on the GPU, and when the host takes them.

use super::gpu::{Block, GpuMarch};
use super::growth::GrowthWatch;
use super::layer::LayerPotential;
use super::nodal::nodal;
use super::solution::Solution;
use super::spline::SplineStepper;
use crate::device::Gpu;
use crate::error::Result;

/// The iterations of each solve until one has been seen. The first starts from no guess, so later ones seldom need more than it did.
const FIRST_ITERATIONS: usize = 5;
/// A march whose solves need more is left to the host's GMRES.
const MOST_ITERATIONS: usize = 128;

pub struct OnDevice {
    gpu: Gpu,
    /// None while the host takes the steps.
    march: Option<GpuMarch>,
    /// The most iterations that a solve has needed.
    pub(super) needed: Option<usize>,
    /// Each solve gets so many more, and a fifth more.
    spare: usize,
    /// Whether the host takes all further steps.
    has_given_up: bool,
}

/// What a march of the `spline` scheme has beside its solution.
pub struct Parts<'a> {
    pub stepper: &'a mut SplineStepper,
    pub layers: &'a mut [LayerPotential],
    pub watch: &'a mut GrowthWatch,
}

impl OnDevice {
    /// None for an equation that the host must solve.
    pub fn new(gpu: &Gpu, solution: &Solution, stepper: &SplineStepper) -> Option<Self> {
        GpuMarch::suits(solution, stepper).then(|| Self {
            gpu: gpu.clone(),
            march: None,
            needed: None,
            spare: 1,
            has_given_up: false,
        })
    }

    fn iterations(&self) -> usize {
        self.needed.unwrap_or(FIRST_ITERATIONS) * 6 / 5 + self.spare
    }

    /// Takes a block of steps, or gives false if the next step is the host's. No step from a multiple of the `period` on is begun
    /// before that is the solution's next.
    pub fn advance(&mut self, solution: &mut Solution, parts: &mut Parts, period: usize) -> Result<bool> {
        let until = (solution.next_step() / period + 1).saturating_mul(period).min(solution.mesh.clock.steps + 1);
        while self.prepare(solution, parts)? {
            let iterations = self.iterations();
            let Some(march) = &mut self.march else { break };
            while march.blocks_in_flight() < 2 && march.next_step < until && march.has_weights() {
                march.submit((solution, parts.stepper), parts.layers, (until, iterations))?;
            }
            let block = march.receive()?;
            // A solution that is no longer finite cannot be solved for, and the watch has the words for that.
            let is_solved =
                block.steps.iter().all(|(sizes, iterations)| iterations.is_some() || !sizes.density.is_finite());
            if is_solved {
                return self.take_in(block, solution, parts.watch).map(|()| true);
            }
            // The grids have run ahead with wrong sources, so they follow the history again from its start.
            (self.march, self.spare, self.has_given_up) =
                (None, self.spare + iterations, 2 * iterations > MOST_ITERATIONS);
            parts.layers.iter_mut().filter_map(LayerPotential::far_history).try_for_each(|far| far.restart())?;
            parts.stepper.restart()?;
            parts.watch.begin_anew(solution.next_step());
        }
        Ok(false)
    }

    /// Whether the device has all that the solution's next step needs.
    fn prepare(&mut self, solution: &Solution, Parts { stepper, layers, watch }: &mut Parts) -> Result<bool> {
        if self.has_given_up || self.march.as_ref().is_some_and(|own| own.blocks_in_flight() > 0 || own.has_weights()) {
            return Ok(!self.has_given_up);
        }
        let (step, was_on_device) = (solution.next_step(), self.march.is_some());
        self.march.iter_mut().for_each(GpuMarch::drop_weights);
        if let Some(weights) =
            layers.iter_mut().map(|layer| layer.resident(step)).collect::<Result<Option<Vec<_>>>>()?
        {
            if !was_on_device {
                self.march = GpuMarch::new(&self.gpu, (solution, stepper), layers, &weights)?;
            }
            self.march.iter_mut().for_each(|march| march.take_weights(solution, stepper, weights.clone()));
            self.has_given_up = !self.march.as_ref().is_some_and(GpuMarch::has_weights);
        }
        self.march.take_if(|march| !march.has_weights());
        if self.march.is_some() != was_on_device {
            watch.begin_anew(step);
        }
        Ok(self.march.is_some())
    }

    /// After an error the solution is as it was.
    fn take_in(
        &mut self,
        Block { steps, layers }: Block,
        solution: &mut Solution,
        watch: &mut GrowthWatch,
    ) -> Result<()> {
        let (nodes, mut peak_data, was_blind) = (solution.mesh.node_count(), solution.peak_data, self.needed.is_none());
        for ((step, (sizes, iterations)), entry) in (solution.next_step()..).zip(steps).zip(layers[0][0].chunks(nodes))
        {
            peak_data = watch.judge((solution, peak_data), step, sizes, &|| nodal(entry.iter().copied()).iamax())?;
            self.needed = self.needed.max(iterations.filter(|&count| count > 0));
            solution.problem.diagnostics.note_solve(iterations.unwrap_or(0) as u64);
        }
        solution.peak_data = peak_data;
        if was_blind && self.needed.is_some() {
            self.spare = 1;
        }
        for (layer, [entries, carried]) in layers.into_iter().enumerate() {
            entries.chunks(nodes).for_each(|entry| solution.histories[layer].push(entry.iter().copied()));
            solution.carried[layer] = carried;
        }
        Ok(())
    }
}
