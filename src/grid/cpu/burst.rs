//! A burst on the CPU.

use super::aligned::{Aligned, Cells};
use super::leapfrog::Stage;
use super::passes::Passes;
use super::spread::Spread;
use super::weights::Weights;
use crate::grid::burst::{Burst, BurstStep};
use crate::grid::delta::WIDTH;
use crate::grid::spreading::Spreading;
use crate::lanes::{PACK, run_on_octets, threads};

/// Between two bursts its fields are zero.
pub struct CpuBurst {
    passes: Passes,
    spreading: Spreading,
    /// The level before, and the present one.
    levels: [Aligned; 2],
    acceleration: Aligned,
}

impl CpuBurst {
    pub fn new(mut passes: Passes, spreading: Spreading) -> Self {
        let [before, now, acceleration] = [0; 3].map(|_| Aligned::zeros(passes.grid.cells()));
        passes.set_courant(0.0);
        Self { passes, spreading, levels: [before, now], acceleration }
    }

    /// Follows a burst up to `level`, and adds its last two levels to `sums`.
    pub fn add_to(&mut self, sums: [&mut [Cells]; 2], level: usize, burst: &Burst) {
        for index in 0..burst.steps.len() {
            self.advance(level - burst.steps.len() + index, burst, index);
        }
        for (sums, terms) in sums.into_iter().zip(&mut self.levels) {
            for axis in 0..self.passes.grid.dimension {
                let Some(weights) = self.spreading.sharpening else { break };
                self.passes.step(Stage::Filtered { axis, weights }, terms.packs(), self.acceleration.packs_mut());
                std::mem::swap(terms, &mut self.acceleration);
            }
            let (terms, acceleration) = (terms.packs_mut(), self.acceleration.packs_mut());
            for pack in self.passes.packs.numbers(&self.passes.grid) {
                let (sum, term) = (sums[pack], std::mem::take(&mut terms[pack]));
                (sums[pack], acceleration[pack]) = (std::array::from_fn(|lane| sum[lane] + term[lane]), [0.0; PACK]);
            }
        }
    }

    /// Step `index` of a burst, from `level`.
    fn advance(&mut self, level: usize, burst: &Burst, index: usize) {
        let Self { passes, spreading, levels: [before, now], acceleration } = self;
        let (BurstStep { packs, emissions }, &Burst { shares, faint, .. }) = (&burst.steps[index], burst);
        passes.packs = packs.clone();
        if !passes.is_steady() {
            passes.set_courant(level as f32);
        }
        if index > 0 {
            passes.step(Stage::Acceleration, now.packs(), acceleration.packs_mut());
        }
        let (grid, width) = (&passes.grid, spreading.width);
        let (weights, densities) = (&Weights::new(&spreading.delta(emissions)), &(burst.densities)(index));
        let parts = if emissions.len() < 2048 { 1 } else { rayon::current_num_threads() };
        let cells = grid.shape[grid.dimension - 1].div_ceil(parts).max(WIDTH) * grid.layer_cells();
        threads::for_each(acceleration.chunks_mut(cells), 1, |part, output| {
            let first = part * cells;
            run_on_octets(Spread { grid, weights, width, emissions, shares, densities, faint, first, output })
        });
        let stage = Stage::Corrected { before: None, acceleration: acceleration.packs() };
        passes.step(stage, now.packs(), before.packs_mut());
        std::mem::swap(before, now);
    }
}
