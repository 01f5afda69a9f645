//! How bands lie in a device's memory.
//!
//! A quad is four consecutive slots of one node in one row. Its first word holds slot × nodes + node, and above that a shift. Four
//! weights of 16 bits follow, the newest first. Shifted left, they are multiples of the row's unit. Where 16 bits are too few, a second
//! quad holds what the first has left.

use crate::device::{Padding, shared_constants, shared_struct};
use crate::kernels::gpu::task::GROUP;
use crate::problem::RECENT_SLOTS;

const QUAD_WORDS: usize = 3;
pub const QUAD_BYTES: usize = 4 * QUAD_WORDS;
/// The bits of slot × nodes + node.
pub const PLACE_BITS: usize = 28;
/// The slots below this have two quads of their own, from which a step's matrix is made. Where the host solves, it sums them itself,
/// so the device's sums for a step need not wait for the step before.
pub const EARLY_SLOTS: usize = RECENT_SLOTS + 1;
/// The words of a cell of the table before its weights: 1 + its node, the complement of its least lag, and 1 + its most.
pub const CELL_HEAD: usize = 3;
/// A row of the table is full if a node finds so many cells taken.
const MOST_ATTEMPTS: usize = 32;

pub type Quad = [u32; QUAD_WORDS];

shared_struct! {
    /// What precedes the rows of a batch.
    pub struct BatchHeader {
        pub nodes: u32,
        pub last_lag: u32,
        pub last_slot: u32,
        /// The quads for four of the later slots: 1 or 2.
        pub copies: u32,
        /// In a row of the table, and the weights in each. Both are powers of two.
        pub cells: u32,
        pub slots: u32,
        /// The words of a row, and those before its first cell.
        pub row_words: u32,
        pub first_cell: u32,
        pub is_laid_out: u32,
        pub padding: Padding<1>,
    }
}

shared_struct! {
    pub struct BatchRow {
        /// The counts of its later quads and of its early ones and, once it is laid out, the number of the first of each.
        pub places: [u32; 2],
        /// The inverse of its unit.
        pub scale: f32,
        /// The cells that it has taken, or more than there are; and the slots of its longest band.
        pub cells: u32,
        pub slots: u32,
        pub padding: Padding<1>,
    }
}

shared_struct! {
    pub struct PageRow {
        /// The first, and the one past the last: of its early quads, and of the others.
        pub early: [u32; 2],
        pub quads: [u32; 2],
        pub unit: f32,
        pub number: u32,
    }
}

shared_struct! {
    /// One sum of a page over a ring of entries.
    pub struct BandSum {
        /// The entry of slot 0, and the first that is not zero.
        pub newest: i32,
        pub first: i32,
        /// Those of the ring: a power of two.
        pub entries: u32,
        pub nodes: u32,
        /// Where in their buffers the ring and the sums begin.
        pub ring_start: u32,
        pub sums_start: u32,
        pub factor: f32,
        /// 1 if the early slots count, else 0.
        pub takes_early: u32,
    }
}

/// A quad's slot × nodes + node, and its weights in the row's unit.
pub fn unpacked([head, words @ ..]: Quad) -> (u32, [i32; 4]) {
    let halves: [i16; 4] = bytemuck::cast(words);
    (head % (1 << PLACE_BITS), halves.map(|half| i32::from(half) << (head >> PLACE_BITS)))
}

/// The start of a shader that uses the table.
pub fn table_source() -> String {
    BatchHeader::declaration()
        + &BatchRow::declaration()
        + "struct BandBatch { header: BatchHeader, rows: array<BatchRow> }\n"
        + &shared_constants!(QUAD_WORDS, PLACE_BITS, EARLY_SLOTS, CELL_HEAD, MOST_ATTEMPTS)
        + include_str!("../../../../shaders/bands/table.wgsl")
}

/// The start of a shader that reads a page.
pub fn page_source() -> String {
    PageRow::declaration()
        + &shared_constants!(QUAD_WORDS, PLACE_BITS, GROUP)
        + include_str!("../../../../shaders/bands/quad.wgsl")
}
