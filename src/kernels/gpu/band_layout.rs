//! How bands lie in a device's memory.
//!
//! A quad is four consecutive slots of one node in one row: a word that holds slot × nodes + node, and four weights, the
//! newest first. The weights are integers, in a unit for each row, so that atomic sums do not depend on their order.

use crate::device::{Padding, shared_constants, shared_struct};
use crate::problem::RECENT_SLOTS;

pub const QUAD_WORDS: usize = 5;
pub const QUAD_BYTES: usize = 4 * QUAD_WORDS;
/// The slots below this have quads of their own, which the host gets too. Where it solves, the device's sums for a step then
/// need not wait for the step before.
pub const EARLY_SLOTS: usize = RECENT_SLOTS + 1;
/// Marks a cell of the table that names early weights. Its quads begin at `EARLY_SLOTS`.
const HAS_EARLY: u32 = 1 << 31;

shared_struct! {
    /// What precedes the rows of a batch.
    pub struct BatchHeader {
        pub nodes: u32,
        pub last_lag: u32,
        pub last_slot: u32,
        pub is_laid_out: u32,
    }
}

shared_struct! {
    pub struct BatchRow {
        /// The counts of its quads and of its early nodes and, once it is laid out, the number of the first of each.
        pub places: [u32; 2],
        /// The inverse of its unit.
        pub scale: f32,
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

pub fn band_declarations() -> String {
    [BatchHeader::declaration(), BatchRow::declaration(), PageRow::declaration(), BandSum::declaration()].concat()
        + "struct BandBatch { header: BatchHeader, rows: array<BatchRow> }\n"
        + &shared_constants!(QUAD_WORDS, EARLY_SLOTS, HAS_EARLY)
}
