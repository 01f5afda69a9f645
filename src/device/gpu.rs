//! The few operations that every GPU stage needs. They take effect in the order of the calls.

use super::commands::{BELT_BYTES, Command, Commands, MOST_COMMANDS, dispatches, record};
use super::kernel::{Dispatch, Kernel, Kernels};
use super::memory::{Buffer, Ledger};
use super::profile::{KernelTimes, Profile, add_times};
use super::quiet::without_panic;
use super::tape::{Tape, Taped};
use crate::error::{Error, Failure, Result};
use crate::lanes::threads::locked;
use std::ops::Range;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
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

/// The first fault that the device reported.
#[derive(Clone, Default)]
pub(super) struct Fault(Arc<OnceLock<String>>);

impl Fault {
    pub fn note(&self, cause: impl ToString) {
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
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub description: String,
    pub is_software: bool,
    /// Whether its memory is the host's.
    pub shares_memory: bool,
    /// The most bytes in one binding. Work is tiled to fit.
    pub buffer_limit: usize,
    /// The bytes that its buffers may hold together. The adapter's own budget holds besides.
    pub budget: usize,
    pub(super) ledger: Arc<Mutex<Ledger>>,
    pub(super) fault: Fault,
    shared: Arc<Shared>,
    /// See `taped`.
    tape: Option<Tape>,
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
        Self {
            device,
            queue,
            description,
            is_software,
            shares_memory,
            buffer_limit,
            budget,
            ledger,
            fault,
            shared,
            tape: None,
        }
    }

    pub(super) fn counts(&self) -> MutexGuard<'_, Traffic> {
        locked(&self.shared.traffic)
    }

    pub fn traffic(&self) -> Traffic {
        let kernels_compiled = locked(&self.shared.kernels).count() as u64;
        Traffic { kernels_compiled, ..*self.counts() }
    }

    /// The entry point `main` in `source`. A source that holds no figures of the scene is also found in the driver's cache on disk.
    pub fn kernel(&self, name: &'static str, source: String) -> Kernel {
        locked(&self.shared.kernels).get(&self.device, name, source)
    }

    fn belt(&self) -> &Buffer {
        self.shared.belt.get_or_init(|| self.buffer("belt", BELT_BYTES, BufferUsages::COPY_SRC))
    }

    pub fn write<T: bytemuck::Pod>(&self, buffer: &Buffer, byte_offset: usize, contents: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(contents);
        if let Some(tape) = &self.tape {
            return tape.entries().push_back(Taped::Write(buffer.clone(), byte_offset, bytes.to_vec()));
        }
        let mut pending = locked(&self.shared.pending);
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

    fn push(&self, pending: &mut Commands, command: Command) {
        pending.list.push(command);
        if pending.list.len() == MOST_COMMANDS {
            self.start(pending);
        }
    }

    fn queue_all(&self, commands: impl IntoIterator<Item = Command>) {
        commands.into_iter().for_each(|command| match &self.tape {
            Some(tape) => tape.entries().push_back(Taped::Command(command)),
            None => self.push(&mut locked(&self.shared.pending), command),
        });
    }

    /// The same device, for a piece of work whose commands wait for `play`. It must read nothing back.
    pub fn taped(&self) -> Self {
        Self { tape: Some(Tape::default()), ..self.clone() }
    }

    pub(super) fn untaped(&self) -> Self {
        Self { tape: None, ..self.clone() }
    }

    /// If it is `taped`: see `Taped::Meeting`.
    pub fn meet(&self, buffer: &Buffer) {
        self.tape.iter().for_each(|tape| tape.entries().push_back(Taped::Meeting(buffer.clone())));
    }

    /// Queues what the `pieces` have taped. At each of their meetings, `exchange` gets their buffers and queues commands of its own.
    pub fn play(&self, pieces: &[&Self], exchange: impl Fn(&[Buffer])) {
        let until_meeting = |piece: &&Self| loop {
            match piece.tape.as_ref()?.entries().pop_front()? {
                Taped::Command(command) => self.queue_all([command]),
                Taped::Write(buffer, place, bytes) => self.write(&buffer, place, &bytes),
                Taped::Meeting(buffer) => return Some(buffer),
            }
        };
        while let buffers @ [_, ..] = &pieces.iter().filter_map(until_meeting).collect::<Vec<_>>()[..] {
            exchange(buffers);
        }
    }

    /// Queues the dispatches, each of which sees the writes of those before it. They start with the next request at the latest.
    pub fn submit(&self, dispatches: impl IntoIterator<Item = Dispatch>) {
        self.queue_all(dispatches.into_iter().map(Command::Run));
    }

    pub fn copy(&self, from: &Buffer, bytes: Range<usize>, to: &Buffer, byte_offset: usize) {
        self.queue_all([Command::Copy(from.clone(), bytes, to.clone(), byte_offset)]);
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
