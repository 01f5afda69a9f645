//! Free waves on the GPU.

use super::halo::{Correction, GpuHalo};
use super::levels::{Kernel, Levels, ROW_ITEMS, check_fits, groups_for};
use super::list::{List, ListHeader};
use super::local::GpuLocalField;
use crate::device::{Gpu, constant, shared_constants};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, LEVELS, POWERS, Place, Sample, WIDEST, WIDTH};
use crate::grid::halo::Halo;
use crate::grid::local::LocalField;
use crate::grid::spreading::Spreading;
use crate::grid::stencil::ROUGHNESS;
use crate::grid::waves::Waves;
use wgpu::Buffer;

/// Items in one dispatch, which stays within every adapter's limits.
const MOST_ITEMS: usize = 1 << 20;

pub struct GpuWaves {
    levels: Levels,
    is_steady: bool,
    /// The acceleration, and the layer's part in it.
    step: Vec<Kernel>,
    correction: Correction,
    halo: GpuHalo,
    /// The filter's two stages, and the buffer of its strength.
    smoothing: ([Kernel; 2], Buffer),
    local: GpuLocalField,
    samples: List,
    /// The start of the shaders that sample.
    sampling: String,
    delta: Buffer,
    /// The places of `trace`, and their number.
    fixed: (Buffer, usize),
    /// A kernel for each level of a trace, their values, and the staging buffer.
    tracing: Option<(Vec<Kernel>, Buffer, Buffer)>,
}

impl GpuWaves {
    pub fn new(
        (grid, levels_kept): (&Grid, usize),
        speed: Program,
        (delta, spreading): (&Delta, Spreading),
        (gpu, halo): (&Gpu, Halo),
    ) -> Result<Self> {
        // A kernel cannot bind one buffer as both the level before and the next.
        let levels = Levels::new(grid, levels_kept.max(3), &speed, None, gpu)?;
        levels.set_courant(0.0, None);
        let acceleration = gpu.storage(4 * grid.cells());
        let (halo, accelerate) = (GpuHalo::new(gpu, grid, halo), levels.acceleration_kernel(&acceleration));
        let step = [accelerate].into_iter().chain(levels.layer_kernels(Some(&acceleration))).collect();
        let strength = gpu.storage(4);
        let smoothing = [false, true].map(|stage| {
            let source = constant("SUBTRACTS", stage)
                + &constant("FIRST", [0, 1, 2].map(|axis| grid.within_layer(axis).start))
                + &constant("PAST", [0, 1, 2].map(|axis| grid.within_layer(axis).end))
                + &shared_constants!(ROUGHNESS)
                + include_str!("../../../shaders/grid/smooth.wgsl");
            levels.over_cells(&source, &[1, 2], &[(4, &acceleration), (5, &strength)])
        });
        let sampling = [
            ListHeader::declaration(),
            Place::declaration(),
            Sample::declaration(),
            shared_constants!(WIDTH, WIDEST, POWERS, LEVELS),
            constant("SHAPE", grid.shape),
            constant("DIMENSION", grid.dimension),
            include_str!("../../../shaders/grid/delta.wgsl").into(),
            include_str!("../../../shaders/grid/interpolate.wgsl").into(),
        ];
        Ok(Self {
            local: GpuLocalField::new(grid, &speed, spreading, (&levels, &halo))?,
            correction: halo.correction(&levels, &acceleration),
            halo,
            levels,
            is_steady: !speed.uses(3),
            step,
            smoothing: (smoothing, strength),
            samples: List::empty(gpu),
            sampling: sampling.concat(),
            fixed: (gpu.storage(0), 0),
            tracing: None,
            delta: gpu.storage_of(delta.0.as_flattened()),
        })
    }

    /// The halo of a level and of the one before it.
    fn mend(&mut self, level: usize) -> Result<()> {
        [level + LEVELS - 1, level].into_iter().try_for_each(|level| self.halo.mend(self.levels.of(level)))
    }

    fn tracing_for(&self, levels: usize) -> Result<(Vec<Kernel>, Buffer, Buffer)> {
        let (gpu, (places, count)) = (&self.levels.gpu, &self.fixed);
        check_fits(gpu, 4 * levels * count, format_args!("{levels} levels at {count} targets"))?;
        let values = gpu.storage(4 * levels * count);
        let source = self.sampling.clone()
            + &constant("PLACES", *count)
            + &shared_constants!(ROW_ITEMS)
            + include_str!("../../../shaders/grid/trace.wgsl");
        let kernel = |level: usize| {
            let buffers =
                [(4, places), (5, &gpu.storage_of(&[(level * count) as u32])), (6, &values), (7, &self.delta)];
            self.levels.kernel(source.clone(), &[1], &buffers, groups_for(*count))
        };
        Ok(((0..levels).map(kernel).collect(), values.clone(), gpu.staging(4 * levels * count)))
    }
}

impl Waves for GpuWaves {
    fn advance(&mut self, level: usize) -> Result<()> {
        if !self.is_steady {
            self.levels.set_courant(level as f32, None);
        }
        self.levels.gpu.submit(self.step.iter().map(|kernel| kernel.at(level + LEVELS - 1)));
        self.halo.correct(&self.correction, |kernel| kernel.at(level + LEVELS - 1), self.levels.of(level + 1))
    }

    fn smooth(&mut self, level: usize, strength: f32) -> Result<()> {
        let ([find, subtract], buffer) = &self.smoothing;
        self.levels.gpu.write(buffer, 0, &[strength]);
        // A level is `now` at the turn before its own, and `next` at the one before that.
        let turns = [level + 2 * LEVELS - 2, level + 2 * LEVELS - 1];
        self.levels.gpu.submit(turns.into_iter().flat_map(|turn| [find.at(turn), subtract.at(turn - 1)]));
        self.mend(level)
    }

    fn add(&mut self, level: usize, local: &LocalField) -> Result<()> {
        self.local.add(level, local, [level + LEVELS - 3, level + LEVELS - 2], &mut self.halo)?;
        self.mend(level)
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        let (levels, mut values) = (&self.levels, Vec::with_capacity(samples.len()));
        for part in samples.chunks(MOST_ITEMS) {
            self.samples.upload(&levels.gpu, part);
            levels.gpu.submit(self.samples.dispatch(0, |list| {
                let buffers: Vec<(u32, &Buffer)> =
                    (0..).zip(levels.buffers.iter().cycle().take(LEVELS).chain([list, &self.delta])).collect();
                let source = self.sampling.clone() + include_str!("../../../shaders/grid/points.wgsl");
                levels.kernel(source, &[], &buffers, [0; 3])
            }));
            values.extend(self.samples.read::<Sample>(&levels.gpu)?.iter().map(|sample| sample.weights[0]));
        }
        Ok(values)
    }

    fn fix(&mut self, places: &[Place]) -> Result<()> {
        check_fits(&self.levels.gpu, size_of_val(places), format_args!("{} targets", places.len()))?;
        (self.fixed, self.tracing) = ((self.levels.gpu.storage_of(places), places.len()), None);
        Ok(())
    }

    fn trace(&mut self, level: usize, last: usize) -> Result<Vec<f32>> {
        let (count, gpu) = (last + 2 - level, self.levels.gpu.clone());
        let known = self.tracing.take().filter(|(kernels, ..)| kernels.len() == count);
        let (kernels, values, staging) = known.map_or_else(|| self.tracing_for(count), Ok)?;
        for (own, kernel) in (level - 1..).zip(&kernels) {
            if own > level {
                self.advance(own - 1)?;
            }
            gpu.submit([kernel.at(own + LEVELS - 1)]);
        }
        let mut all = vec![0.0; count * self.fixed.1];
        gpu.read(&values, &staging, &mut all)?;
        self.tracing = Some((kernels, values, staging));
        Ok(all)
    }
}
