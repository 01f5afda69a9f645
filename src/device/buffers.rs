//! Making buffers and textures, within a device's budget.

use super::gpu::Gpu;
use super::memory::{Buffer, Lease, Texture};
use crate::lanes::threads::locked;
use wgpu::BufferUsages;

/// A binding cannot be empty.
const LEAST_BYTES: usize = 256;
const STORAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC);

impl Gpu {
    /// The most bytes that its buffers and textures have held at a time.
    pub fn peak_bytes(&self) -> usize {
        locked(&self.ledger).peak
    }

    /// Notes a new buffer or texture, and a fault if it exceeds the budget.
    fn count(&self, name: &str, bytes: usize) {
        if bytes > self.room() {
            self.fault.note(format!("`{name}` takes it beyond the {} MB of --device-memory", self.budget / 1_000_000));
        }
        locked(&self.ledger).add(bytes);
    }

    /// What is left of the budget.
    pub fn room(&self) -> usize {
        self.budget.saturating_sub(locked(&self.ledger).held)
    }

    fn raw_buffer(&self, name: &str, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        let (label, size, usage) = (Some(name), bytes.max(LEAST_BYTES) as u64, usage | BufferUsages::COPY_DST);
        self.device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
    }

    pub(super) fn buffer(&self, name: &str, bytes: usize, usage: BufferUsages) -> Buffer {
        self.count(name, bytes);
        self.leased(self.raw_buffer(name, bytes, usage), bytes, usage == STORAGE)
    }

    fn leased(&self, raw: wgpu::Buffer, bytes: usize, is_reusable: bool) -> Buffer {
        // Under a budget, a buffer that is larger than it need be could leave no room for another.
        let reusable = Some(&raw).filter(|_| is_reusable && self.budget == usize::MAX);
        Buffer { _lease: Lease::new(&self.ledger, bytes, reusable), bytes: raw.size() as usize, raw }
    }

    /// An idle buffer of up to twice the size, emptied.
    fn reused(&self, name: &str, bytes: usize) -> Option<Buffer> {
        let raw = locked(&self.ledger).take_idle(bytes..=(2 * bytes).min(self.buffer_limit))?;
        self.count(name, raw.size() as usize);
        let buffer = Buffer { _lease: Lease::new(&self.ledger, raw.size() as usize, Some(&raw)), bytes, raw };
        self.untaped().clear(&buffer);
        Some(buffer)
    }

    /// A storage buffer full of zeros.
    pub fn storage(&self, name: &str, bytes: usize) -> Buffer {
        self.reused(name, bytes).unwrap_or_else(|| self.buffer(name, bytes, STORAGE))
    }

    /// None unless it fits in the budget, and in the adapter's, with `spare` bytes more.
    pub fn storage_if_room(&self, name: &str, bytes: usize, spare: usize) -> Option<Buffer> {
        (bytes + spare <= self.room()).then_some(())?;
        self.reused(name, bytes).or_else(|| {
            let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
            self.count(name, bytes);
            let raw = self.raw_buffer(name, bytes, STORAGE);
            self.raw_buffer("spare", spare.min(self.buffer_limit), STORAGE);
            let is_valid = pollster::block_on(scope.pop()).is_none();
            Some(self.leased(raw, bytes, is_valid)).filter(|_| is_valid)
        })
    }

    pub fn storage_of<T: bytemuck::Pod>(&self, name: &str, contents: &[T]) -> Buffer {
        let buffer = self.storage(name, size_of_val(contents));
        self.write(&buffer, 0, contents);
        buffer
    }

    fn with_room(&self, bytes: usize) -> usize {
        (2 * bytes).min(self.buffer_limit).max(bytes)
    }

    /// Replaces a storage buffer that has fewer `bytes`, with room to grow.
    pub fn enlarge(&self, buffer: &mut Buffer, name: &str, bytes: usize) {
        if bytes > buffer.bytes() {
            *buffer = self.storage(name, self.with_room(bytes));
        }
    }

    pub fn uniform<T: bytemuck::Pod>(&self, name: &str, contents: &[T]) -> Buffer {
        let buffer = self.buffer(name, size_of_val(contents), BufferUsages::UNIFORM);
        self.write(&buffer, 0, contents);
        buffer
    }

    /// Replaces a `staging` buffer that has fewer `bytes`, with room to grow.
    pub fn enlarge_staging(&self, staging: &mut Buffer, bytes: usize) {
        if bytes > staging.bytes() {
            *staging = self.staging(self.with_room(bytes));
        }
    }

    /// A buffer through which results come back.
    pub fn staging(&self, bytes: usize) -> Buffer {
        self.buffer("staging", bytes, BufferUsages::MAP_READ)
    }

    pub fn quad_texture(&self, name: &str, width: usize, height: usize) -> Texture {
        self.count(name, 16 * width * height);
        let raw = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(name),
            size: wgpu::Extent3d { width: width as u32, height: height.max(1) as u32, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING
                | wgpu::TextureUsages::STORAGE_BINDING
                | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        Texture { raw, _lease: Lease::new(&self.ledger, 16 * width * height, None) }
    }

    /// Writes whole rows of a texture. No dispatch that reads those rows may be waiting to be submitted.
    pub fn write_rows(&self, Texture { raw: texture, .. }: &Texture, first_row: usize, quads: &[[u32; 4]]) {
        self.counts().bytes_uploaded += size_of_val(quads) as u64;
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: 0, y: first_row as u32, z: 0 },
                ..texture.as_image_copy()
            },
            bytemuck::cast_slice(quads),
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(16 * texture.width()), rows_per_image: None },
            wgpu::Extent3d { height: quads.len() as u32 / texture.width(), ..texture.size() },
        );
    }
}

#[cfg(test)]
mod tests {
    use crate::device::{Gpu, adapters};

    #[test]
    fn a_buffer_that_is_used_again_is_empty_and_as_long_as_was_asked() {
        // The other tests share a device, and so its ledger.
        let Some(gpu) = Gpu::for_tests().map(|_| adapters()[0].open(None).unwrap()) else { return };
        let (mut random, staging, mut held) = (fastrand::Rng::with_seed(30), gpu.staging(4 << 20), Vec::new());
        let (mut earlier, mut reused) = (Vec::new(), 0);
        for _ in 0..30 {
            let mut words = vec![1u32; random.usize(1 << 18..1 << 20)];
            let buffer = gpu.storage("words", 4 * words.len());
            reused += usize::from(earlier.contains(&buffer.raw));
            earlier.push(buffer.raw.clone());
            gpu.read(&buffer, &staging, &mut words).unwrap();
            assert!(buffer.bytes() == 4 * words.len() && words.iter().all(|&word| word == 0));
            gpu.write(&buffer, 0, &vec![7u32; words.len()]);
            gpu.flush();
            held.push(buffer);
            held.retain(|_| random.bool());
        }
        assert!(reused > 5, "{reused}");
    }
}
