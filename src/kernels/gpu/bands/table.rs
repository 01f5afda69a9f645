//! The table in which the weights of a batch's rows are added up, before they are packed into quads.
//!
//! Each row has a hash table of cells, one for each node that it hears. So its size follows the near zone, not the whole surface. A
//! cell holds its band folded: each slot at its number modulo the cell's length. A bit for each node then gives the cells their order.

use super::layout::{BatchHeader, BatchRow, CELL_HEAD, table_source};
use crate::device::{Buffer, Gpu, Kernel, shared_constants};
use crate::error::Result;
use crate::kernels::gpu::pairs::Named;
use crate::kernels::gpu::task::GROUP;
use std::ops::Range;

/// This also bounds the pairs of a batch, to about ten million.
const TABLE_BYTES: usize = 64 << 20;
const MOST_ROWS: usize = 2048;
const HEADER_BYTES: usize = size_of::<BatchHeader>();

pub struct Table {
    gpu: Gpu,
    header: BatchHeader,
    words: Buffer,
    batch: Buffer,
    /// It stands for the page while the rows are only counted.
    no_page: Buffer,
    staging: Buffer,
    pack: Kernel,
}

impl Table {
    pub fn new(gpu: &Gpu) -> Self {
        let source = table_source() + &shared_constants!(GROUP) + include_str!("../../../../shaders/bands/pack.wgsl");
        Self {
            gpu: gpu.clone(),
            header: BatchHeader { cells: 256, slots: 16, ..BatchHeader::default() },
            words: gpu.storage("table", 0),
            batch: gpu.storage("batch", HEADER_BYTES + MOST_ROWS * size_of::<BatchRow>()),
            no_page: gpu.storage("no page", 0),
            staging: gpu.staging(0),
            pack: gpu.kernel("assembly: packing", source),
        }
    }

    /// Makes it ready for some of so many `rows` of an assembly with this `header`, and gives how many it takes. None if one is too many.
    pub fn make_room(&mut self, header: BatchHeader, rows: usize) -> Option<usize> {
        let (cells, slots) = (self.header.cells.min(header.nodes.next_power_of_two()), self.header.slots);
        let first_cell = 1 + header.nodes.div_ceil(32) + cells;
        let row_bytes = 4 * (first_cell as usize + cells as usize * (CELL_HEAD + slots as usize));
        let most_bytes = TABLE_BYTES.min((self.gpu.room() / 4).max(self.words.bytes())).max(row_bytes);
        let rows = (most_bytes.min(self.gpu.buffer_limit) / row_bytes).min(MOST_ROWS).min(rows);
        if rows * row_bytes > self.words.bytes() {
            self.words = self.gpu.storage("table", 0);
            self.words = self.gpu.storage("table", rows * row_bytes);
        }
        self.header = BatchHeader { cells, slots, first_cell, row_words: (row_bytes / 4) as u32, ..header };
        (rows > 0).then_some(rows)
    }

    /// Empties the first rows, and gives each the inverse of its unit.
    pub fn begin(&self, scales: impl Iterator<Item = f32>) {
        let rows: Vec<BatchRow> = scales.map(|scale| BatchRow { scale, ..BatchRow::default() }).collect();
        self.gpu.write(&self.batch, 0, &[self.header]);
        self.gpu.write(&self.batch, HEADER_BYTES, &rows);
        self.gpu.clear_bytes(&self.words, 0..4 * self.header.row_words as usize * rows.len());
    }

    /// What a kernel that adds weights binds.
    pub fn buffers(&self) -> [Named; 2] {
        [("table", self.words.clone()), ("batch", self.batch.clone())]
    }

    fn run(&self, rows: usize, page: &Buffer) {
        let bound = self.pack.bind(&[("table", &self.words), ("batch", &self.batch), ("page", page)]);
        self.gpu.submit([bound.over([rows as u32, 1, 1]).costing(rows * self.header.row_words as usize, [2, 0])]);
    }

    /// Waits for the counts of the first `rows`. The bytes of `other` buffers come back with them.
    pub fn count(&mut self, rows: usize, other: Option<(&Buffer, Range<usize>)>) -> Result<(Vec<BatchRow>, Vec<u8>)> {
        self.run(rows, &self.no_page);
        let (own, mut found) = (rows * size_of::<BatchRow>(), (Vec::new(), Vec::new()));
        let bytes = own + other.as_ref().map_or(0, |(_, bytes)| bytes.len());
        self.gpu.enlarge_staging(&mut self.staging, bytes);
        let parts = [(&self.batch, HEADER_BYTES..HEADER_BYTES + own)].into_iter().chain(other);
        self.gpu.receive(self.gpu.request(parts, &self.staging), &mut |bytes| {
            found = (bytemuck::cast_slice(&bytes[..own]).to_vec(), bytes[own..].to_vec());
        })?;
        Ok(found)
    }

    /// Whether the counted `rows` have fitted. If they have not, or only just, the next ones get more room.
    pub fn has_held(&mut self, rows: &[BatchRow]) -> bool {
        let [cells, slots] = rows.iter().fold([0; 2], |most, row| [row.cells.max(most[0]), row.slots.max(most[1])]);
        if cells > self.header.cells {
            // The bands of a full row are those of several nodes.
            self.header.cells *= 2;
            return false;
        }
        let has_held = slots <= self.header.slots;
        self.header.cells = self.header.cells.max((cells + cells / 2).next_power_of_two());
        self.header.slots = self.header.slots.max(slots.next_power_of_two());
        has_held
    }

    /// Writes the quads of the counted `rows`, which now have their places in a `page`, up to the `last_slot`.
    pub fn pack(&self, rows: &[BatchRow], page: &Buffer, last_slot: u32) {
        self.gpu.write(&self.batch, std::mem::offset_of!(BatchHeader, last_slot), &[last_slot]);
        self.gpu.write(&self.batch, std::mem::offset_of!(BatchHeader, is_laid_out), &[1u32]);
        self.gpu.write(&self.batch, HEADER_BYTES, rows);
        self.run(rows.len(), page);
    }
}
