//! The passes over a grid, layer by layer on the threads.

use super::aligned::Aligned;
use super::courant::SetCourant;
use super::leapfrog::{Stage, Step};
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::packs::Packs;
use crate::lanes::{PACK, Precision, threads};
use std::sync::Arc;

/// Fewer cells are not worth a thread.
pub const LEAST_CELLS: usize = 1 << 14;

pub struct Passes {
    pub grid: Grid,
    pub precision: Precision,
    pub packs: Arc<Packs>,
    speed: Program,
    /// (cΔt/h)² in every cell or, where the speed is the same everywhere, in one layer.
    courant: Aligned,
}

impl Passes {
    /// `speed` is a `courant_program`.
    pub fn new(grid: &Grid, speed: Program, precision: Precision) -> Self {
        let cells = if (0..3).any(|axis| speed.uses(axis)) { grid.cells() } else { grid.layer_cells() };
        Self {
            grid: grid.clone(),
            precision,
            packs: Arc::new(Packs::everywhere(grid)),
            speed,
            courant: Aligned::zeros(cells),
        }
    }

    pub fn is_steady(&self) -> bool {
        !self.speed.uses(3)
    }

    /// `time` is counted in steps.
    pub fn set_courant(&mut self, time: f32) {
        let Self { grid, precision, packs, speed, courant } = self;
        let layer = grid.layer_cells();
        if courant.len() < grid.cells() {
            let packs: Vec<u32> = (0..layer as u32).step_by(PACK).collect();
            return precision.run(SetCourant { grid, speed, time, packs: &packs, first: 0, courant });
        }
        threads::for_each(courant.chunks_mut(layer), LEAST_CELLS.div_ceil(layer), |index, courant| {
            precision.run(SetCourant { grid, speed, time, packs: &packs.0[index], first: index * layer, courant })
        });
    }

    /// (cΔt/h)² from the first cell of a layer on.
    pub fn courant_in(&self, layer: usize) -> &[f32] {
        &self.courant[if self.courant.len() < self.grid.cells() { 0 } else { layer * self.grid.layer_cells() }..]
    }

    pub fn step(&self, stage: Stage, now: &[f32], output: &mut [f32]) {
        let cells = self.grid.layer_cells();
        threads::for_each(output.chunks_mut(cells), LEAST_CELLS.div_ceil(cells), |layer, output| {
            self.step_layer(stage, now, layer, output)
        });
    }

    pub fn step_layer(&self, stage: Stage, now: &[f32], layer: usize, output: &mut [f32]) {
        let (grid, packs, courant) = (&self.grid, &self.packs.0[layer], self.courant_in(layer));
        self.precision.run_widest(Step { grid, stage, packs, now, courant, first: layer * grid.layer_cells(), output })
    }
}
