//! The points of a local field on the GPU, and the fixed-point unit in which they are spread.

use super::levels::{ROW_ITEMS, check_fits, groups_for};
use crate::device::{Dispatch, Gpu, constant, shared_constants};
use crate::error::Result;
use crate::geometry::MAX_NODES;
use crate::grid::cells::Grid;
use crate::grid::delta::{ABSENT, Delta, POWERS, Place, WIDEST};
use crate::grid::local::{Emission, Emissions, LocalField, LocalStep, Shares};
use crate::grid::spreading::Spreading;
use std::collections::BTreeMap;
use std::sync::Arc;
use wgpu::{BindGroup, Buffer, ComputePipeline};

pub struct Sources {
    gpu: Gpu,
    grid: Grid,
    spreading: Spreading,
    /// An integer for each cell, and what one of them stands for.
    pub counts: Buffer,
    pub unit: Buffer,
    /// Made for the first local field, which tells the number of points: the pipeline, the shares, and its workgroups.
    shared: Option<(ComputePipeline, Buffer, [u32; 3])>,
    /// By their level. Local fields overlap in time, so a level's emissions serve several.
    steps: BTreeMap<usize, Step>,
}

/// Emissions that the device has.
#[derive(Clone)]
struct Uploaded {
    own: Arc<Emissions>,
    emissions: Buffer,
    delta: Buffer,
    /// The most that a cell can get for each unit of μ and of Δμ.
    most: [f32; 2],
}

struct Step {
    uploaded: Uploaded,
    densities: Buffer,
    group: BindGroup,
}

impl Sources {
    pub fn new(grid: &Grid, spreading: Spreading, gpu: &Gpu) -> Self {
        let [counts, unit] = [4 * grid.cells(), 4].map(|bytes| gpu.storage(bytes));
        Self { gpu: gpu.clone(), grid: grid.clone(), spreading, counts, unit, shared: None, steps: BTreeMap::new() }
    }

    fn share(&self, shares: &[Shares]) -> Result<(ComputePipeline, Buffer, [u32; 3])> {
        let bytes = shares.len() * size_of::<Emission>().max(size_of::<Shares>());
        check_fits(&self.gpu, bytes, format_args!("{} source points", shares.len()))?;
        let source = [
            Place::declaration(),
            Emission::declaration(),
            Shares::declaration(),
            shared_constants!(ABSENT, WIDEST, POWERS, MAX_NODES, ROW_ITEMS),
            constant("SPAN", self.spreading.width),
            constant("POINTS", shares.len()),
            constant("SHAPE", self.grid.shape),
            constant("DIMENSION", self.grid.dimension),
            include_str!("../../../shaders/grid/delta.wgsl").into(),
            include_str!("../../../shaders/grid/spread.wgsl").into(),
        ];
        Ok((self.gpu.pipeline(source.concat()), self.gpu.storage_of(shares), groups_for(shares.len())))
    }

    /// Uploads all the sources of a local field that ends at `level`.
    pub fn prepare(&mut self, level: usize, local: &LocalField) -> Result<()> {
        let shared = self.shared.take().map_or_else(|| self.share(local.shares), Ok)?;
        let (first, mut most) = (level - local.steps.len(), 0f32);
        for (index, LocalStep { emissions, .. }) in local.steps.iter().enumerate() {
            let densities = (local.densities)(index);
            let is_own = |step: &Step| Arc::ptr_eq(&step.uploaded.own, emissions);
            let past = || self.steps.range(..first).next().map(|(&level, _)| level);
            let spare = Some(first + index).filter(|level| self.steps.contains_key(level)).or_else(past);
            let step = match spare.and_then(|level| self.steps.remove(&level)) {
                Some(step) if is_own(&step) => step,
                spare => self.step_for(emissions, (local.shares, densities.len()), spare, &shared),
            };
            // As integers, sizes keep their order.
            let peaks = densities
                .iter()
                .fold([0; 2], |peaks, both| [0, 1].map(|part| both[part].abs().to_bits().max(peaks[part])));
            most = most.max((0..2).map(|part| step.uploaded.most[part] * f32::from_bits(peaks[part])).sum());
            self.gpu.write(&step.densities, 0, &densities);
            self.steps.insert(first + index, step);
        }
        self.gpu.write(&self.unit, 0, &[(most / 2e9).max(1e-30)]);
        self.shared = Some(shared);
        Ok(())
    }

    /// One step's sources on the device. It takes over the buffers of a `spare` one.
    fn step_for(
        &self,
        emissions: &Arc<Emissions>,
        (shares, nodes): (&[Shares], usize),
        spare: Option<Step>,
        (pipeline, on_device, _): &(ComputePipeline, Buffer, [u32; 3]),
    ) -> Step {
        let (gpu, mut known) = (&self.gpu, self.steps.values().map(|step| &step.uploaded));
        let is_free =
            |spare: &&Step| self.steps.values().all(|step| step.uploaded.emissions != spare.uploaded.emissions);
        let uploaded = known.find(|known| Arc::ptr_eq(&known.own, emissions)).cloned().unwrap_or_else(|| {
            let delta = self.spreading.delta(emissions);
            let buffers = match spare.as_ref().filter(is_free) {
                Some(Step { uploaded, .. }) => [uploaded.emissions.clone(), uploaded.delta.clone()],
                None => [size_of_val(&emissions.points[..]), size_of::<Delta>()].map(|bytes| gpu.storage(bytes)),
            };
            gpu.write(&buffers[0], 0, &emissions.points);
            gpu.write(&buffers[1], 0, delta.0.as_flattened());
            let (most, [on_device, delta]) = (self.most_in_a_cell(&emissions.points, shares, &delta), buffers);
            Uploaded { own: emissions.clone(), emissions: on_device, delta, most }
        });
        match spare {
            Some(step) if step.uploaded.emissions == uploaded.emissions => Step { uploaded, ..step },
            spare => {
                let densities = spare.map_or_else(|| gpu.storage(8 * nodes), |step| step.densities);
                let buffers = [&uploaded.emissions, on_device, &densities, &self.counts, &self.unit, &uploaded.delta];
                let group = gpu.bind(pipeline, &[0, 1, 2, 4, 5, 7].into_iter().zip(buffers).collect::<Vec<_>>());
                Step { uploaded, densities, group }
            }
        }
    }

    /// The dispatch that spreads the sources of a level that is prepared.
    pub fn spread(&self, level: usize) -> Option<Dispatch<'_>> {
        let (pipeline, _, groups) = self.shared.as_ref()?;
        Some((pipeline, &self.steps.get(&level)?.group, *groups))
    }

    /// The points that reach one cell lie in two boxes of a block's size along each axis.
    fn most_in_a_cell(&self, emissions: &[Emission], shares: &[Shares], delta: &Delta) -> [f32; 2] {
        let (grid, width, [value, slope]) = (&self.grid, self.spreading.width, delta.bounds());
        let boxes = grid.shape.map(|side| side.div_ceil(width));
        let mut sums = vec![[0f32; 2]; boxes.iter().product()];
        for (emission, shares) in emissions.iter().zip(shares).filter(|(point, _)| point.place.corner != ABSENT) {
            let along = |axis: usize| emission.place.corner as usize / grid.strides()[axis] % grid.shape[axis] / width;
            let sizes = |parts: &[f32]| parts.iter().map(|part| part.abs()).sum::<f32>();
            let sum = &mut sums[(along(2) * boxes[1] + along(1)) * boxes[0] + along(0)];
            sum[0] += sizes(&shares.values) * (emission.of_density.abs() + sizes(&emission.dipole) * slope / value);
            sum[1] += sizes(&shares.values) * emission.of_change.abs();
        }
        [0, 1].map(|part| {
            (2.0 * value).powi(grid.dimension as i32) * sums.iter().fold(0.0, |most, sum| sum[part].max(most))
        })
    }
}
