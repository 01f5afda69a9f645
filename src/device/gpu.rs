//! The few operations that every GPU stage needs.

use super::quiet::without_panic;
use crate::error::{Error, Failure, Result};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use wgpu::BufferUsages;

const MOST_PENDING: usize = 256;

#[derive(Default)]
struct Shared {
    /// The first fault that the device reported.
    fault: Mutex<Option<String>>,
    traffic: Mutex<Traffic>,
    /// Dispatches that wait to be submitted together. A submission costs the host more than a dozen of them.
    pending: Mutex<Vec<(wgpu::ComputePipeline, wgpu::BindGroup, [u32; 3])>>,
}

impl Shared {
    fn fail(&self, cause: String) {
        self.fault
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get_or_insert(cause.split_whitespace().collect::<Vec<_>>().join(" "));
    }
}

/// What a device has been asked to do so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub dispatches: u64,
    pub uploaded: u64,
    pub read_back: u64,
    pub buffers: u64,
    pub pipelines: u64,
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
    pipelines: Arc<Mutex<HashMap<String, wgpu::ComputePipeline>>>,
    shared: Arc<Shared>,
}

/// A pipeline with its buffers, and the number of workgroups along each axis.
pub type Dispatch<'a> = (&'a wgpu::ComputePipeline, &'a wgpu::BindGroup, [u32; 3]);

/// Bytes that are on their way back. `Gpu::receive` must take them before their staging buffer is used again.
pub struct Reading {
    staging: wgpu::Buffer,
    bytes: u64,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: std::sync::mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, description: String, kind: wgpu::DeviceType) -> Self {
        let (is_software, shares_memory) = (kind == wgpu::DeviceType::Cpu, kind != wgpu::DeviceType::DiscreteGpu);
        let shared = Arc::new(Shared::default());
        let (on_error, on_loss) = (shared.clone(), shared.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| on_error.fail(error.to_string())));
        device.set_device_lost_callback(move |_, cause| on_loss.fail(format!("the device was lost ({cause})")));
        let limits = device.limits();
        let buffer_limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) as usize;
        Self { device, queue, description, is_software, shares_memory, buffer_limit, pipelines: Arc::default(), shared }
    }

    fn counts(&self) -> MutexGuard<'_, Traffic> {
        self.shared.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn traffic(&self) -> Traffic {
        *self.counts()
    }

    /// The pipeline of the entry point `main` in `source`, built on first use.
    pub fn pipeline(&self, source: String) -> wgpu::ComputePipeline {
        let mut known = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let build = |source: &String| {
            #[cfg(test)]
            super::translation::assert_translates(source);
            self.counts().pipelines += 1;
            let source = wgpu::ShaderSource::Wgsl(source.into());
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: None,
                module: &module,
                entry_point: Some("main"),
                // Every shader writes its workgroup memory before reading it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        };
        known.entry(source).or_insert_with_key(build).clone()
    }

    fn buffer(&self, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        self.counts().buffers += 1;
        let (size, usage) = (bytes.max(256) as u64, usage | BufferUsages::COPY_DST);
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// A storage buffer full of zeros.
    pub fn storage(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)
    }

    /// None if the device lacks the memory for it and for `spare` bytes more.
    pub fn storage_if_room(&self, bytes: usize, spare: usize) -> Option<wgpu::Buffer> {
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let [buffer, _] = [bytes, spare.min(self.buffer_limit)].map(|bytes| self.storage(bytes));
        pollster::block_on(scope.pop()).is_none().then_some(buffer)
    }

    pub fn storage_of<T: bytemuck::Pod>(&self, contents: &[T]) -> wgpu::Buffer {
        let buffer = self.storage(size_of_val(contents));
        self.write(&buffer, 0, contents);
        buffer
    }

    /// A buffer through which `read` brings results back.
    pub fn staging(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes, BufferUsages::MAP_READ)
    }

    pub fn write<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, byte_offset: usize, contents: &[T]) {
        self.flush();
        self.counts().uploaded += size_of_val(contents) as u64;
        self.queue.write_buffer(buffer, byte_offset as u64, bytemuck::cast_slice(contents));
    }

    /// A texture whose texels are four words.
    pub fn quad_texture(&self, width: usize, height: usize) -> wgpu::Texture {
        self.counts().buffers += 1;
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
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
        })
    }

    /// Writes whole rows of a `quad_texture`.
    pub fn write_rows(&self, texture: &wgpu::Texture, first_row: usize, quads: &[[u32; 4]]) {
        self.flush();
        self.counts().uploaded += size_of_val(quads) as u64;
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

    /// Binds each buffer at the number that comes with it.
    pub fn bind(&self, pipeline: &wgpu::ComputePipeline, buffers: &[(u32, &wgpu::Buffer)]) -> wgpu::BindGroup {
        self.bind_with(pipeline, buffers, &[])
    }

    pub fn bind_with(
        &self,
        pipeline: &wgpu::ComputePipeline,
        buffers: &[(u32, &wgpu::Buffer)],
        textures: &[(u32, &wgpu::Texture)],
    ) -> wgpu::BindGroup {
        let views: Vec<_> =
            textures.iter().map(|(binding, texture)| (*binding, texture.create_view(&Default::default()))).collect();
        let views = views.iter().map(|(binding, view)| (*binding, wgpu::BindingResource::TextureView(view)));
        let resources = buffers.iter().map(|(binding, buffer)| (*binding, buffer.as_entire_binding())).chain(views);
        let entries: Vec<_> = resources.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = pipeline.get_bind_group_layout(0);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries })
    }

    /// Queues the dispatches, each of which sees the writes of those before it. They start with the next transfer at the latest.
    pub fn submit<'a>(&self, dispatches: impl IntoIterator<Item = Dispatch<'a>>) {
        let mut pending = self.shared.pending.lock().unwrap_or_else(PoisonError::into_inner);
        pending.extend(
            dispatches.into_iter().map(|(pipeline, buffers, groups)| (pipeline.clone(), buffers.clone(), groups)),
        );
        if pending.len() >= MOST_PENDING {
            drop(pending);
            self.flush();
        }
    }

    /// Starts the queued dispatches.
    pub fn flush(&self) {
        if !self.shared.pending.lock().unwrap_or_else(PoisonError::into_inner).is_empty() {
            self.start(&|_| ());
        }
    }

    /// Submits the queued dispatches, and then the commands of `last`.
    fn start(&self, last: &dyn Fn(&mut wgpu::CommandEncoder)) -> Option<wgpu::SubmissionIndex> {
        // The lock keeps another thread's write from overtaking them.
        let mut pending = self.shared.pending.lock().unwrap_or_else(PoisonError::into_inner);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        self.counts().dispatches += pending.len() as u64;
        if !pending.is_empty() {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for (pipeline, buffers, [x, y, z]) in pending.drain(..) {
                pass.set_pipeline(&pipeline);
                pass.set_bind_group(0, &buffers, &[]);
                pass.dispatch_workgroups(x, y, z);
            }
        }
        last(&mut encoder);
        self.queue.submit([encoder.finish()])
    }

    pub fn clear(&self, buffer: &wgpu::Buffer) {
        self.start(&|encoder| encoder.clear_buffer(buffer, 0, None));
    }

    /// Sets some ranges of bytes to zero.
    pub fn clear_ranges(&self, buffer: &wgpu::Buffer, ranges: &[Range<usize>]) {
        self.start(&|encoder| {
            ranges.iter().for_each(|range| encoder.clear_buffer(buffer, range.start as u64, Some(range.len() as u64)))
        });
    }

    /// Waits for all queued work, and fills `into` from the start of `buffer`.
    pub fn read<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, staging: &wgpu::Buffer, into: &mut [T]) -> Result<()> {
        self.inspect(buffer, staging, size_of_val(into), &mut |bytes| {
            bytemuck::cast_slice_mut(into).copy_from_slice(bytes)
        })
    }

    /// Waits for all queued work, and shows `look` the first `bytes` of `buffer`.
    pub fn inspect(
        &self,
        buffer: &wgpu::Buffer,
        staging: &wgpu::Buffer,
        bytes: usize,
        look: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        self.receive(self.request(buffer, staging, bytes), look)
    }

    /// Starts the queued work, and asks for the first `bytes` of `buffer` as it leaves them.
    pub fn request(&self, buffer: &wgpu::Buffer, staging: &wgpu::Buffer, bytes: usize) -> Reading {
        self.request_ranges(buffer, staging, std::slice::from_ref(&(0..bytes)))
    }

    /// Requests some ranges of bytes, which come back one after another.
    pub fn request_ranges(&self, buffer: &wgpu::Buffer, staging: &wgpu::Buffer, ranges: &[Range<usize>]) -> Reading {
        let (bytes, (sender, mapped)) =
            (ranges.iter().map(|range| range.len() as u64).sum(), std::sync::mpsc::channel());
        self.counts().read_back += bytes;
        let submission = self.start(&|encoder| {
            let mut copied = 0;
            for range in ranges {
                encoder.copy_buffer_to_buffer(buffer, range.start as u64, staging, copied, range.len() as u64);
                copied += range.len() as u64;
            }
        });
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        Reading { staging: staging.clone(), bytes, submission, mapped }
    }

    /// Waits for a reading, but not for work that was queued after it, and shows it to `look`.
    pub fn receive(&self, reading: Reading, look: &mut dyn FnMut(&[u8])) -> Result<()> {
        let Reading { staging, bytes, submission, mapped } = reading;
        self.check()?;
        match without_panic(|| self.device.poll(wgpu::PollType::Wait { submission_index: submission, timeout: None })) {
            Some(Ok(_)) => {}
            Some(Err(cause)) => self.shared.fail(cause.to_string()),
            None => self.shared.fail("the device was lost".into()),
        }
        self.check()?;
        mapped.recv().map_err(|cause| self.failure(cause))?.map_err(|cause| self.failure(cause))?;
        look(&staging.get_mapped_range(..bytes).map_err(|cause| self.failure(cause))?);
        staging.unmap();
        Ok(())
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }

    fn check(&self) -> Result<()> {
        let fault = self.shared.fault.lock().unwrap_or_else(PoisonError::into_inner);
        fault.as_ref().map_or(Ok(()), |cause| Err(self.failure(cause)))
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::failed(
            Failure::Device,
            format!("the GPU {} failed: {cause}. Try again, or use --backend cpu", self.description),
        )
    }
}
