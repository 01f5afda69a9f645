//! Free waves on the GPU.

use super::levels::{Kernel, Levels};
use super::list::{List, ListHeader};
use crate::device::{Gpu, Padding, constant, shared_constants, shared_struct};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::cpu::Burst;
use crate::grid::delta::{Delta, LEVELS, POWERS, Place, Sample, WIDEST, WIDTH};
use crate::grid::stencil::ROUGHNESS;
use crate::grid::waves::Waves;
use wgpu::Buffer;

/// Items in one dispatch, which stays within every adapter's limits.
const MOST_ITEMS: usize = 1 << 20;

shared_struct! {
    /// Four cells of a burst.
    struct Addition {
        before: [f32; 4],
        now: [f32; 4],
        quad: u32,
        padding: Padding<3>,
    }
}

pub struct GpuWaves {
    levels: Levels,
    is_steady: bool,
    /// The acceleration, the layer, and the next level.
    step: Vec<Kernel>,
    /// Its two stages, and the buffer of its strength.
    smoothing: ([Kernel; 2], Buffer),
    additions: List,
    samples: List,
    sampling: String,
    delta: Buffer,
}

impl GpuWaves {
    pub fn new(grid: &Grid, speed: &Program, delta: &Delta, gpu: &Gpu) -> Result<Self> {
        let (levels, acceleration) = (Levels::new(grid, LEVELS, speed, gpu)?, gpu.storage(4 * grid.cells()));
        levels.set_courant(0.0);
        let mut step = vec![levels.over_cells(
            include_str!("../../../shaders/grid/accelerate.wgsl"),
            &[1, 3],
            &[(2, &acceleration)],
        )];
        step.extend(levels.layer_kernels(Some(&acceleration)));
        step.push(levels.over_cells(
            include_str!("../../../shaders/grid/correct.wgsl"),
            &[0, 1, 2, 3],
            &[(4, &acceleration)],
        ));
        let strength = gpu.storage(4);
        let smoothing = [false, true].map(|stage| {
            let source = constant("SUBTRACTS", stage)
                + &constant("LAYER", grid.layer)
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
            include_str!("../../../shaders/grid/points.wgsl").into(),
        ];
        Ok(Self {
            levels,
            is_steady: !speed.uses(3),
            step,
            smoothing: (smoothing, strength),
            additions: List::empty(gpu),
            samples: List::empty(gpu),
            sampling: sampling.concat(),
            delta: gpu.storage_of(delta.0.as_flattened()),
        })
    }
}

impl Waves for GpuWaves {
    fn advance(&mut self, level: usize) {
        if !self.is_steady {
            self.levels.set_courant(level as f32);
        }
        self.levels.gpu.submit(self.step.iter().map(|kernel| kernel.at(level + LEVELS - 1)));
    }

    fn smooth(&mut self, level: usize, strength: f32) {
        let ([find, subtract], buffer) = &self.smoothing;
        self.levels.gpu.write(buffer, 0, &[strength]);
        // A level is `now` at the turn before its own, and `next` at the one before that.
        let turns = [level + 2 * LEVELS - 2, level + 2 * LEVELS - 1];
        self.levels.gpu.submit(turns.into_iter().flat_map(|turn| [find.at(turn), subtract.at(turn - 1)]));
    }

    fn add(&mut self, level: usize, burst: &Burst) {
        let ([before, now], levels) = (burst.levels.each_ref().map(|level| level.as_chunks::<4>().0), &self.levels);
        let addition = |quad: usize| Addition {
            before: before[quad],
            now: now[quad],
            quad: quad as u32,
            padding: Padding::default(),
        };
        let all: Vec<Addition> = burst.packs().all().flat_map(|run| run.start / 4..run.end / 4).map(addition).collect();
        for part in all.chunks(MOST_ITEMS) {
            self.additions.upload(&levels.gpu, part);
            levels.gpu.submit(self.additions.dispatch(level + LEVELS - 1, |list| {
                let source = ListHeader::declaration()
                    + &Addition::declaration()
                    + include_str!("../../../shaders/grid/add.wgsl");
                levels.kernel(source, &[0, 1], &[(4, list)], [0; 3])
            }));
        }
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        let (levels, mut values) = (&self.levels, Vec::with_capacity(samples.len()));
        for part in samples.chunks(MOST_ITEMS) {
            self.samples.upload(&levels.gpu, part);
            levels.gpu.submit(self.samples.dispatch(0, |list| {
                let buffers: Vec<(u32, &Buffer)> =
                    (0..).zip(levels.buffers.iter().chain([list, &self.delta])).collect();
                levels.kernel(self.sampling.clone(), &[], &buffers, [0; 3])
            }));
            values.extend(self.samples.read::<Sample>(&levels.gpu)?.iter().map(|sample| sample.weights[0]));
        }
        Ok(values)
    }
}
