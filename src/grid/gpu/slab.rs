//! Free waves in as many layers of a grid as one buffer holds.

use super::extent::Extent;
use super::halo::{Correction, GpuHalo};
use super::layer::GpuLayer;
use super::levels::{Cells, Levels, Shader, Turns};
use super::local::GpuLocalField;
use super::sources::Densities;
use crate::device::{Gpu, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::delta::LEVELS;
use crate::grid::halo::Halo;
use crate::grid::local::{LocalStep, Shares};
use crate::grid::spreading::Spreading;
use crate::grid::stencil::ROUGHNESS;

shared_struct! {
    struct Smoothing {
        /// The first cell within the layer, and the one past the last.
        first: [u32; 3],
        strength: f32,
        past: [u32; 3],
        padding: u32,
    }
}

pub struct Slab {
    pub levels: Levels,
    pub extent: Extent,
    is_steady: bool,
    accelerate: Turns,
    layer: GpuLayer,
    correction: Correction,
    halo: GpuHalo,
    /// The filter's two stages, and its cells.
    smoothing: ([Turns; 2], Smoothing),
    local: GpuLocalField,
}

impl Slab {
    pub fn new(
        (grid, levels_kept): (&Grid, usize),
        speed: Program,
        (extent, spreading): (Extent, Spreading),
        (gpu, halo): (&Gpu, Halo),
    ) -> Result<Self> {
        // A kernel cannot bind one buffer as both the level before and the next.
        let levels = Levels::new(grid, levels_kept.max(3), &speed, Cells::All, gpu)?;
        let acceleration = gpu.storage("acceleration", 4 * grid.cells());
        let (halo, layer) = (GpuHalo::new(gpu, grid, halo), GpuLayer::new(grid, &levels, Some(&acceleration))?);
        let shader = Shader::new("grid: acceleration", include_str!("../../../shaders/grid/accelerate.wgsl"), [8, 42]);
        let accelerate = levels.over_cells(shader, &["now", "courant"], &[("next", &acceleration)]);
        let stages = [(false, [8, 40]), (true, [12, 1])].map(|(stage, work)| {
            let source = Smoothing::declaration()
                + &constant("SUBTRACTS", stage)
                + &shared_constants!(ROUGHNESS)
                + include_str!("../../../shaders/grid/smooth.wgsl");
            levels.over_cells(
                Shader::new("grid: damping", source, work),
                &["now", "next"],
                &[("losses", &acceleration)],
            )
        });
        let within = [0, 1, 2].map(|axis| grid.within_layer(axis));
        let [first, past] = [within.each_ref().map(|cells| cells.start as u32), within.map(|cells| cells.end as u32)];
        let local = GpuLocalField::new((grid, &extent), &speed, spreading, (&levels, &halo))?;
        levels.set_courant(0.0, None);
        Ok(Self {
            local,
            correction: halo.correction(&levels, &acceleration),
            extent,
            halo,
            levels,
            is_steady: !speed.uses(3),
            accelerate,
            layer,
            smoothing: (stages, Smoothing { first, past, ..Smoothing::default() }),
        })
    }

    /// The halo of a level and of the one before it.
    fn mend(&mut self, level: usize) -> Result<()> {
        [level + LEVELS - 1, level].into_iter().try_for_each(|level| self.halo.mend(self.levels.of(level)))
    }

    /// As `Waves::add`, with densities that are on the device.
    pub fn add_from(&mut self, level: usize, sources: (&[Shares], &[LocalStep]), densities: &Densities) -> Result<()> {
        self.local.add((level, [level + LEVELS - 3, level + LEVELS - 2]), sources, densities, &mut self.halo)?;
        self.mend(level)
    }

    /// See `Waves`.
    pub fn advance(&mut self, level: usize) -> Result<()> {
        if !self.is_steady {
            self.levels.set_courant(level as f32, None);
        }
        self.levels.gpu.submit([self.accelerate.at(level + LEVELS - 1)]);
        self.levels.gpu.submit(self.layer.dispatches(level + LEVELS - 1));
        self.halo.correct(&self.correction, |kernel| kernel.at(level + LEVELS - 1), self.levels.of(level + 1))
    }

    pub fn smooth(&mut self, level: usize, strength: f32) -> Result<()> {
        let ([find, subtract], cells) = &self.smoothing;
        // A level is `now` at the turn before its own, and `next` at the one before that.
        let turns = [level + 2 * LEVELS - 2, level + 2 * LEVELS - 1];
        let passes = turns.into_iter().flat_map(|turn| [find.at(turn), subtract.at(turn - 1)]);
        self.levels.gpu.submit(passes.map(|pass| pass.with(Smoothing { strength, ..*cells })));
        self.mend(level)
    }
}
