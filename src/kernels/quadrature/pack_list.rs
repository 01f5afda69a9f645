//! The packs that one target sums over, in an order that does not depend on the targets before it.
//!
//! Packs with fixed numbers come first, in rising order. The others are made as targets come near, so their numbers
//! depend on the run's past. They follow in the order of their elements and cells. A resumed run thus adds the same
//! terms in the same order as one that never stopped.

use crate::device::unique_id;
use crate::lanes::PACK;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub struct Listed {
    pub pack: u32,
    /// The lanes that count.
    pub mask: u16,
}

impl Listed {
    /// With its first so many lanes.
    pub fn leading(pack: usize, lanes: usize) -> Self {
        Self { pack: pack as u32, mask: u16::MAX >> (PACK - lanes) }
    }
}

#[derive(Debug)]
pub struct PackList {
    pub id: u64,
    pub entries: Vec<Listed>,
    /// How many leading entries have fixed numbers.
    pub fixed: usize,
    /// One more than the highest number.
    pub packs_needed: usize,
}

impl PackList {
    /// Packs below `fixed_packs` have fixed numbers.
    pub fn shared(mut entries: Vec<Listed>, fixed_packs: usize) -> Arc<Self> {
        // The sort is stable.
        entries.sort_by_key(|entry| fixed_packs.min(entry.pack as usize));
        let fixed = entries.partition_point(|entry| (entry.pack as usize) < fixed_packs);
        let packs_needed = entries.iter().map(|entry| entry.pack as usize + 1).max().unwrap_or(0);
        Arc::new(Self { id: unique_id(), fixed, packs_needed, entries })
    }
}
