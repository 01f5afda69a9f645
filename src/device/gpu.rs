//! The few operations that every GPU stage needs.

use super::quiet::without_panic;
use crate::error::{Error, Failure, Result};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use wgpu::BufferUsages;

#[derive(Default)]
struct Shared {
    /// The first fault that the device reported.
    fault: Mutex<Option<String>>,
    traffic: Mutex<Traffic>,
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
    /// The most bytes in one binding. Work is tiled to fit.
    pub buffer_limit: usize,
    pipelines: Arc<Mutex<HashMap<String, wgpu::ComputePipeline>>>,
    shared: Arc<Shared>,
}

/// A pipeline with its buffers, and the number of workgroups along each axis.
pub type Dispatch<'a> = (&'a wgpu::ComputePipeline, &'a wgpu::BindGroup, [u32; 3]);

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, description: String, is_software: bool) -> Self {
        let shared = Arc::new(Shared::default());
        let (on_error, on_loss) = (shared.clone(), shared.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| on_error.fail(error.to_string())));
        device.set_device_lost_callback(move |_, cause| on_loss.fail(format!("the device was lost ({cause})")));
        let limits = device.limits();
        let buffer_limit = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) as usize;
        Self { device, queue, description, is_software, buffer_limit, pipelines: Arc::default(), shared }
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
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })
    }

    /// Writes whole rows of a `quad_texture`.
    pub fn write_rows(&self, texture: &wgpu::Texture, first_row: usize, quads: &[[u32; 4]]) {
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

    /// Queues the dispatches, each of which sees the writes of those before it.
    pub fn submit<'a>(&self, dispatches: impl IntoIterator<Item = Dispatch<'a>>) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (pipeline, buffers, [x, y, z]) in dispatches {
            self.counts().dispatches += 1;
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, buffers, &[]);
            pass.dispatch_workgroups(x, y, z);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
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
        let bytes = bytes as u64;
        self.counts().read_back += bytes;
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, bytes);
        self.queue.submit([encoder.finish()]);
        self.check()?;
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        match without_panic(|| self.device.poll(wgpu::PollType::wait_indefinitely())) {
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
        self.shared
            .fault
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_ref()
            .map_or(Ok(()), |cause| Err(self.failure(cause)))
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::failed(
            Failure::Device,
            format!("the GPU {} failed: {cause}. Try again, or use --backend cpu", self.description),
        )
    }
}
