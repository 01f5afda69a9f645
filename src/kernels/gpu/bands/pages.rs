//! The buffers over which one assembly's quads are spread.

use super::layout::{PageRow, QUAD_BYTES};
use crate::device::{Buffer, Gpu};

/// A dispatch has at most so many workgroups along an axis.
const MOST_ROWS: usize = 65_535;
/// Left free for transfers, and for what the run allocates later.
const SPARE_BYTES: usize = 64 << 20;

pub struct Page {
    pub quads: Buffer,
    pub rows: Vec<PageRow>,
}

pub struct Pages {
    pub all: Vec<Page>,
    /// The bytes that further pages may take.
    budget: usize,
}

impl Page {
    pub fn used(&self) -> usize {
        self.rows.last().map_or(0, |row| row.early[1] as usize)
    }
}

impl Pages {
    /// `host_memory` bounds them where the device has none of its own.
    pub fn new(gpu: &Gpu, host_memory: usize) -> Self {
        Self { all: Vec::new(), budget: if gpu.shares_memory { host_memory } else { usize::MAX } }
    }

    fn has_room(&self, [rows, quads]: [usize; 2]) -> bool {
        let fits = |page: &Page| (page.used() + quads) * QUAD_BYTES <= page.quads.bytes();
        self.all.last().is_some_and(|page| page.rows.len() + rows <= MOST_ROWS && fits(page))
    }

    /// Gives the last page room for so many more rows and quads, unless the device is full. `expected` quads are still to come in all.
    pub fn make_room(&mut self, gpu: &Gpu, [rows, quads]: [usize; 2], expected: usize) -> bool {
        if self.has_room([rows, quads]) {
            return true;
        }
        let wanted = (expected.max(quads).max(1) * QUAD_BYTES).min(gpu.buffer_limit).min(self.budget) / QUAD_BYTES;
        let mut sizes =
            std::iter::successors(Some(wanted), |size| Some(size / 2)).take_while(|&size| size >= quads.max(1));
        let buffer = sizes.find_map(|size| gpu.storage_if_room("weights", size * QUAD_BYTES, SPARE_BYTES));
        self.budget = self.budget.saturating_sub(buffer.as_ref().map_or(0, Buffer::bytes));
        buffer.map(|quads| self.all.push(Page { quads, rows: Vec::new() })).is_some()
    }

    /// The same for quads without which no step can be taken. A device that has no room for them fails.
    pub fn insist_on_room(&mut self, gpu: &Gpu, [rows, quads]: [usize; 2]) {
        if !self.has_room([rows, quads]) {
            self.all.push(Page { quads: gpu.storage("early weights", quads * QUAD_BYTES), rows: Vec::new() });
        }
    }
}
