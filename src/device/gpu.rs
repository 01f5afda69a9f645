//! The few operations that every GPU stage needs. They take effect in the order of the calls.

use super::commands::{BELT_BYTES, Command, Commands, MOST_COMMANDS, dispatches, record};
use super::kernel::{Dispatch, Kernel, Kernels};
use super::memory::{Buffer, Lease, Ledger, Texture};
use super::profile::{KernelTimes, Profile, add_times};
use super::quiet::without_panic;
use crate::error::{Error, Failure, Result};
use std::ops::Range;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use wgpu::BufferUsages;

#[derive(Default)]
struct Shared {
    traffic: Mutex<Traffic>,
    pending: Mutex<Commands>,
    /// The device's end of `Commands::belt`.
    belt: OnceLock<Buffer>,
    kernels: Mutex<Kernels>,
    profile: Mutex<Option<Profile>>,
}

fn locked<T>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first fault that the device reported.
#[derive(Clone, Default)]
struct Fault(Arc<OnceLock<String>>);

impl Fault {
    fn note(&self, cause: impl ToString) {
        self.0.get_or_init(|| cause.to_string().split_whitespace().collect::<Vec<_>>().join(" "));
    }
}

/// What a device has been asked to do so far.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Traffic {
    pub submissions: u64,
    pub waits: u64,
    pub dispatches: u64,
    pub bytes_uploaded: u64,
    pub bytes_read_back: u64,
    pub kernels_compiled: u64,
}

impl Traffic {
    pub fn since(self, before: Self) -> Self {
        Self {
            submissions: self.submissions - before.submissions,
            waits: self.waits - before.waits,
            dispatches: self.dispatches - before.dispatches,
            bytes_uploaded: self.bytes_uploaded - before.bytes_uploaded,
            bytes_read_back: self.bytes_read_back - before.bytes_read_back,
            kernels_compiled: self.kernels_compiled - before.kernels_compiled,
        }
    }
}

#[derive(Clone)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pub description: String,
    pub is_software: bool,
    /// Whether its memory is the host's.
    pub shares_memory: bool,
    /// The most bytes in one binding. Work is tiled to fit.
    pub buffer_limit: usize,
    /// The bytes that its buffers may hold together. The adapter's own budget holds besides.
    pub budget: usize,
    ledger: Arc<Ledger>,
    fault: Fault,
    shared: Arc<Shared>,
}

/// Bytes that are on their way back. `Gpu::receive` must take them before their staging buffer is used again.
pub struct Reading {
    staging: wgpu::Buffer,
    bytes: u64,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

impl Reading {
    fn of(staging: &wgpu::Buffer, bytes: u64, submission: Option<wgpu::SubmissionIndex>) -> Self {
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        Self { staging: staging.clone(), bytes, submission, mapped }
    }
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, description: String, kind: wgpu::DeviceType) -> Self {
        let (is_software, shares_memory) = (kind == wgpu::DeviceType::Cpu, kind != wgpu::DeviceType::DiscreteGpu);
        let fault = Fault::default();
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| on_error.note(error)));
        device.set_device_lost_callback(move |_, cause| on_loss.note(format!("the device was lost ({cause})")));
        let limits = device.limits();
        let buffer_limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31) as usize;
        let (budget, ledger, shared) = (usize::MAX, Arc::default(), Arc::default());
        Self { device, queue, description, is_software, shares_memory, buffer_limit, budget, ledger, fault, shared }
    }

    fn counts(&self) -> MutexGuard<'_, Traffic> {
        locked(&self.shared.traffic)
    }

    pub fn traffic(&self) -> Traffic {
        let kernels_compiled = locked(&self.shared.kernels).count() as u64;
        Traffic { kernels_compiled, ..*self.counts() }
    }

    /// The most bytes that its buffers and textures have held at a time.
    pub fn peak_bytes(&self) -> usize {
        self.ledger.peak()
    }

    /// The entry point `main` in `source`. A source that holds no figures of the scene is also found in the driver's cache on disk.
    pub fn kernel(&self, name: &'static str, source: String) -> Kernel {
        locked(&self.shared.kernels).get(&self.device, name, source)
    }

    /// Notes a new buffer or texture, and a fault if it exceeds the budget.
    fn lease(&self, name: &str, bytes: usize) -> Arc<Lease> {
        if bytes > self.room() {
            self.fault.note(format!("`{name}` takes it beyond the {} MB of --device-memory", self.budget / 1_000_000));
        }
        self.ledger.lease(bytes)
    }

    /// What is left of the budget.
    pub fn room(&self) -> usize {
        self.budget.saturating_sub(self.ledger.held())
    }

    fn raw_buffer(&self, name: &str, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        let (label, size, usage) = (Some(name), bytes.max(256) as u64, usage | BufferUsages::COPY_DST);
        self.device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
    }

    fn buffer(&self, name: &str, bytes: usize, usage: BufferUsages) -> Buffer {
        Buffer { _lease: self.lease(name, bytes), raw: self.raw_buffer(name, bytes, usage) }
    }

    /// A storage buffer full of zeros.
    pub fn storage(&self, name: &str, bytes: usize) -> Buffer {
        self.buffer(name, bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    /// None unless it fits in the budget, and in the adapter's, with `spare` bytes more.
    pub fn storage_if_room(&self, name: &str, bytes: usize, spare: usize) -> Option<Buffer> {
        (bytes + spare <= self.room()).then_some(())?;
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let buffer = self.storage(name, bytes);
        self.raw_buffer("spare", spare.min(self.buffer_limit), BufferUsages::STORAGE);
        pollster::block_on(scope.pop()).is_none().then_some(buffer)
    }

    pub fn storage_of<T: bytemuck::Pod>(&self, name: &str, contents: &[T]) -> Buffer {
        let buffer = self.storage(name, size_of_val(contents));
        self.write(&buffer, 0, contents);
        buffer
    }

    /// Replaces a storage buffer that has fewer `bytes`, with room to grow.
    pub fn enlarge(&self, buffer: &mut Buffer, name: &str, bytes: usize) {
        if bytes > buffer.bytes() {
            *buffer = self.storage(name, (2 * bytes).min(self.buffer_limit).max(bytes));
        }
    }

    pub fn uniform<T: bytemuck::Pod>(&self, name: &str, contents: &[T]) -> Buffer {
        let buffer = self.buffer(name, size_of_val(contents), BufferUsages::UNIFORM);
        self.write(&buffer, 0, contents);
        buffer
    }

    /// A buffer through which results come back.
    pub fn staging(&self, bytes: usize) -> Buffer {
        self.buffer("staging", bytes, BufferUsages::MAP_READ)
    }

    fn belt(&self) -> &Buffer {
        self.shared.belt.get_or_init(|| self.buffer("belt", BELT_BYTES, BufferUsages::COPY_SRC))
    }

    pub fn write<T: bytemuck::Pod>(&self, buffer: &Buffer, byte_offset: usize, contents: &[T]) {
        let (bytes, mut pending): (&[u8], _) = (bytemuck::cast_slice(contents), locked(&self.shared.pending));
        self.counts().bytes_uploaded += bytes.len() as u64;
        if bytes.len() > BELT_BYTES - pending.belt.len() {
            self.start(&mut pending);
        }
        if bytes.len() > BELT_BYTES {
            self.queue.write_buffer(&buffer.raw, byte_offset as u64, bytes);
        } else if !bytes.is_empty() {
            let place = pending.belt.len()..pending.belt.len() + bytes.len();
            pending.belt.extend_from_slice(bytes);
            self.push(&mut pending, Command::Copy(self.belt().clone(), place, buffer.clone(), byte_offset));
        }
    }

    pub fn quad_texture(&self, name: &str, width: usize, height: usize) -> Texture {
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
        Texture { raw, _lease: self.lease(name, 16 * width * height) }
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

    fn push(&self, pending: &mut Commands, command: Command) {
        pending.list.push(command);
        if pending.list.len() == MOST_COMMANDS {
            self.start(pending);
        }
    }

    fn queue_all(&self, commands: impl IntoIterator<Item = Command>) {
        commands.into_iter().for_each(|command| self.push(&mut locked(&self.shared.pending), command));
    }

    /// Queues the dispatches, each of which sees the writes of those before it. They start with the next request at the latest.
    pub fn submit(&self, dispatches: impl IntoIterator<Item = Dispatch>) {
        self.queue_all(dispatches.into_iter().map(Command::Run));
    }

    pub fn clear(&self, buffer: &Buffer) {
        self.clear_bytes(buffer, 0..buffer.bytes());
    }

    pub fn clear_bytes(&self, buffer: &Buffer, bytes: Range<usize>) {
        self.queue_all([Command::Clear(buffer.clone(), bytes)]);
    }

    /// Starts what is queued.
    pub fn flush(&self) {
        self.start(&mut locked(&self.shared.pending));
    }

    fn start(&self, Commands { list, belt }: &mut Commands) -> Option<wgpu::SubmissionIndex> {
        list.first()?;
        if !belt.is_empty() {
            self.queue.write_buffer(&self.belt().raw, 0, belt);
        }
        let (mut encoder, mut profile) =
            (self.device.create_command_encoder(&Default::default()), locked(&self.shared.profile));
        record(list, &mut encoder, profile.as_ref().map(|profile| &profile.queries));
        profile.iter_mut().for_each(|profile| profile.keep(&self.device, &mut encoder, list));
        let mut counts = self.counts();
        counts.submissions += 1;
        counts.dispatches += dispatches(list).count() as u64;
        list.clear();
        belt.clear();
        self.queue.submit([encoder.finish()])
    }

    /// Waits for all queued work, and fills `into` from the start of `buffer`.
    pub fn read<T: bytemuck::Pod>(&self, buffer: &Buffer, staging: &Buffer, into: &mut [T]) -> Result<()> {
        self.inspect(buffer, staging, size_of_val(into), &mut |bytes| {
            bytemuck::cast_slice_mut(into).copy_from_slice(bytes)
        })
    }

    /// Waits for all queued work, and shows `look` the first `bytes` of `buffer`.
    pub fn inspect(&self, buffer: &Buffer, staging: &Buffer, bytes: usize, look: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.receive(self.request([(buffer, 0..bytes)], staging), look)
    }

    /// Starts the queued work, and asks for some bytes of some buffers as it leaves them. They come back one after another.
    pub fn request<'a>(
        &self,
        parts: impl IntoIterator<Item = (&'a Buffer, Range<usize>)>,
        staging: &Buffer,
    ) -> Reading {
        let (mut pending, mut total) = (locked(&self.shared.pending), 0);
        for (buffer, bytes) in parts.into_iter().filter(|part| !part.1.is_empty()) {
            pending.list.push(Command::Copy(buffer.clone(), bytes.clone(), staging.clone(), total));
            total += bytes.len();
        }
        self.counts().bytes_read_back += total as u64;
        Reading::of(&staging.raw, total as u64, self.start(&mut pending))
    }

    /// Waits for a reading, but not for work that was queued after it, and shows it to `look`.
    pub fn receive(&self, reading: Reading, look: &mut dyn FnMut(&[u8])) -> Result<()> {
        let Reading { staging, bytes, submission, mapped } = reading;
        self.check()?;
        self.counts().waits += 1;
        match without_panic(|| self.device.poll(wgpu::PollType::Wait { submission_index: submission, timeout: None })) {
            Some(Ok(_)) => {}
            Some(Err(cause)) => self.fault.note(cause),
            None => self.fault.note("the device was lost"),
        }
        self.check()?;
        mapped.recv().map_err(|cause| self.failure(cause))?.map_err(|cause| self.failure(cause))?;
        look(&staging.get_mapped_range(..bytes).map_err(|cause| self.failure(cause))?);
        staging.unmap();
        Ok(())
    }

    /// Does `work`, and gives the time of each kernel that it ran. There are none if the device keeps no time.
    pub fn profile(&self, work: impl FnOnce() -> Result<()>) -> Result<KernelTimes> {
        self.flush();
        *locked(&self.shared.profile) = Profile::new(&self.device);
        let outcome = work();
        self.flush();
        let (profile, mut times) = (locked(&self.shared.profile).take(), KernelTimes::new());
        outcome?;
        let tick = 1e-9 * f64::from(self.queue.get_timestamp_period());
        for (stamps, dispatches) in profile.iter().flat_map(|profile| &profile.timed) {
            let reading = Reading::of(stamps, stamps.size(), None);
            self.receive(reading, &mut |stamps| add_times(&mut times, dispatches, stamps, tick))?;
        }
        Ok(times)
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }

    fn check(&self) -> Result<()> {
        self.fault.0.get().map_or(Ok(()), |cause| Err(self.failure(cause)))
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::failed(
            Failure::Device,
            format!("the GPU {} failed: {cause}. Try again, or use --backend cpu", self.description),
        )
    }
}
