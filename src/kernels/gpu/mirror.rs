//! The device's copy of the part of the history that a batch can reach.

use crate::device::{Buffer, Gpu, Kernel, shared_struct};
use crate::error::Result;
use crate::kernels::history::entries::History;
use crate::kernels::probe::{Probe, newest_entries};
use std::ops::Range;

shared_struct! {
    /// What precedes the ring in its buffer.
    pub struct MirrorHeader {
        /// Slots outside [`first`, `past`) count as zero.
        first: i32,
        past: i32,
        /// A power of two.
        slots: u32,
        nodes: u32,
    }
}

const HEADER_BYTES: usize = size_of::<MirrorHeader>();
/// So many slots are brought up to date in one dispatch.
const SLOTS_AT_A_TIME: usize = 16;

/// A ring in which slot i holds the entries i − 3 to i of every node, so that
/// one load serves a pair's four weights.
pub struct Mirror {
    pub buffer: Buffer,
    /// The entries as they are uploaded, and the kernel that puts them in the ring.
    entries: Buffer,
    interleave: Kernel,
    history: u64,
    slots: usize,
    /// The slots that are up to date. One that reaches past the end of the history never is.
    held: Range<usize>,
}

impl Mirror {
    pub fn empty(gpu: &Gpu) -> Self {
        let (buffer, entries) = (gpu.storage("mirror", HEADER_BYTES), gpu.storage("entries", 0));
        let interleave = gpu.kernel("pairs: history", include_str!("../../../shaders/interleave.wgsl").into());
        Self { buffer, entries, interleave, history: 0, slots: 0, held: 0..0 }
    }

    /// The most slots that one buffer holds.
    fn capacity(gpu: &Gpu, history: &History) -> usize {
        1 << ((gpu.buffer_limit - HEADER_BYTES) / (16 * history.nodes())).max(1).ilog2()
    }

    /// The spans of slots to show in turn, for the pairs of some `probes`. One that is too long for a buffer takes several passes.
    pub fn passes<'a>(
        gpu: &Gpu,
        history: &History,
        probes: impl Iterator<Item = &'a Probe> + Clone,
    ) -> Vec<Range<usize>> {
        let (Range { start: first, end: past }, capacity) =
            (newest_entries(probes, history.len()), Self::capacity(gpu, history));
        (first..past.max(first + 1)).step_by(capacity).map(|start| start..past.min(start + capacity)).collect()
    }

    /// Shows the slots `needed` and no others.
    pub fn update(&mut self, gpu: &Gpu, history: &History, needed: Range<usize>) -> Result<()> {
        let slot_bytes = 16 * history.nodes();
        if self.history != history.id {
            (self.history, self.held) = (history.id, 0..0);
        }
        if self.slots < needed.len().max(1) {
            self.slots = needed.len().max(128).next_power_of_two().min(Self::capacity(gpu, history));
            (self.buffer, self.held) = (gpu.storage("mirror", HEADER_BYTES + self.slots * slot_bytes), 0..0);
        }
        if needed.start < self.held.start || needed.start > self.held.end {
            self.held = needed.start..needed.start;
        }
        let (nodes, most) = (history.nodes(), SLOTS_AT_A_TIME.min(self.slots));
        for first in (self.held.end..needed.end).step_by(most) {
            let count = most.min(needed.end - first);
            gpu.enlarge(&mut self.entries, "entries", 4 * nodes * (count + 3));
            for place in 0..count + 3 {
                gpu.write(&self.entries, 4 * nodes * place, &history.entry((first + place) as isize - 3)?);
            }
            let bound = self.interleave.bind(&[("entries", &self.entries), ("mirror", &self.buffer)]);
            let dispatch = bound.over([nodes.div_ceil(64) as u32, count as u32, 1]).costing(nodes * count, [20, 0]);
            gpu.submit([dispatch.with([first, self.slots, nodes, 0].map(|count| count as u32))]);
        }
        let end = self.held.end.max(needed.end);
        self.held = self.held.start.max(end.saturating_sub(self.slots))..end.min(history.len());
        let (first, past) = (needed.start as i32, needed.end as i32);
        let header = MirrorHeader { first, past, slots: self.slots as u32, nodes: history.nodes() as u32 };
        gpu.write(&self.buffer, 0, &[header]);
        Ok(())
    }
}
