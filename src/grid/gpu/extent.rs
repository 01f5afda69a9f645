//! Where a slab lies in its grid. Sources and samples count their cells in the grid, and each slab takes those that are its own.

use crate::device::shared_struct;
use crate::grid::cells::Grid;
use crate::grid::delta::{ABSENT, WIDTH};
use std::ops::Range;

shared_struct! {
    /// The blocks of cells that a dispatch takes.
    pub struct Corners {
        /// The least number of a block's first cell, and the one past the most.
        range: [u32; 2],
        /// The number of the slab's own first cell.
        first_cell: u32,
        padding: u32,
    }
}

#[derive(Clone)]
pub struct Extent {
    /// All the slabs together.
    pub grid: Grid,
    /// Along the last axis: the layers that the slab holds, and those that it steps.
    pub held: Range<usize>,
    pub owned: Range<usize>,
}

impl Extent {
    /// Of a grid that is one slab.
    pub fn whole(grid: &Grid) -> Self {
        let layers = 0..grid.shape[grid.dimension - 1];
        Self { grid: grid.clone(), held: layers.clone(), owned: layers }
    }

    pub fn held_cells(&self) -> Range<usize> {
        self.held.start * self.grid.layer_cells()..self.held.end * self.grid.layer_cells()
    }

    fn corners(&self, layers: [usize; 2]) -> Corners {
        let range = layers.map(|layer| (layer * self.grid.layer_cells()).min(ABSENT as usize) as u32);
        Corners { range, first_cell: self.held_cells().start as u32, padding: 0 }
    }

    /// The blocks of a `width` that it holds whole.
    pub fn spread(&self, width: usize) -> Corners {
        self.corners([self.held.start, (self.held.end + 1).saturating_sub(width)])
    }

    /// The blocks of samples whose middle it steps.
    pub fn sampled(&self) -> Corners {
        self.corners([self.owned.start, self.owned.end].map(|layer| layer.saturating_sub(WIDTH / 2)))
    }
}
