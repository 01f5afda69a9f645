//! A local field on the GPU.

use super::halo::{Correction, GpuHalo};
use super::levels::{Kernel, Levels, ROW_ITEMS, packs_covered};
use super::sources::Sources;
use crate::device::constant;
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::local::{LocalField, MOST_STAGES};
use crate::grid::packs::Packs;
use crate::grid::spreading::Spreading;
use crate::lanes::PACK;
use std::sync::Arc;
use wgpu::Buffer;

const TURNS: usize = 3;

/// Between two local fields its fields are zero.
pub struct GpuLocalField {
    grid: Grid,
    is_steady: bool,
    levels: Levels,
    list: Buffer,
    /// The packs that the list was made from, each with the length of its part. A part holds those before it.
    stages: Vec<(Arc<Packs>, usize)>,
    sources: Sources,
    acceleration: Buffer,
    /// The acceleration, and the sources' part in it.
    step: [Kernel; 2],
    correction: Correction,
    /// The passes of the filter, if there is one, over both levels. One across a cut has the field that it reads.
    sharpening: Vec<(Kernel, Option<Buffer>)>,
    /// For the level before, and the present one.
    additions: [Kernel; 2],
}

impl GpuLocalField {
    /// A local field that adds to the levels of `main`.
    pub fn new(grid: &Grid, speed: &Program, spreading: Spreading, (main, halo): (&Levels, &GpuHalo)) -> Result<Self> {
        let gpu = &main.gpu;
        let room = grid.cells() / PACK + MOST_STAGES * packs_covered(grid.cells() / PACK).min(ROW_ITEMS / 4);
        let (list, acceleration) = (gpu.storage(4 * room), gpu.storage(4 * grid.cells()));
        let (levels, sources) =
            (Levels::new(grid, TURNS, speed, Some(list.clone()), gpu)?, Sources::new(grid, spreading, gpu));
        let (accelerate, correction) =
            (levels.acceleration_kernel(&acceleration), halo.correction(&levels, &acceleration));
        let buffers = [(2, &acceleration), (4, &sources.counts), (5, &sources.unit)];
        let deposit = levels.over_cells(include_str!("../../../shaders/grid/deposit.wgsl"), &[], &buffers);
        let mut sharpening = Vec::new();
        for (level, weights) in levels.buffers[..2].iter().zip(spreading.sharpening.into_iter().cycle()) {
            let route = [&[level, &levels.buffers[2], &acceleration][..grid.dimension], &[level]].concat();
            sharpening.extend(route.windows(2).enumerate().map(|(axis, ends)| {
                let source = constant("AXIS", axis) + &constant("SHARPENING", weights);
                let source = source + include_str!("../../../shaders/grid/sharpen.wgsl");
                let kernel = levels.over_cells(&source, &[], &[(1, ends[0]), (2, ends[1])]);
                (kernel, (grid.beyond[axis] != [0; 2]).then(|| ends[0].clone()))
            }));
        }
        let additions = [(0, &levels.buffers[2]), (1, &acceleration)].map(|(level, spent)| {
            let source = include_str!("../../../shaders/grid/add.wgsl");
            main.over_list(&list, source, &[2], &[(4, &levels.buffers[level]), (5, spent)])
        });
        let (grid, step) = (grid.clone(), [accelerate, deposit]);
        Ok(Self {
            grid,
            is_steady: !speed.uses(3),
            levels,
            list,
            stages: Vec::new(),
            sources,
            acceleration,
            step,
            correction,
            sharpening,
            additions,
        })
    }

    /// Follows a local field up to `level`. `turns` are those at which the main level before, and that one, are `next`.
    pub fn add(&mut self, level: usize, local: &LocalField, turns: [usize; 2], halo: &mut GpuHalo) -> Result<()> {
        let has_moved = self.list_packs(local);
        self.sources.prepare(level, local)?;
        let (gpu, count, packs) = (&self.levels.gpu, local.steps.len(), self.stages.last().map_or(0, |stage| stage.1));
        if self.is_steady && has_moved {
            self.levels.set_courant(0.0, Some(packs));
        }
        for (index, step) in local.steps.iter().enumerate() {
            let packs =
                self.stages.iter().find(|stage| Arc::ptr_eq(&stage.0, &step.packs)).map_or(packs, |stage| stage.1);
            if !self.is_steady {
                self.levels.set_courant((level - count + index) as f32, Some(packs));
            }
            // The last step leaves the two levels in the first two buffers.
            let (turn, spread) = (index + (TURNS - 1) * count, self.sources.spread(level - count + index));
            gpu.submit(spread.into_iter().chain(self.step.iter().map(|kernel| kernel.over(turn, packs))));
            halo.correct(&self.correction, |kernel| kernel.over(turn, packs), self.levels.of(turn + 2))?;
        }
        for (kernel, across_a_cut) in &self.sharpening {
            across_a_cut.iter().try_for_each(|field| halo.mend(field))?;
            gpu.submit([kernel.over(0, packs)]);
        }
        // No pass reaches the outermost of these cells.
        self.levels.buffers.iter().chain([&self.acceleration]).for_each(|field| halo.clear(field));
        gpu.submit(self.additions.iter().zip(turns).map(|(kernel, turn)| kernel.over(turn, packs)));
        Ok(())
    }

    /// Lists the packs in the order in which the sound reaches them. Returns whether they have changed.
    fn list_packs(&mut self, local: &LocalField) -> bool {
        let mut stages: Vec<&Arc<Packs>> = local.steps.iter().map(|step| &step.packs).collect();
        stages.dedup_by(|a, b| Arc::ptr_eq(a, b));
        if stages.iter().map(|stage| Arc::as_ptr(stage)).eq(self.stages.iter().map(|stage| Arc::as_ptr(&stage.0))) {
            return false;
        }
        let (mut numbers, mut is_listed) = (Vec::new(), vec![false; self.grid.cells() / PACK]);
        self.stages.clear();
        for stage in stages {
            let new = stage.numbers(&self.grid).filter(|&pack| !std::mem::replace(&mut is_listed[pack], true));
            numbers.extend(new.map(|pack| pack as u32));
            numbers.resize(packs_covered(numbers.len()), 0);
            self.stages.push((stage.clone(), numbers.len()));
        }
        self.levels.gpu.write(&self.list, 0, &numbers);
        true
    }
}
