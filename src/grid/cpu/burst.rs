//! A burst on the CPU.

use super::leapfrog::Stage;
use super::passes::Passes;
use super::reached::Reached;
use super::spread::Spread;
use super::weights::Weights;
use crate::grid::burst::{Burst, BurstStep};
use crate::grid::delta::WIDTH;
use crate::grid::packs::Site;
use crate::grid::spreading::Spreading;
use crate::lanes::{Aligned, Cells, PACK, run_on_octets, threads};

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

    /// Follows a burst up to `level`. It then adds its last two levels to `sums`, as far as they are `reached`.
    pub fn add_to(&mut self, sums: [&mut [Cells]; 2], level: usize, burst: &Burst, reached: &mut Reached) {
        for index in 0..burst.steps.len() {
            self.advance(level - burst.steps.len() + index, burst, index);
        }
        let Self { passes, spreading, levels, acceleration } = self;
        for (level, weights) in levels.iter_mut().zip(spreading.sharpening.into_iter().cycle()) {
            for axis in 0..passes.grid.dimension {
                passes.step(Stage::Filtered { axis, weights }, level.packs(), acceleration.packs_mut());
                std::mem::swap(level, acceleration);
            }
        }
        let (grid, size, mut packs) = (&passes.grid, passes.grid.layer_cells() / PACK, Vec::new());
        let ([before, now], acceleration) = (levels.each_mut().map(Aligned::packs_mut), acceleration.packs_mut());
        for (layer, sites) in passes.packs.0.iter().enumerate() {
            let own = |site: &Site| layer * size + site.pack as usize;
            packs.extend(sites.iter().map(|site| (layer, *site, size_of_packs(&before[own(site)], &now[own(site)]))));
        }
        reached.include(grid, &packs);
        let (region, [sums_before, sums_now]) = (reached.region(grid), sums);
        for (layer, site, _) in packs {
            let pack = layer * size + site.pack as usize;
            let (before, now) = (std::mem::take(&mut before[pack]), std::mem::take(&mut now[pack]));
            acceleration[pack] = [0.0; PACK];
            if region.holds(site.first_cell(grid, layer)) {
                for (sum, term) in [(&mut sums_before[pack], before), (&mut sums_now[pack], now)] {
                    *sum = std::array::from_fn(|lane| sum[lane] + term[lane]);
                }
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

/// The sum of the sizes.
fn size_of_packs(first: &Cells, second: &Cells) -> f32 {
    let sizes: Cells = std::array::from_fn(|lane| first[lane].abs() + second[lane].abs());
    (0..4).map(|m| (sizes[m] + sizes[m + 4]) + (sizes[m + 8] + sizes[m + 12])).sum()
}
