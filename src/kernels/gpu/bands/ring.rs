//! The newest entries of a history, on the device.

use crate::device::{Buffer, Gpu};
use crate::error::Result;
use crate::kernels::history::entries::History;
use std::ops::Range;

/// The entry i has the place i modulo `entries`, with a value for each node.
pub struct Ring {
    pub buffer: Buffer,
    /// A power of two.
    pub entries: usize,
    pub nodes: usize,
    /// Which entries of which history the host has put there.
    held: (u64, Range<usize>),
    /// The entries that it has had before this one are zero. None while all are.
    pub first_sound: Option<usize>,
}

impl Ring {
    /// The bytes of one that holds at least so many `entries`.
    pub fn bytes(nodes: usize, entries: usize) -> usize {
        4 * nodes * entries.next_power_of_two()
    }

    /// Its buffer has room for so many `copies` of it, one after another.
    pub fn new(gpu: &Gpu, nodes: usize, entries: usize, copies: usize) -> Self {
        let buffer = gpu.storage("history", copies * Self::bytes(nodes, entries));
        Self { buffer, entries: entries.next_power_of_two(), nodes, held: (0, 0..0), first_sound: None }
    }

    /// The bytes of an entry.
    pub fn place_of(&self, entry: usize) -> Range<usize> {
        let start = 4 * self.nodes * (entry % self.entries);
        start..start + 4 * self.nodes
    }

    /// Uploads what it lacks of the entries before `past`, and gives the first that it then holds.
    pub fn show(&mut self, gpu: &Gpu, history: &History, past: usize) -> Result<usize> {
        let (first, (id, held)) = (history.first().max(past.saturating_sub(self.entries)), &self.held);
        let next =
            if *id == history.id && held.start <= first && held.end <= past { held.end.max(first) } else { first };
        for index in next..past {
            let entry = history.entry(index as isize)?;
            self.first_sound = self.first_sound.or_else(|| entry.iter().any(|&value| value != 0.0).then_some(index));
            gpu.write(&self.buffer, self.place_of(index).start, &entry);
        }
        self.held = (history.id, first..past);
        Ok(first)
    }
}
