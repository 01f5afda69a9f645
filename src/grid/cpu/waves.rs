//! Free waves on the CPU.

use super::absorb::Layer;
use super::halo::CpuHalo;
use super::interpolate::Interpolate;
use super::leapfrog::Stage;
use super::local::CpuLocalField;
use super::passes::Passes;
use super::reached::Reached;
use super::weights::Weights;
use crate::error::Result;
use crate::grid::delta::{Delta, LEVELS, Place, Sample};
use crate::grid::halo::Halo;
use crate::grid::local::LocalField;
use crate::grid::packs::{Packs, Region};
use crate::grid::waves::Waves;
use crate::lanes::{Aligned, run_on_octets, threads};
use std::sync::Arc;

const SAMPLES_AT_A_TIME: usize = 512;

pub struct CpuWaves {
    passes: Passes,
    layer: Layer,
    weights: Weights,
    /// A ring. With two, the next level takes the place of the one before.
    levels: Vec<Aligned>,
    acceleration: Aligned,
    local: CpuLocalField,
    halo: CpuHalo,
    reached: Reached,
    /// The box that the passes and the matched layer work on.
    region: Option<Region>,
    /// The samples of `trace` in the order of the cells, and the number of each place among them.
    fixed: (Vec<Sample>, Vec<u32>),
}

impl CpuWaves {
    pub fn new(mut passes: Passes, levels_kept: usize, delta: &Delta, local: CpuLocalField, halo: Halo) -> Self {
        passes.set_courant(0.0);
        let zeros = || Aligned::zeros(passes.grid.cells());
        Self {
            layer: Layer::new(&passes.grid),
            weights: Weights::new(delta),
            levels: (0..levels_kept).map(|_| zeros()).collect(),
            acceleration: zeros(),
            passes,
            local,
            halo: CpuHalo::new(halo),
            reached: Reached::nothing(),
            region: None,
            fixed: Default::default(),
        }
    }

    /// Lets the passes follow the sound.
    fn confine(&mut self) {
        let (grid, region) = (&self.passes.grid, self.reached.region(&self.passes.grid));
        if self.region.as_ref() != Some(&region) {
            self.layer.confine(grid, &region);
            (self.passes.packs, self.region) = (Arc::new(Packs::within(grid, &region)), Some(region));
        }
    }

    /// The places in the ring of the level before, of `level`, and of the next.
    fn places(&self, level: usize) -> [usize; 3] {
        [0, 1, 2].map(|later| (level + self.levels.len() - 1 + later) % self.levels.len())
    }
}

impl Waves for CpuWaves {
    fn advance(&mut self, level: usize) -> Result<()> {
        self.reached.grow(&self.passes.grid);
        self.confine();
        let ([before, now, place], Self { passes, layer, levels, acceleration, halo, .. }) = (self.places(level), self);
        if !passes.is_steady() {
            passes.set_courant(level as f32);
        }
        let mut next = std::mem::take(&mut levels[place]);
        let (before, now) = ((before != place).then(|| levels[before].packs()), levels[now].packs());
        layer.step(passes, Stage::Acceleration, now, acceleration.packs_mut());
        let outcome =
            halo.step(passes, Stage::Corrected { before, acceleration: acceleration.packs() }, now, &mut next);
        levels[place] = next;
        outcome
    }

    fn smooth(&mut self, level: usize, strength: f32) -> Result<()> {
        for &place in &self.places(level)[..2] {
            self.passes.step(Stage::Smoothed { strength }, self.levels[place].packs(), self.acceleration.packs_mut());
            std::mem::swap(&mut self.levels[place], &mut self.acceleration);
            self.halo.mend(&self.passes, &mut self.levels[place])?;
        }
        Ok(())
    }

    fn add(&mut self, level: usize, local: &LocalField) -> Result<()> {
        let [before, now, _] = self.places(level);
        let mut taken = std::mem::take(&mut self.levels[before]);
        let sums = [taken.packs_mut(), self.levels[now].packs_mut()];
        let outcome = self.local.add_to(sums, level, local, (&mut self.reached, &mut self.halo));
        self.confine();
        self.levels[before] = taken;
        outcome.and_then(|()| {
            [before, now].into_iter().try_for_each(|place| self.halo.mend(&self.passes, &mut self.levels[place]))
        })
    }

    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>> {
        let (Self { passes, weights, levels, .. }, mut values) = (&*self, vec![0.0; samples.len()]);
        let parts = samples.chunks(SAMPLES_AT_A_TIME).zip(values.chunks_mut(SAMPLES_AT_A_TIME));
        threads::for_each(parts, 2, |_, (samples, values)| {
            run_on_octets(Interpolate { grid: &passes.grid, weights, levels, samples, values })
        });
        Ok(values)
    }

    fn fix(&mut self, places: &[Place]) -> Result<()> {
        let (mut order, mut ranks): (Vec<usize>, _) = ((0..places.len()).collect(), vec![0; places.len()]);
        order.sort_by_key(|&index| places[index].corner);
        order.iter().zip(0..).for_each(|(&index, rank)| ranks[index] = rank);
        self.fixed = (order.iter().map(|&index| Sample { place: places[index], ..Sample::default() }).collect(), ranks);
        Ok(())
    }

    fn trace(&mut self, level: usize, last: usize) -> Result<Vec<f32>> {
        let (mut samples, ranks) = std::mem::take(&mut self.fixed);
        let mut all = Vec::with_capacity((last + 2 - level) * ranks.len());
        for own in level - 1..=last {
            if own > level {
                self.advance(own - 1)?;
            }
            let weights = std::array::from_fn(|slot| f32::from(slot == own % LEVELS));
            samples.iter_mut().for_each(|sample| sample.weights = weights);
            let values = self.sample(&samples)?;
            all.extend(ranks.iter().map(|&rank| values[rank as usize]));
        }
        self.fixed = (samples, ranks);
        Ok(all)
    }
}
