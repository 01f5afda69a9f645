//! The samples of a grid that the rows of moving bodies need, worked out on the GPU.

use super::sampler::{first_level, in_levels, own_level};
use crate::device::{Bound, Buffer, Gpu, Padding, shared_constants, shared_struct};
use crate::geometry::{Image, Planes, Vec3};
use crate::grid::{Grid, LEVELS, Place, Sample, Spot, WIDTH};
use crate::kernels::GpuTargets;
use nalgebra::Matrix3x4;

shared_struct! {
    /// A grid as the targets see it in one mirror image.
    struct GridFrame {
        /// The map from a target to where its block begins, in cells. That lies between `lowest` and `highest`.
        rows: [[f32; 4]; 3],
        lowest: [f32; 3],
        sign: f32,
        highest: [f32; 3],
        levels_in_a_step: f32,
        strides: [u32; 3],
        padding: Padding<1>,
    }
}

shared_struct! {
    struct OrderStep {
        rows: u32,
        images: u32,
        /// The step's place in the block.
        record: u32,
        /// The first level that may be read. The next three are counted from it.
        earliest: u32,
        /// The step's time; the same, rounded so that it has the whole part that it has in f64; and the last level with which a sample may begin.
        time: f32,
        whole_time: f32,
        latest_first: u32,
        /// The newest level that the first targets need.
        newest_on_surface: u32,
    }
}

pub struct GpuOrders {
    bound: Bound,
    images: usize,
    /// The first targets of all rows in each image, and then the second ones.
    pub samples: Buffer,
    pub count: usize,
}

impl GpuOrders {
    /// None if the samples do not fit in a buffer, or in a dispatch.
    pub fn new(gpu: &Gpu, targets: &GpuTargets, (grid, step): (&Grid, f64), planes: &Planes) -> Option<Self> {
        let [lowest, highest] = Spot::range_of_first_cell(grid, WIDTH);
        let frame = |image: Image| {
            let turned = |axis: usize| image.turn(Vec3::ith(axis, targets.step_length / grid.spacing));
            let shift =
                ((image.place(targets.origin) - grid.origin) / grid.spacing).add_scalar(1.0 - 0.5 * WIDTH as f64);
            GridFrame {
                rows: Matrix3x4::from_columns(&[turned(0), turned(1), turned(2), shift]).transpose().cast().into(),
                lowest,
                sign: image.sign as f32,
                highest,
                levels_in_a_step: (step / grid.clock.step) as f32,
                strides: grid.strides().map(|stride| stride as u32),
                padding: Padding::default(),
            }
        };
        let frames: Vec<GridFrame> = planes.images().map(frame).collect();
        let count = targets.rows * targets.sets * frames.len();
        (count * size_of::<Sample>() <= gpu.buffer_limit && count <= 64 * 65_535).then_some(())?;
        let structs = [Place::declaration, Sample::declaration, GridFrame::declaration, OrderStep::declaration];
        let source = targets.source()
            + &structs.map(|declaration| declaration()).concat()
            + &shared_constants!(LEVELS)
            + include_str!("../../../shaders/grid/orders.wgsl");
        let samples = gpu.storage("samples", count * size_of::<Sample>());
        let own = [("frames", &gpu.storage_of("frames of the grid", &frames)), ("samples", &samples)];
        let bound = gpu.kernel("grid: places of the samples", source).bind(&[own, targets.buffers()].concat());
        Some(Self { bound, images: frames.len(), samples, count })
    }

    /// Fills the `samples` for the step at a `time`, which has the place `record` in its block. `usable` are the first and the last level that may
    /// be read. Gives the newest levels that they may need, in rising order.
    pub fn submit(
        &self,
        (gpu, targets): (&Gpu, &GpuTargets),
        grid: &Grid,
        (time, record): (f64, usize),
        usable: [usize; 2],
    ) -> Vec<usize> {
        let time = in_levels(grid, time);
        let (own, last) = (own_level(time, usable), first_level(time, usable) + LEVELS - 1);
        let since = own.map_or(time, |level| level as f64) - usable[0] as f64;
        let at = OrderStep {
            rows: targets.rows as u32,
            images: self.images as u32,
            record: record as u32,
            earliest: usable[0] as u32,
            time: since as f32,
            whole_time: (since as f32).min((time.floor() - usable[0] as f64) as f32 + 0.9999),
            latest_first: (usable[1] + 1 - LEVELS - usable[0]) as u32,
            newest_on_surface: own.unwrap_or(last) as u32,
        };
        let groups = [targets.rows.div_ceil(64), targets.sets * self.images, 1].map(|count| count as u32);
        gpu.submit([self.bound.over(groups).with(at).costing(self.count, [96, 200])]);
        let mut levels: Vec<usize> = (usable[0] + LEVELS - 1..=last).filter(|_| targets.sets > 1).collect();
        levels.push(own.unwrap_or(last));
        levels.sort_unstable();
        levels.dedup();
        levels
    }
}
