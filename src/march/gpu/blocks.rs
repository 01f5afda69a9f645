//! Blocks of steps, each in one submission. The device works on one while the host takes in the one before.

use super::data::GpuData;
use super::density::{EARLIER_STEPS, GpuDensity};
use super::layout::{MOST_STEPS, StepLog, VECTORS, WATCHED_STEPS, Workspace};
use super::panel::GpuPanel;
use super::system::Given;
use crate::device::{Buffer, Gpu, Reading};
use crate::error::Result;
use crate::kernels::{GpuTargets, Ring, Row};
use crate::march::growth::{FILTER_INTERVAL, Sizes};
use crate::march::layer::LayerPotential;
use crate::march::nodal::Nodal;
use crate::march::solution::Solution;
use crate::march::spline::SplineStepper;
use crate::problem::Density;
use crate::summation::{ResidentPanel, Series, StepRows};
use std::collections::VecDeque;
use std::ops::Range;

/// A solve in f32 reaches no smaller residual.
const LEAST_TOLERANCE: f64 = 1e-6;

/// What the host gets of a block.
pub struct Block {
    /// For each step: its sizes, and the iterations of its solve. None if those were too few.
    pub steps: Vec<(Sizes, Option<usize>)>,
    /// For each layer: its new entries, one after another, and what it carries on.
    pub layers: Vec<[Vec<f32>; 2]>,
}

struct InFlight {
    steps: Range<usize>,
    reading: Reading,
    /// The bytes of each layer's entries, and of what it carries.
    bytes: Vec<[usize; 2]>,
}

pub struct GpuMarch {
    gpu: Gpu,
    workspace: Workspace,
    densities: Vec<GpuDensity>,
    panel: Option<GpuPanel>,
    /// None where the host places the rows, and where it works out their data.
    targets: Option<GpuTargets>,
    data: Option<GpuData>,
    /// At the last step for which the host has needed them.
    rows: Vec<Row>,
    /// The step with which it took over, and the first that is not yet submitted.
    first_step: usize,
    pub next_step: usize,
    in_flight: VecDeque<InFlight>,
    /// For the blocks in turn.
    stagings: [Buffer; 2],
}

impl GpuMarch {
    /// Whether it can take the steps of an equation: one with a single unknown at each node, and a jump in that one's layer only.
    /// The two sides of a thin hard wall need a solve in f64.
    pub fn suits(Solution { problem, mesh, .. }: &Solution, stepper: &SplineStepper) -> bool {
        let (layers, [wanted, tolerable]) = (&mesh.equation.layers, stepper.tolerances);
        let is_single = mesh.equation.regions.len() == 1 && stepper.points.share.dofs.count() == mesh.node_count();
        let has_no_jump = |layer: usize| layers[layer].strengths.iter().all(|strengths| strengths.double == 0.0);
        is_single
            && problem.obstacles.iter().all(|obstacle| obstacle.solid.trim.baffle.is_none())
            && stepper.points.share.comm.is_alone()
            && matches!(layers[0].density, Density::Unknown(0))
            && (1..layers.len()).all(has_no_jump)
            && wanted == tolerable
            && wanted >= LEAST_TOLERANCE
    }

    /// Takes over at the solution's next step, from which each layer has these `weights`. None if the device's limits do not allow it.
    pub fn new(
        gpu: &Gpu,
        (solution, stepper): (&Solution, &SplineStepper),
        layers: &mut [LayerPotential],
        weights: &[Vec<ResidentPanel>],
    ) -> Result<Option<Self>> {
        let (step, nodes, split) = (solution.next_step(), solution.mesh.node_count(), solution.mesh.split());
        let assemblies = weights.iter().flatten().flat_map(|part| &part.assemblies);
        let last_slot = assemblies.map(|assembly| assembly.bands.last_slot).max().unwrap_or(0);
        let rings = (1 + usize::from(split.is_some())) * Ring::bytes(nodes, GpuDensity::entries(last_slot));
        if rings.max(4 * VECTORS * nodes) > gpu.buffer_limit {
            return Ok(None);
        }
        let (workspace, mut densities) = (Workspace::new(gpu, nodes), Vec::<GpuDensity>::new());
        for (index, (layer, history)) in layers.iter_mut().zip(&solution.histories).enumerate() {
            let twin = (&stepper.densities[index], &*stepper.points.share);
            let mut density = GpuDensity::new((gpu, &workspace), twin, (last_slot, split.is_some()), densities.first());
            if let Some((far, split)) = layer.far_history().zip(split) {
                for block in far.block() + 1..=step / split.block {
                    density.ring.show(gpu, history, block * split.block - 1)?;
                    far.next_block_on_device(&density.ring)?;
                }
            }
            density.ring.show(gpu, history, history.len())?;
            density.restore(step, &solution.carried[index]);
            densities.push(density);
        }
        let most = 1..MOST_STEPS + 1;
        let parts = densities.iter().flat_map(|density| density.new_entries(&most, true).chain(density.carried(1)));
        let bytes = workspace.log.bytes() + parts.map(|(_, bytes)| bytes.len()).sum::<usize>();
        let (rows, stagings) = (stepper.points.rows(step), [0; 2].map(|_| gpu.staging(bytes)));
        // The host judges growth by the data together with the known densities.
        let has_known = stepper.densities.iter().any(|density| density.gains.is_empty());
        let (medium, planes) = (solution.problem.medium(), &solution.problem.planes);
        let place = || GpuTargets::new(gpu, &solution.mesh, &stepper.points.resting_rows(), medium.speed, MOST_STEPS);
        let targets = medium.variation.is_none().then(place).flatten();
        let data = (targets.is_some() && !has_known).then(|| GpuData::new(gpu, solution)).flatten();
        for far in layers.iter_mut().filter_map(LayerPotential::far_history) {
            far.follow(gpu, targets.as_ref(), solution.mesh.clock.step, planes);
        }
        let (first_step, next_step, in_flight) = (step, step, VecDeque::new());
        let mut march = Self {
            gpu: gpu.clone(),
            workspace,
            densities,
            panel: None,
            targets,
            data,
            rows,
            first_step,
            next_step,
            in_flight,
            stagings,
        };
        if solution.carried.iter().flatten().any(|&value| value != 0.0) {
            march.note_sound(step);
        }
        Ok(Some(march))
    }

    /// From this step on the densities are not zero, so the grid has sources.
    fn note_sound(&mut self, step: usize) {
        self.densities.iter_mut().for_each(|density| _ = density.ring.first_sound.get_or_insert(step - 1));
    }

    /// Whether it has the weights for its next step.
    pub fn has_weights(&self) -> bool {
        self.panel.as_ref().is_some_and(|panel| panel.steps.contains(&self.next_step))
    }

    /// Frees the room for the next ones.
    pub fn drop_weights(&mut self) {
        self.panel = None;
    }

    /// Takes each layer's weights for the next step, unless the device's limits do not allow it.
    pub fn take_weights(&mut self, solution: &Solution, stepper: &SplineStepper, weights: Vec<Vec<ResidentPanel>>) {
        let targets = self.rows.iter().map(|row| row.targets.len()).max().unwrap_or(0);
        let far_sums = solution.mesh.split().map_or(0, |_| targets * solution.problem.planes.images().count());
        self.panel = GpuPanel::new((&self.gpu, &self.workspace), (stepper, &self.densities), weights, far_sums);
    }

    pub fn blocks_in_flight(&self) -> usize {
        self.in_flight.len()
    }

    /// What does not depend on the history: the data of some `steps`, and the layers' given values, which it uploads.
    fn given(&mut self, solution: &Solution, stepper: &mut SplineStepper, steps: Range<usize>) -> Result<Vec<Given>> {
        let (mut all, mut of_layers) = (Vec::new(), vec![Vec::new(); self.densities.len()]);
        let single = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
        for (density, values) in stepper.densities.iter().zip(&mut of_layers).filter(|(density, _)| density.has_given())
        {
            let earlier = (1..=EARLIER_STEPS).rev().map(|age| density.given_earlier(solution, steps.start, age));
            earlier.for_each(|earlier| values.extend(single(earlier.as_slice())));
        }
        let tabulated = self
            .data
            .as_mut()
            .zip(self.targets.as_ref())
            .and_then(|(data, targets)| data.tabulate(solution, targets, &steps));
        for step in steps {
            let (mut data, mut watched) = (Nodal::zeros(0), None);
            if tabulated.is_none() {
                stepper.points.advance(&mut self.rows, step);
                data = stepper.data(&self.rows)?;
            }
            let mut is_sounding = tabulated == Some(true) || data.iter().any(|&value| value != 0.0);
            for (density, values) in
                stepper.densities.iter().zip(&mut of_layers).filter(|(density, _)| density.has_given())
            {
                let given = density.given(solution, step)?;
                if density.gains.is_empty() {
                    stepper.count_known_density(solution, &given, watched.get_or_insert_with(|| data.clone()));
                }
                is_sounding |= given.iter().any(|&value| value != 0.0);
                values.extend(single(given.as_slice()));
            }
            if is_sounding {
                self.note_sound(step);
            }
            let (watched, shares) =
                (watched.map(|own| single(own.as_slice())), self.panel.as_ref().map(|own| own.shares_of_terms(step)));
            all.push(Given {
                data: single(data.as_slice()),
                watched: watched.unwrap_or_default(),
                shares: shares.unwrap_or_default(),
            });
        }
        self.densities.iter().zip(&of_layers).for_each(|(density, values)| density.give(values));
        Ok(all)
    }

    /// Submits the next block, which ends before the step `until` at the latest. Each solve gets so many `iterations`.
    /// This lists all the dispatches of a block.
    pub fn submit(
        &mut self,
        (solution, stepper): (&Solution, &mut SplineStepper),
        layers: &mut [LayerPotential],
        (until, iterations): (usize, usize),
    ) -> Result<()> {
        let (Solution { problem, mesh, .. }, split, first) = (solution, solution.mesh.split(), self.next_step);
        let length = split.map_or(MOST_STEPS, |split| split.block);
        let past = self.panel.as_ref().map_or(first, |panel| panel.steps.end).min(until).min(mesh.clock.steps + 1);
        let steps = first..past.min((first / length + 1) * length);
        let given = self.given(solution, stepper, steps.clone())?;
        let Self { gpu, workspace, densities, panel: Some(panel), targets, data, rows, .. } = self else {
            return Ok(());
        };
        let solves = panel.system.upload(first, &given);
        gpu.clear(&workspace.log);
        targets.iter().for_each(|targets| targets.upload(&steps));
        let data = data.as_mut().zip(targets.as_ref()).filter(|_| given[0].data.is_empty());
        gpu.submit(data.map(|(data, targets)| data.dispatch(targets, steps.len(), &panel.system.given)));

        // What has turned far since the last block goes to the grid, and leaves the near history.
        for (layer, density) in layers.iter_mut().zip(&*densities) {
            let Some((far, split)) = layer.far_history().zip(split) else { continue };
            if far.block() < first / length {
                far.next_block_on_device(&density.ring)?;
            }
            gpu.submit([density.taper(split, first)]);
        }
        for ((record, step), solve) in steps.clone().enumerate().zip(solves) {
            if layers.iter_mut().filter_map(LayerPotential::far_history).any(|far| far.needs_rows()) {
                stepper.points.advance(rows, step);
            }
            let at = StepRows {
                time: mesh.clock.time(step),
                record,
                targets: targets.as_ref(),
                rows,
                planes: &problem.planes,
            };
            for (index, (layer, density)) in layers.iter_mut().zip(&*densities).enumerate() {
                gpu.submit(density.known_part(step, record));
                let first_near = split.map_or(0, |split| split.first_near(step / length));
                gpu.submit(panel.sum_bands(index, step, density.band_sum(step, first_near)));
                if let Some(far) = layer.far_history() {
                    far.sample_on_device(gpu, &at, panel.far_sums(index))?;
                }
            }
            panel.upload_jumps(
                (gpu, workspace),
                (stepper, layers[0].jumps.as_ref()),
                (rows, step),
                problem.dimension == 3 && split.is_none(),
            );
            gpu.submit(panel.system.solve(solve, iterations));
            gpu.submit(densities.iter().map(|density| density.finish(step, record)));
        }

        let (mut parts, mut bytes) = (vec![(&workspace.log, 0..steps.len() * size_of::<StepLog>())], Vec::new());
        for density in &*densities {
            let entries = density.new_entries(&steps, steps.end > mesh.clock.steps).collect();
            let own: [Vec<_>; 2] = [entries, density.carried(steps.end).collect()];
            bytes.push(own.each_ref().map(|parts| parts.iter().map(|(_, bytes)| bytes.len()).sum()));
            parts.extend(own.into_iter().flatten());
        }
        let reading = gpu.request(parts, &self.stagings[0]);
        self.stagings.reverse();
        self.next_step = steps.end;
        self.in_flight.push_back(InFlight { steps, reading, bytes });
        Ok(())
    }

    /// Waits for the oldest block in flight, if there is one.
    pub fn receive(&mut self) -> Result<Block> {
        let mut block = Block { steps: Vec::new(), layers: Vec::new() };
        let Some(InFlight { steps, reading, bytes }) = self.in_flight.pop_front() else { return Ok(block) };
        let of_step = |(step, log): (usize, &StepLog)| {
            let [density, data, rough, rough_data] =
                [log.density, log.data, log.rough, log.rough_data].map(|bits| f32::from_bits(bits).into());
            // A march begins in silence, but one that takes over lacks the data before.
            let is_known = self.first_step == 1 || step + 1 >= self.first_step + WATCHED_STEPS;
            let rough = (is_known && step.is_multiple_of(FILTER_INTERVAL)).then_some([rough, rough_data]);
            (Sizes { density, data, rough }, (log.solved_after as usize).checked_sub(1))
        };
        self.gpu.receive(reading, &mut |mut rest| {
            let mut take = |bytes: usize| rest.split_off(..bytes).unwrap_or_default();
            let logs: &[StepLog] = bytemuck::cast_slice(take(steps.len() * size_of::<StepLog>()));
            block.steps = steps.clone().zip(logs).map(of_step).collect();
            block.layers =
                bytes.iter().map(|both| both.map(|bytes| bytemuck::cast_slice(take(bytes)).to_vec())).collect();
        })?;
        Ok(block)
    }
}
