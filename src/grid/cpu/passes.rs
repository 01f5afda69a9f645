//! The passes over a grid, layer by layer on the threads.

use super::courant::SetCourant;
use super::differences::Courant;
use super::leapfrog::{Stage, Step};
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::packs::{Packs, Region, Site};
use crate::lanes::{Aligned, Cells, PACK, Precision, threads};
use std::sync::Arc;

/// Fewer cells are not worth a thread.
pub const LEAST_CELLS: usize = 1 << 14;

pub struct Passes {
    pub grid: Grid,
    pub precision: Precision,
    pub packs: Arc<Packs>,
    speed: Program,
    /// (cΔt/h)² in every cell or, where the speed is the same everywhere, in one row.
    pub courant: Aligned,
}

impl Passes {
    /// `speed` is a `courant_program`.
    pub fn new(grid: &Grid, speed: Program, precision: Precision) -> Self {
        let cells = if (0..3).any(|axis| speed.uses(axis)) { grid.cells() } else { grid.shape[0] };
        let packs = Arc::new(Packs::everywhere(grid));
        Self { grid: grid.clone(), precision, packs, speed, courant: Aligned::zeros(cells) }
    }

    pub fn is_steady(&self) -> bool {
        !self.speed.uses(3)
    }

    /// `time` is counted in steps.
    pub fn set_courant(&mut self, time: f32) {
        let Self { grid, precision, packs, speed, courant } = self;
        if courant.len() < grid.cells() {
            let sites: Vec<Site> = (0..courant.packs().len() as u32).map(|pack| Site { pack, column: pack }).collect();
            let courant = courant.packs_mut();
            return precision.run(SetCourant { grid, speed, time, sites: &sites, layer: 0, courant });
        }
        for_layers(grid, courant.packs_mut(), |layer, courant| {
            precision.run(SetCourant { grid, speed, time, sites: &packs.0[layer], layer, courant })
        });
    }

    pub fn courant_in(&self, layer: usize) -> Courant<'_> {
        let is_one_row = self.courant.len() < self.grid.cells();
        let first = if is_one_row { 0 } else { layer * self.grid.layer_cells() / PACK };
        Courant { packs: &self.courant.packs()[first..], is_one_row }
    }

    pub fn step(&self, stage: Stage, now: &[Cells], output: &mut [Cells]) {
        for_layers(&self.grid, output, |layer, output| self.step_layer(stage, now, layer, output));
    }

    /// Steps the cells of a box that is as long as the rows.
    pub fn step_within(&self, region: &Region, stage: Stage, now: &[Cells], output: &mut [Cells]) {
        let ([layers, packs], size) = (region.layers_and_packs(&self.grid), self.grid.layer_cells() / PACK);
        for_layers(&self.grid, &mut output[layers.start * size..layers.end * size], |index, output| {
            self.step_sites(self.packs.among(layers.start + index, &packs), stage, now, layers.start + index, output)
        });
    }

    pub fn step_layer(&self, stage: Stage, now: &[Cells], layer: usize, output: &mut [Cells]) {
        self.step_sites(&self.packs.0[layer], stage, now, layer, output)
    }

    fn step_sites(&self, sites: &[Site], stage: Stage, now: &[Cells], layer: usize, output: &mut [Cells]) {
        let (grid, courant) = (&self.grid, self.courant_in(layer));
        if !sites.is_empty() {
            self.precision.run_widest(Step { grid, stage, sites, now, courant, layer, output })
        }
    }
}

/// Does `work` on each layer of a field, on the threads.
pub fn for_layers(grid: &Grid, field: &mut [Cells], work: impl Fn(usize, &mut [Cells]) + Sync) {
    let cells = grid.layer_cells();
    threads::for_each(field.chunks_mut(cells / PACK), LEAST_CELLS.div_ceil(cells), work);
}
