//! One buffer that keeps lists, paths and basis functions on the device for as long as they fit.

use super::Gpu;
use std::collections::HashMap;

/// An object's id, and the start and the end of the part of it that is stored.
pub type Key = (u64, usize, usize);

pub struct Arena {
    pub buffer: wgpu::Buffer,
    offsets: HashMap<Key, u32>,
    /// In quads of four words, as are all offsets.
    capacity: usize,
    uploaded: usize,
    pending: Vec<[u32; 4]>,
}

impl Arena {
    pub fn new(gpu: &Gpu, bytes: usize) -> Self {
        Self {
            buffer: gpu.storage(bytes),
            offsets: HashMap::new(),
            capacity: bytes / 16,
            uploaded: 0,
            pending: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        16 * self.capacity
    }

    /// Whether nothing has been uploaded since it was last emptied.
    pub fn is_fresh(&self) -> bool {
        self.uploaded == 0
    }

    /// The offset of `key`, whose `quads` quads `fill` appends if they are not there yet. None if there is no room.
    pub fn place(&mut self, key: Key, quads: usize, fill: impl FnOnce(&mut Vec<[u32; 4]>)) -> Option<u32> {
        if let Some(&offset) = self.offsets.get(&key) {
            return Some(offset);
        }
        let offset = self.uploaded + self.pending.len();
        if offset + quads > self.capacity {
            return None;
        }
        fill(&mut self.pending);
        self.offsets.insert(key, offset as u32);
        Some(offset as u32)
    }

    pub fn upload(&mut self, gpu: &Gpu) {
        if !self.pending.is_empty() {
            gpu.write(&self.buffer, 16 * self.uploaded, &self.pending);
            self.uploaded += self.pending.len();
            self.pending.clear();
        }
    }

    pub fn clear(&mut self) {
        self.offsets.clear();
        self.pending.clear();
        self.uploaded = 0;
    }
}
