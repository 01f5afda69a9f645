//! Free waves on the CPU.

use super::absorb::Layer;
use super::aligned::Aligned;
use super::burst::Burst;
use super::leapfrog::Stage;
use super::passes::Passes;
use super::points::Interpolate;
use crate::error::Result;
use crate::grid::delta::{Delta, LEVELS, Sample};
use crate::grid::waves::Waves;
use crate::lanes::threads;

const SAMPLES_AT_A_TIME: usize = 512;

pub struct CpuWaves {
    passes: Passes,
    layer: Layer,
    delta: Delta,
    levels: [Aligned; LEVELS],
    acceleration: Aligned,
}

impl CpuWaves {
    pub fn new(mut passes: Passes, delta: Delta) -> Self {
        passes.set_courant(0.0);
        let zeros = || Aligned::zeros(passes.grid.cells());
        Self {
            layer: Layer::new(&passes.grid),
            delta,
            levels: std::array::from_fn(|_| zeros()),
            acceleration: zeros(),
            passes,
        }
    }
}

impl Waves for CpuWaves {
    fn advance(&mut self, level: usize) {
        let Self { passes, layer, levels, acceleration, .. } = self;
        if !passes.is_steady() {
            passes.set_courant(level as f32);
        }
        let mut next = std::mem::take(&mut levels[(level + 1) % LEVELS]);
        let (before, now) = (&levels[(level + LEVELS - 1) % LEVELS], &levels[level % LEVELS]);
        layer.step(passes, Stage::Acceleration, now, acceleration);
        passes.step(Stage::Corrected { before: Some(before), acceleration }, now, &mut next);
        levels[(level + 1) % LEVELS] = next;
    }

    fn smooth(&mut self, level: usize, strength: f32) {
        for level in [level + LEVELS - 1, level] {
            self.passes.step(Stage::Smoothed { strength }, &self.levels[level % LEVELS], &mut self.acceleration);
            std::mem::swap(&mut self.levels[level % LEVELS], &mut self.acceleration);
        }
    }

    fn add(&mut self, level: usize, burst: &Burst) {
        for (level, terms) in [level + LEVELS - 1, level].into_iter().zip(&burst.levels) {
            for run in burst.packs().all() {
                for (sum, term) in self.levels[level % LEVELS][run.clone()].iter_mut().zip(&terms[run]) {
                    *sum += term;
                }
            }
        }
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        let (Self { passes, delta, levels, .. }, mut values) = (&*self, vec![0.0; samples.len()]);
        let parts = samples.chunks(SAMPLES_AT_A_TIME).zip(values.chunks_mut(SAMPLES_AT_A_TIME));
        threads::for_each(parts, 2, |_, (samples, values)| {
            passes.precision.run(Interpolate { grid: &passes.grid, delta, levels, samples, values })
        });
        Ok(values)
    }
}
