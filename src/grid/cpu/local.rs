//! A local field on the CPU.

use super::halo::CpuHalo;
use super::leapfrog::Stage;
use super::passes::Passes;
use super::reached::Reached;
use super::resting::Resting;
use super::spread::Spread;
use super::weights::Weights;
use crate::error::Result;
use crate::grid::cells::Grid;
use crate::grid::delta::WIDTH;
use crate::grid::local::LocalField;
use crate::grid::packs::Site;
use crate::grid::spreading::Spreading;
use crate::lanes::{Aligned, Cells, PACK, run_on_octets, threads};

/// Between two local fields its fields are zero.
pub struct CpuLocalField {
    passes: Passes,
    spreading: Spreading,
    /// The level before, and the present one.
    levels: [Aligned; 2],
    acceleration: Aligned,
    resting: Option<Resting>,
}

impl CpuLocalField {
    pub fn new(mut passes: Passes, spreading: Spreading) -> Self {
        let [before, now, acceleration] = [0; 3].map(|_| Aligned::zeros(passes.grid.cells()));
        passes.set_courant(0.0);
        Self { passes, spreading, levels: [before, now], acceleration, resting: None }
    }

    /// Follows a local field up to `level`. It then adds its last two levels to `sums`, as far as they are `reached`.
    pub fn add_to(
        &mut self,
        sums: [&mut [Cells]; 2],
        level: usize,
        local: &LocalField,
        (reached, halo): (&mut Reached, &mut CpuHalo),
    ) -> Result<()> {
        let known = self.resting.take().filter(|known| Resting::serves(&known.emissions, local));
        self.resting = known.or_else(|| Resting::of(&self.passes.grid, &self.spreading, local));
        for index in 0..local.steps.len() {
            self.advance(level - local.steps.len() + index, (local, index), halo)?;
        }
        let Self { passes, spreading, levels, acceleration, .. } = self;
        for (level, weights) in levels.iter_mut().zip(spreading.sharpening.into_iter().cycle()) {
            for axis in 0..passes.grid.dimension {
                if passes.grid.beyond[axis] != [0; 2] {
                    halo.mend(passes, level)?;
                }
                passes.step(Stage::Filtered { axis, weights }, level.packs(), acceleration.packs_mut());
                std::mem::swap(level, acceleration);
            }
        }
        // What lies beyond the part's own cells is the neighbours' to add.
        levels.iter_mut().chain([&mut *acceleration]).for_each(|field| halo.clear(passes, field));
        let (grid, size, sites) = (&passes.grid, passes.grid.layer_cells() / PACK, &passes.packs.0);
        let sizes = threads::gather(sites.len(), 4, |_: &mut (), layer, sizes| {
            let [before, now] = levels.each_ref().map(|level| &level.packs()[layer * size..]);
            let size = |site: &Site| size_of_packs(&before[site.pack as usize], &now[site.pack as usize]);
            sizes.extend(sites[layer].iter().map(|site| (layer, *site, size(site))));
        });
        reached.include(grid, &sizes, &halo.halo.comm)?;
        let region = reached.region(grid);
        for (level, sums) in levels.iter_mut().zip(sums) {
            let own = level.packs_mut().chunks_mut(size).zip(acceleration.packs_mut().chunks_mut(size));
            threads::for_each(own.zip(sums.chunks_mut(size)), 4, |layer, ((level, acceleration), sums)| {
                for site in &sites[layer] {
                    let (pack, term) = (site.pack as usize, std::mem::take(&mut level[site.pack as usize]));
                    acceleration[pack] = [0.0; PACK];
                    if region.holds(site.first_cell(grid, layer)) {
                        sums[pack] = std::array::from_fn(|lane| sums[pack][lane] + term[lane]);
                    }
                }
            });
        }
        Ok(())
    }

    /// Step `index` of a local field, from `level`.
    fn advance(&mut self, level: usize, (local, index): (&LocalField, usize), halo: &mut CpuHalo) -> Result<()> {
        let Self { passes, spreading, levels: [before, now], acceleration, resting } = self;
        passes.packs = local.steps[index].packs.clone();
        if !passes.is_steady() {
            passes.set_courant(level as f32);
        }
        if index > 0 {
            passes.step(Stage::Acceleration, now.packs(), acceleration.packs_mut());
        }
        match resting {
            Some(resting) => resting.add(&passes.grid, local, index, acceleration),
            None => spread(&passes.grid, spreading, (local, index), acceleration),
        }
        let stage = Stage::Corrected { before: None, acceleration: acceleration.packs() };
        halo.step(passes, stage, now.packs(), before)?;
        std::mem::swap(before, now);
        Ok(())
    }
}

/// Adds the sources of one step to the `acceleration`.
fn spread(grid: &Grid, spreading: &Spreading, (local, index): (&LocalField, usize), acceleration: &mut [f32]) {
    let (emissions, &LocalField { shares, faint, .. }, width) = (&local.steps[index].emissions, local, spreading.width);
    let (weights, densities) = (&Weights::new(&spreading.delta(emissions)), &(local.densities)(index));
    let emissions = &emissions.points;
    let parts = if emissions.len() < 2048 { 1 } else { rayon::current_num_threads() };
    let cells = grid.shape[grid.dimension - 1].div_ceil(parts).max(WIDTH) * grid.layer_cells();
    threads::for_each(acceleration.chunks_mut(cells), 1, |part, output| {
        let first = part * cells;
        run_on_octets(Spread { grid, weights, width, emissions, shares, densities, faint, first, output })
    });
}

/// The sum of the sizes.
fn size_of_packs(first: &Cells, second: &Cells) -> f32 {
    let sizes: Cells = std::array::from_fn(|lane| first[lane].abs() + second[lane].abs());
    (0..4).map(|m| (sizes[m] + sizes[m + 4]) + (sizes[m + 8] + sizes[m + 12])).sum()
}
