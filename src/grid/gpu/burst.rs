//! A burst on the GPU.

use super::levels::{Kernel, Levels};
use super::sources::Sources;
use crate::device::constant;
use crate::error::Result;
use crate::formula::Program;
use crate::grid::burst::Burst;
use crate::grid::cells::Grid;
use crate::grid::spreading::Spreading;
use crate::lanes::PACK;
use std::sync::Arc;
use wgpu::Buffer;

const TURNS: usize = 3;

/// Between two bursts its fields are zero.
pub struct GpuBurst {
    grid: Grid,
    is_steady: bool,
    levels: Levels,
    list: Buffer,
    sources: Sources,
    /// The acceleration, the sources' part in it, and the next level.
    step: [Kernel; 3],
    /// The passes of the filter, if there is one, over both levels.
    sharpening: Vec<Kernel>,
    /// For the level before, and the present one.
    additions: [Kernel; 2],
}

impl GpuBurst {
    /// It adds to the levels of `main`.
    pub fn new(grid: &Grid, speed: &Program, spreading: Spreading, main: &Levels) -> Result<Self> {
        let gpu = &main.gpu;
        let (list, acceleration) = (gpu.storage(4 + 4 * grid.cells() / PACK), gpu.storage(4 * grid.cells()));
        let (levels, sources) =
            (Levels::new(grid, TURNS, speed, Some(list.clone()), gpu)?, Sources::new(grid, spreading, gpu));
        let [accelerate, correct] = levels.step_kernels(&acceleration);
        let deposit = levels.over_cells(
            include_str!("../../../shaders/grid/deposit.wgsl"),
            &[],
            &[(2, &acceleration), (4, &sources.counts), (5, &sources.unit)],
        );
        let mut sharpening = Vec::new();
        for (level, weights) in levels.buffers[..2].iter().zip(spreading.sharpening.into_iter().cycle()) {
            let route = [&[level, &levels.buffers[2], &acceleration][..grid.dimension], &[level]].concat();
            sharpening.extend(route.windows(2).enumerate().map(|(axis, ends)| {
                let source = constant("AXIS", axis) + &constant("SHARPENING", weights);
                levels.over_cells(
                    &(source + include_str!("../../../shaders/grid/sharpen.wgsl")),
                    &[],
                    &[(1, ends[0]), (2, ends[1])],
                )
            }));
        }
        let additions = [(0, &levels.buffers[2]), (1, &acceleration)].map(|(level, spent)| {
            let source = include_str!("../../../shaders/grid/add.wgsl");
            main.over_list(&list, source, &[2], &[(4, &levels.buffers[level]), (5, spent)])
        });
        let (grid, step) = (grid.clone(), [accelerate, deposit, correct]);
        Ok(Self { grid, is_steady: !speed.uses(3), levels, list, sources, step, sharpening, additions })
    }

    /// Follows a burst up to `level`. `turns` are those at which the main level before, and that one, are `next`.
    pub fn add(&mut self, level: usize, burst: &Burst, turns: [usize; 2]) -> Result<()> {
        let (gpu, count, mut packs) = (&self.levels.gpu, burst.steps.len(), 0);
        for (index, step) in burst.steps.iter().enumerate() {
            let has_grown = index == 0 || !Arc::ptr_eq(&step.packs, &burst.steps[index - 1].packs);
            if has_grown {
                let numbers: Vec<u32> = step.packs.numbers(&self.grid).map(|pack| pack as u32).collect();
                packs = numbers.len();
                gpu.write(&self.list, 0, &[packs as u32]);
                gpu.write(&self.list, 4, &numbers);
            }
            if has_grown || !self.is_steady {
                self.levels.set_listed_courant((level - count + index) as f32, packs);
            }
            let spread = self.sources.prepare(&step.emissions, burst.shares, &(burst.densities)(index))?;
            // The last step leaves the two levels in the first two buffers.
            let turn = index + (TURNS - 1) * count;
            gpu.submit([spread].into_iter().chain(self.step.iter().map(|kernel| kernel.over(turn, packs))));
        }
        gpu.submit(self.sharpening.iter().map(|kernel| kernel.over(0, packs)));
        gpu.submit(self.additions.iter().zip(turns).map(|(kernel, turn)| kernel.over(turn, packs)));
        Ok(())
    }
}
