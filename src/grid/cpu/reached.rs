//! The box of cells that sound has reached. Those outside it are zero, and need no steps.

use crate::error::Result;
use crate::grid::cells::Grid;
use crate::grid::packs::{Region, Site};
use crate::lanes::PACK;
use crate::parallel::Communicator;

/// A pack is silent below this share of the loudest so far.
const SILENT: f32 = 1e-6;
/// In cells: room for what the stencil sends ahead of a front, and the pitch at which the region grows.
const MARGIN: f64 = 3.0;
const PITCH: usize = 4;

pub struct Reached {
    /// In cells of the whole grid. Before any sound, `low` is above `high`.
    low: [f64; 3],
    high: [f64; 3],
    loudest: f32,
}

impl Reached {
    pub fn nothing() -> Self {
        Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3], loudest: 0.0 }
    }

    /// Takes in some packs of each rank's part, each with its layer and its size.
    pub fn include(&mut self, grid: &Grid, packs: &[(usize, Site, f32)], comm: &Communicator) -> Result<()> {
        let loudest = packs.iter().fold(self.loudest, |loudest, pack| loudest.max(pack.2));
        self.loudest = comm.fold([loudest.into()], f64::max)?[0] as f32;
        for &(layer, site, _) in packs.iter().filter(|pack| pack.2 > SILENT * self.loudest) {
            for (axis, first) in site.first_cell(grid, layer).into_iter().enumerate() {
                let first = first + grid.beyond[axis][0];
                self.low[axis] = self.low[axis].min(first as f64);
                self.high[axis] = self.high[axis].max((first + if axis == 0 { PACK } else { 1 }) as f64);
            }
        }
        (self.low, self.high) = (comm.fold(self.low, f64::min)?, comm.fold(self.high, f64::max)?);
        Ok(())
    }

    /// By as far as the stencil's fastest waves go in a step.
    pub fn grow(&mut self, grid: &Grid) {
        let path = 1.03 * grid.stencil.courant_limit;
        (self.low, self.high) = (self.low.map(|low| low - path), self.high.map(|high| high + path));
    }

    pub fn region(&self, grid: &Grid) -> Region {
        Region(std::array::from_fn(|axis| {
            let pitch = if axis == 0 { PACK } else { PITCH };
            let past = ((self.high[axis] + MARGIN) as usize).min(grid.whole_shape()[axis]).next_multiple_of(pitch);
            (self.low[axis] - MARGIN) as usize / pitch * pitch..past
        }))
        .in_part(grid)
    }
}
