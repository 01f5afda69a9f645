//! The waves that some sources send out in a short time. They stay near the sources, so only those cells are stepped.

use super::aligned::Aligned;
use super::leapfrog::Stage;
use super::passes::Passes;
use super::points::Spread;
use crate::grid::delta::{Delta, Source, WIDTH};
use crate::grid::packs::Packs;
use crate::lanes::threads;
use std::sync::Arc;

pub struct Burst {
    passes: Passes,
    /// The level before, and the present one. They are zero outside the packs.
    pub levels: [Aligned; 2],
    acceleration: Aligned,
    /// The fits to 1 and to k².
    deltas: [Delta; 2],
    width: usize,
}

impl Burst {
    /// `width` and `band` are those of the sources' `Delta`.
    pub fn new(mut passes: Passes, width: usize, band: f64) -> Self {
        let [before, now, acceleration] = [0; 3].map(|_| Aligned::zeros(passes.grid.cells()));
        passes.set_courant(0.0);
        passes.packs = Arc::new(Packs(Vec::new()));
        Self {
            passes,
            levels: [before, now],
            acceleration,
            width,
            deltas: [0, 2].map(|power| Delta::fitted(width, band, power)),
        }
    }

    pub fn packs(&self) -> &Packs {
        &self.passes.packs
    }

    /// Starts from silence.
    pub fn restart(&mut self) {
        let [before, now] = &mut self.levels;
        for field in [before, now, &mut self.acceleration] {
            for pack in self.passes.packs.all() {
                field[pack].fill(0.0);
            }
        }
    }

    /// A step from the level at `time`, on `packs`, which hold those of the steps before.
    /// `courant_squared` is the mean at the sources.
    pub fn advance(&mut self, time: f32, packs: &Arc<Packs>, sources: &[Source], courant_squared: f32) {
        let Self { passes, levels: [before, now], acceleration, deltas, width } = self;
        passes.packs = packs.clone();
        if !passes.is_steady() {
            passes.set_courant(time);
        }
        passes.step(Stage::Acceleration, now, acceleration);
        // The step leaves out the source's own Δt² s_tt/12, and so makes a wave too strong by C²k²/12.
        let (delta, grid) = (&deltas[0].plus(-courant_squared / 12.0, &deltas[1]), &passes.grid);
        let parts = if sources.len() < 2048 { 1 } else { rayon::current_num_threads() };
        let cells = grid.shape[grid.dimension - 1].div_ceil(parts).max(WIDTH) * grid.layer_cells();
        threads::for_each(acceleration.chunks_mut(cells), 1, |index, output| {
            passes.precision.run_widest(Spread { grid, delta, width: *width, sources, first: index * cells, output })
        });
        passes.step(Stage::Corrected { before: None, acceleration }, now, before);
        std::mem::swap(before, now);
    }
}
