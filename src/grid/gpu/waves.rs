//! Free waves on the GPU.

use super::halo::{Correction, GpuHalo};
use super::layer::GpuLayer;
use super::levels::{Cells, Levels, Shader, Turns, check_fits};
use super::local::GpuLocalField;
use super::sampling::GpuSampler;
use super::sources::{Densities, Mixture};
use crate::device::{Buffer, Gpu, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, LEVELS, Place, Sample};
use crate::grid::halo::Halo;
use crate::grid::local::{LocalField, LocalStep, Shares};
use crate::grid::spreading::Spreading;
use crate::grid::stencil::ROUGHNESS;
use crate::grid::waves::Waves;

shared_struct! {
    struct Smoothing {
        /// The first cell within the layer, and the one past the last.
        first: [u32; 3],
        strength: f32,
        past: [u32; 3],
        padding: u32,
    }
}

pub struct GpuWaves {
    levels: Levels,
    is_steady: bool,
    accelerate: Turns,
    layer: GpuLayer,
    correction: Correction,
    halo: GpuHalo,
    /// The filter's two stages, and its cells.
    smoothing: ([Turns; 2], Smoothing),
    local: GpuLocalField,
    /// For the densities of a local field that come from the host.
    given: Buffer,
    sampler: GpuSampler,
}

impl GpuWaves {
    pub fn new(
        (grid, levels_kept): (&Grid, usize),
        speed: Program,
        (delta, spreading): (&Delta, Spreading),
        (gpu, halo): (&Gpu, Halo),
    ) -> Result<Self> {
        // A kernel cannot bind one buffer as both the level before and the next.
        let levels = Levels::new(grid, levels_kept.max(3), &speed, Cells::All, gpu)?;
        let acceleration = gpu.storage("acceleration", 4 * grid.cells());
        let (halo, layer) = (GpuHalo::new(gpu, grid, halo), GpuLayer::new(grid, &levels, Some(&acceleration)));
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
        let local = GpuLocalField::new(grid, &speed, spreading, (&levels, &halo))?;
        levels.set_courant(0.0, None);
        Ok(Self {
            local,
            correction: halo.correction(&levels, &acceleration),
            sampler: GpuSampler::new(gpu, grid, delta),
            halo,
            levels,
            is_steady: !speed.uses(3),
            accelerate,
            layer,
            smoothing: (stages, Smoothing { first, past, ..Smoothing::default() }),
            given: gpu.storage("densities", 0),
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

    /// As `Waves::sample`. Each value stays on the device, at its sample's number after the `first` of the `values`.
    pub fn sample_into(&mut self, samples: &[Sample], values: &Buffer, first: usize) {
        self.sampler.sample(&self.levels, samples, (values, first));
    }

    /// The same for those of so many `samples` on the device that have this `newest` level.
    pub fn sample_from(&mut self, samples: (&Buffer, usize), newest: usize, values: (&Buffer, usize)) {
        self.sampler.sample_from(&self.levels, samples, newest, values);
    }

    /// As `Waves::trace`. The values stay on the device, in the same buffer each time.
    pub fn trace_on_device(&mut self, level: usize, last: usize) -> Result<Buffer> {
        let values = self.sampler.room_for(&self.levels, last + 2 - level)?;
        for (number, own) in (level - 1..=last).enumerate() {
            if own > level {
                self.advance(own - 1)?;
            }
            self.sampler.trace(own, number);
        }
        Ok(values)
    }
}

impl Waves for GpuWaves {
    fn advance(&mut self, level: usize) -> Result<()> {
        if !self.is_steady {
            self.levels.set_courant(level as f32, None);
        }
        self.levels.gpu.submit([self.accelerate.at(level + LEVELS - 1)]);
        self.levels.gpu.submit(self.layer.dispatches(level + LEVELS - 1));
        self.halo.correct(&self.correction, |kernel| kernel.at(level + LEVELS - 1), self.levels.of(level + 1))
    }

    fn smooth(&mut self, level: usize, strength: f32) -> Result<()> {
        let ([find, subtract], cells) = &self.smoothing;
        // A level is `now` at the turn before its own, and `next` at the one before that.
        let turns = [level + 2 * LEVELS - 2, level + 2 * LEVELS - 1];
        let passes = turns.into_iter().flat_map(|turn| [find.at(turn), subtract.at(turn - 1)]);
        self.levels.gpu.submit(passes.map(|pass| pass.with(Smoothing { strength, ..*cells })));
        self.mend(level)
    }

    fn add(&mut self, level: usize, local: &LocalField) -> Result<()> {
        let (gpu, steps, mut rows) = (&self.levels.gpu, local.steps.len(), Vec::new());
        for densities in (0..steps).map(local.densities) {
            rows.extend((0..2).flat_map(|part| densities.iter().map(move |both| both[part])));
        }
        check_fits(gpu, size_of_val(&rows[..]), format_args!("{} densities", rows.len()))?;
        if size_of_val(&rows[..]) > self.given.bytes() {
            self.given = gpu.storage("densities", size_of_val(&rows[..]));
        }
        gpu.write(&self.given, 0, &rows);
        let mixture = |step: u32| Mixture {
            rows: [0, 1, 0, 0].map(|part| 2 * step + part),
            values: [1.0, 0.0, 0.0, 0.0],
            slopes: [0.0, 1.0, 0.0, 0.0],
        };
        let (buffer, mixtures) = (&self.given.clone(), (0..steps as u32).map(mixture).collect());
        let densities =
            Densities { buffer, rows: 2 * steps, nodes: rows.len() / (2 * steps), used: 0..2 * steps, mixtures };
        self.add_from(level, (local.shares, &local.steps), &densities)
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        self.sampler.read_samples(&self.levels, samples)
    }

    fn fix(&mut self, places: &[Place]) -> Result<()> {
        self.sampler.fix(places)
    }

    fn trace(&mut self, level: usize, last: usize) -> Result<Vec<f32>> {
        let values = self.trace_on_device(level, last)?;
        self.sampler.read(&values, (last + 2 - level) * self.sampler.places())
    }
}
