//! The points of a burst on the GPU, and the fixed-point unit in which they are spread.

use super::levels::{ROW_ITEMS, check_fits, groups_for};
use crate::device::{Dispatch, Gpu, constant, shared_constants};
use crate::error::Result;
use crate::geometry::MAX_NODES;
use crate::grid::burst::{Emission, Shares};
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, POWERS, Place, WIDEST};
use crate::grid::spreading::Spreading;
use std::sync::Arc;
use wgpu::{BindGroup, Buffer, ComputePipeline};

pub struct Sources {
    gpu: Gpu,
    grid: Grid,
    spreading: Spreading,
    /// An integer for each cell, and what one of them stands for.
    pub counts: Buffer,
    pub unit: Buffer,
    delta: Buffer,
    /// Made for the first burst, which tells the numbers of points and nodes.
    bound: Option<Bound>,
    /// The emissions that the device has, and the most that a cell can get for each unit of μ and of Δμ.
    uploaded: (Arc<Vec<Emission>>, [f32; 2]),
}

struct Bound {
    pipeline: ComputePipeline,
    group: BindGroup,
    emissions: Buffer,
    densities: Buffer,
}

impl Sources {
    pub fn new(grid: &Grid, spreading: Spreading, gpu: &Gpu) -> Self {
        let [counts, unit, delta] = [4 * grid.cells(), 4, size_of::<Delta>()].map(|bytes| gpu.storage(bytes));
        let (gpu, grid) = (gpu.clone(), grid.clone());
        Self { gpu, grid, spreading, counts, unit, delta, bound: None, uploaded: Default::default() }
    }

    fn bind(&self, shares: &[Shares], nodes: usize) -> Result<Bound> {
        let (gpu, emission_bytes) = (&self.gpu, shares.len() * size_of::<Emission>());
        check_fits(gpu, emission_bytes.max(size_of_val(shares)), format_args!("{} source points", shares.len()))?;
        let source = [
            Place::declaration(),
            Emission::declaration(),
            Shares::declaration(),
            shared_constants!(WIDEST, POWERS, MAX_NODES, ROW_ITEMS),
            constant("SPAN", self.spreading.width),
            constant("POINTS", shares.len()),
            constant("SHAPE", self.grid.shape),
            constant("DIMENSION", self.grid.dimension),
            include_str!("../../../shaders/grid/delta.wgsl").into(),
            include_str!("../../../shaders/grid/spread.wgsl").into(),
        ];
        let pipeline = gpu.pipeline(source.concat());
        let (emissions, shares, densities) =
            (gpu.storage(emission_bytes), gpu.storage_of(shares), gpu.storage(8 * nodes));
        let buffers = [&emissions, &shares, &densities, &self.counts, &self.unit, &self.delta];
        let group = gpu.bind(&pipeline, &[0, 1, 2, 4, 5, 7].into_iter().zip(buffers).collect::<Vec<_>>());
        Ok(Bound { pipeline, group, emissions, densities })
    }

    /// The dispatch that spreads one step's sources.
    pub fn prepare(
        &mut self,
        emissions: &Arc<Vec<Emission>>,
        shares: &[Shares],
        densities: &[[f32; 2]],
    ) -> Result<Dispatch<'_>> {
        let bound = self.bound.take().map_or_else(|| self.bind(shares, densities.len()), Ok)?;
        if !Arc::ptr_eq(emissions, &self.uploaded.0) {
            let delta = self.spreading.delta(emissions);
            self.gpu.write(&bound.emissions, 0, emissions);
            self.gpu.write(&self.delta, 0, delta.0.as_flattened());
            self.uploaded = (emissions.clone(), self.most_in_a_cell(emissions, shares, &delta));
        }
        let peak = |part: usize| densities.iter().fold(0f32, |peak, both| peak.max(both[part].abs()));
        let most = self.uploaded.1[0] * peak(0) + self.uploaded.1[1] * peak(1);
        self.gpu.write(&self.unit, 0, &[(most / 2e9).max(1e-30)]);
        self.gpu.write(&bound.densities, 0, densities);
        let Bound { pipeline, group, .. } = self.bound.insert(bound);
        Ok((pipeline, group, groups_for(shares.len())))
    }

    /// The points that reach one cell lie in two boxes of a block's size along each axis.
    fn most_in_a_cell(&self, emissions: &[Emission], shares: &[Shares], delta: &Delta) -> [f32; 2] {
        let (grid, width, [value, slope]) = (&self.grid, self.spreading.width, delta.bounds());
        let boxes = grid.shape.map(|side| side.div_ceil(width));
        let mut sums = vec![[0f32; 2]; boxes.iter().product()];
        for (emission, shares) in emissions.iter().zip(shares) {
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
