//! The device's copy of the part of the history that a batch can reach.

use super::Gpu;
use crate::error::Result;
use crate::kernels::History;
use std::ops::Range;

const HEADER_BYTES: usize = 16;

/// As `Mirror` in `shaders/sums.wgsl`.
pub struct Mirror {
    pub buffer: wgpu::Buffer,
    history: u64,
    slots: usize,
    held: Range<usize>,
}

impl Mirror {
    pub fn empty(gpu: &Gpu) -> Self {
        Self { buffer: gpu.storage(HEADER_BYTES), history: 0, slots: 0, held: 0..0 }
    }

    /// Uploads what is missing of the entries `needed`. Returns whether that took a new buffer.
    pub fn update(&mut self, gpu: &Gpu, history: &History, needed: Range<usize>) -> Result<bool> {
        let entry_bytes = 4 * history.nodes();
        let is_new = self.history != history.id || self.slots < needed.len();
        if is_new {
            let slots = needed.len().max(16).next_power_of_two();
            if HEADER_BYTES + slots * entry_bytes > gpu.buffer_limit {
                return Err(gpu.failure(format!("{} steps of history do not fit in one of its buffers", needed.len())));
            }
            *self = Self { buffer: gpu.storage(HEADER_BYTES + slots * entry_bytes), history: history.id, slots, held: 0..0 };
        }
        if needed.start < self.held.start || needed.start > self.held.end {
            self.held = needed.start..needed.start;
        }
        for index in self.held.end..needed.end {
            let entry: Vec<f32> = history.entry(index as isize).collect();
            gpu.write(&self.buffer, HEADER_BYTES + index % self.slots * entry_bytes, &entry);
        }
        self.held.end = self.held.end.max(needed.end);
        self.held.start = self.held.start.max(self.held.end.saturating_sub(self.slots));
        gpu.write(&self.buffer, 0, &[self.held.start, self.held.end, self.slots, history.nodes()].map(|word| word as u32));
        Ok(is_new)
    }
}
