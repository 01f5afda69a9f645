//! A local field on the GPU.

use super::extent::Extent;
use super::halo::{Correction, GpuHalo};
use super::levels::{Cells, Levels, ROW_ITEMS, Shader, Turns, packs_covered};
use super::sources::{Densities, LEAST_UNIT, Sources};
use crate::device::{Buffer, constant, shared_constants};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::local::{LocalStep, MOST_STAGES, Shares};
use crate::grid::packs::Packs;
use crate::grid::spreading::Spreading;
use crate::lanes::PACK;
use std::sync::Arc;

const TURNS: usize = 3;

/// Between two local fields its fields are zero.
pub struct GpuLocalField {
    extent: Extent,
    is_steady: bool,
    levels: Levels,
    list: Buffer,
    /// The packs that the list was made from, each with the length of its part. A part holds those before it.
    stages: Vec<(Arc<Packs>, usize)>,
    sources: Sources,
    acceleration: Buffer,
    /// With the sources' part.
    accelerate: Turns,
    correction: Correction,
    /// The passes of the filter, if there is one, over both levels. One across a cut has the field that it reads.
    sharpening: Vec<(Turns, Option<Buffer>)>,
    /// For the level before, and the present one.
    additions: [Turns; 2],
}

impl GpuLocalField {
    /// A local field that adds to the levels of `main`.
    pub fn new(
        (grid, extent): (&Grid, &Extent),
        speed: &Program,
        spreading: Spreading,
        (main, halo): (&Levels, &GpuHalo),
    ) -> Result<Self> {
        let gpu = &main.gpu;
        let room = grid.cells() / PACK + MOST_STAGES * packs_covered(grid.cells() / PACK).min(ROW_ITEMS / 4);
        let (list, acceleration) =
            (gpu.storage("packs of a local field", 4 * room), gpu.storage("local acceleration", 4 * grid.cells()));
        let (levels, sources) =
            (Levels::new(grid, TURNS, speed, Cells::Listed(list.clone()), gpu)?, Sources::new(extent, spreading, gpu));
        let correction = halo.correction(&levels, &acceleration);
        let buffers = [("next", &acceleration), ("counts", &sources.counts), ("peak", &sources.peak)];
        let source = shared_constants!(LEAST_UNIT) + include_str!("../../../shaders/grid/deposit.wgsl");
        let shader = Shader::new("grid: local acceleration", source, [16, 44]);
        let accelerate = levels.over_cells(shader, &["now", "courant"], &buffers);
        let mut sharpening = Vec::new();
        for (level, weights) in levels.buffers[..2].iter().zip(spreading.sharpening.into_iter().cycle()) {
            let route = [&[level, &levels.buffers[2], &acceleration][..grid.dimension], &[level]].concat();
            sharpening.extend(route.windows(2).enumerate().map(|(axis, ends)| {
                let source = constant("AXIS", axis) + &constant("SHARPENING", weights);
                let source = source + include_str!("../../../shaders/grid/sharpen.wgsl");
                let shader = Shader::new("grid: sharpening", source, [8, 13]);
                let kernel = levels.over_cells(shader, &[], &[("now", ends[0]), ("next", ends[1])]);
                (kernel, (grid.beyond[axis] != [0; 2]).then(|| ends[0].clone()))
            }));
        }
        let additions = [(0, &levels.buffers[2]), (1, &acceleration)].map(|(level, spent)| {
            let shader = Shader::new("grid: addition", include_str!("../../../shaders/grid/add.wgsl"), [20, 1]);
            main.over_list(&list, shader, &["next"], &[("terms", &levels.buffers[level]), ("spent", spent)])
        });
        Ok(Self {
            extent: extent.clone(),
            is_steady: !speed.uses(3),
            levels,
            list,
            stages: Vec::new(),
            sources,
            acceleration,
            accelerate,
            correction,
            sharpening,
            additions,
        })
    }

    /// Follows a local field up to `level`. `turns` are those at which the main level before, and that one, are `next`.
    pub fn add(
        &mut self,
        (level, turns): (usize, [usize; 2]),
        (shares, steps): (&[Shares], &[LocalStep]),
        densities: &Densities,
        halo: &mut GpuHalo,
    ) -> Result<()> {
        let has_moved = self.list_packs(steps);
        let (spreadings, unit_over_peak) = self.sources.prepare(shares, steps, densities)?;
        let (gpu, count, packs) = (&self.levels.gpu, steps.len(), self.stages.last().map_or(0, |stage| stage.1));
        if self.is_steady && has_moved {
            self.levels.set_courant(0.0, Some(packs));
        }
        for (index, (step, spread)) in steps.iter().zip(spreadings).enumerate() {
            let packs =
                self.stages.iter().find(|stage| Arc::ptr_eq(&stage.0, &step.packs)).map_or(packs, |stage| stage.1);
            if !self.is_steady {
                self.levels.set_courant((level - count + index) as f32, Some(packs));
            }
            // The last step leaves the two levels in the first two buffers.
            let turn = index + (TURNS - 1) * count;
            gpu.submit([spread, self.accelerate.over(turn, packs).with(unit_over_peak)]);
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
    fn list_packs(&mut self, steps: &[LocalStep]) -> bool {
        let mut stages: Vec<&Arc<Packs>> = steps.iter().map(|step| &step.packs).collect();
        stages.dedup_by(|a, b| Arc::ptr_eq(a, b));
        if stages.iter().map(|stage| Arc::as_ptr(stage)).eq(self.stages.iter().map(|stage| Arc::as_ptr(&stage.0))) {
            return false;
        }
        let cells = self.extent.held_cells();
        let (mut numbers, mut is_listed) = (Vec::new(), vec![false; cells.len() / PACK]);
        self.stages.clear();
        for stage in stages {
            stage.numbers(&self.extent.grid).for_each(|pack| {
                let own = pack.wrapping_sub(cells.start / PACK);
                if is_listed.get_mut(own).is_some_and(|is_listed| !std::mem::replace(is_listed, true)) {
                    numbers.push(own as u32);
                }
            });
            numbers.resize(packs_covered(numbers.len()), 0);
            self.stages.push((stage.clone(), numbers.len()));
        }
        self.levels.gpu.write(&self.list, 0, &numbers);
        true
    }
}
