//! One texture that keeps lists, paths and basis functions on the device for as long as they fit.
//!
//! It is a texture because software drivers fetch texels as vectors, but read buffers one lane at a time.

use super::gpu::Gpu;
use super::memory::Texture;
use rustc_hash::FxHashMap;

/// Quads of four words in a row of the texture.
pub const ARENA_WIDTH: usize = 4096;
const ROW_BYTES: usize = 16 * ARENA_WIDTH;

/// An object's id, and the start and the end of the part of it that is stored.
pub type Key = (u64, usize, usize);

pub struct Arena {
    pub texture: Texture,
    /// In quads, as are all offsets.
    offsets: FxHashMap<Key, u32>,
    /// The rows that are complete on the device.
    full_rows: usize,
    /// What follows them, of which `uploaded` quads are on the device.
    pending: Vec<[u32; 4]>,
    uploaded: usize,
}

impl Arena {
    pub fn new(gpu: &Gpu, bytes: usize) -> Self {
        let texture = gpu.quad_texture("arena", ARENA_WIDTH, bytes / ROW_BYTES);
        Self { texture, offsets: FxHashMap::default(), full_rows: 0, pending: Vec::new(), uploaded: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.texture.rows() * ROW_BYTES
    }

    /// The most that the adapter allows.
    pub fn most_bytes(gpu: &Gpu) -> usize {
        (gpu.buffer_limit / ROW_BYTES).min(8192) * ROW_BYTES
    }

    /// Whether nothing has been uploaded since it was last emptied.
    pub fn is_fresh(&self) -> bool {
        self.full_rows + self.uploaded == 0
    }

    /// The offset of `key`, whose `quads` quads `fill` appends if they are not there yet. None if there is no room.
    pub fn place(&mut self, key: Key, quads: usize, fill: impl FnOnce(&mut Vec<[u32; 4]>)) -> Option<u32> {
        if let Some(offset) = self.find(key) {
            return Some(offset);
        }
        let offset = self.full_rows * ARENA_WIDTH + self.pending.len();
        if 16 * (offset + quads) > self.bytes() {
            return None;
        }
        fill(&mut self.pending);
        self.offsets.insert(key, offset as u32);
        Some(offset as u32)
    }

    pub fn find(&self, key: Key) -> Option<u32> {
        self.offsets.get(&key).copied()
    }

    /// Room that a shader will fill. An arena that takes such keys takes no others.
    pub fn reserve(&mut self, key: Key, quads: usize) -> Option<u32> {
        let offset = self.full_rows * ARENA_WIDTH + self.uploaded;
        (16 * (offset + quads) <= self.bytes()).then(|| {
            (self.full_rows, self.uploaded) = ((offset + quads) / ARENA_WIDTH, (offset + quads) % ARENA_WIDTH);
            *self.offsets.entry(key).or_insert(offset as u32)
        })
    }

    pub fn upload(&mut self, gpu: &Gpu) {
        let count = self.pending.len();
        if count > self.uploaded {
            self.pending.resize(count.next_multiple_of(ARENA_WIDTH), [0; 4]);
            gpu.flush();
            gpu.write_rows(&self.texture, self.full_rows, &self.pending);
            self.pending.truncate(count);
            self.pending.drain(..count / ARENA_WIDTH * ARENA_WIDTH);
            (self.full_rows, self.uploaded) = (self.full_rows + count / ARENA_WIDTH, count % ARENA_WIDTH);
        }
    }

    pub fn clear(&mut self) {
        self.offsets.clear();
        self.pending.clear();
        (self.full_rows, self.uploaded) = (0, 0);
    }
}
