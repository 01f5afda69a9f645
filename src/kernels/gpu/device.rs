//! Choosing an adapter, and the few operations that every GPU stage needs.

use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::{BufferUsages, DeviceType};

pub struct Adapter(wgpu::Adapter);

/// Every adapter, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let ranking = [DeviceType::DiscreteGpu, DeviceType::IntegratedGpu, DeviceType::VirtualGpu, DeviceType::Other];
    found.sort_by_key(|adapter| ranking.iter().position(|&kind| kind == adapter.get_info().device_type).unwrap_or(9));
    found.into_iter().map(Adapter).collect()
}

impl Adapter {
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == DeviceType::Cpu
    }

    pub fn description(&self) -> String {
        let info = self.0.get_info();
        format!("{} ({:?}, {})", info.name, info.backend, if self.is_software() { "software" } else { "hardware" })
    }

    pub fn open(&self) -> Result<Gpu> {
        let limits = self.0.limits();
        let descriptor = wgpu::DeviceDescriptor { required_limits: limits.clone(), ..Default::default() };
        let (device, queue) = pollster::block_on(self.0.request_device(&descriptor))
            .map_err(|cause| Error::run(format!("cannot open {}: {cause}. Try --backend cpu", self.description())))?;
        let shared = Arc::new(Shared::default());
        let (on_error, on_loss) = (shared.clone(), shared.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| on_error.fail(error.to_string())));
        device.set_device_lost_callback(move |_, cause| on_loss.fail(format!("the device was lost ({cause})")));
        Ok(Gpu {
            device,
            queue,
            description: self.description(),
            is_software: self.is_software(),
            buffer_limit: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) as usize,
            pipelines: Arc::default(),
            shared,
        })
    }
}

#[derive(Default)]
struct Shared {
    /// The first fault that the device reported.
    fault: Mutex<Option<String>>,
    /// As `Traffic`, field by field.
    counts: [AtomicU64; 5],
}

impl Shared {
    fn fail(&self, cause: String) {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(cause);
    }
}

/// What a device has been asked to do so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    fn count(&self, field: usize, amount: usize) {
        self.shared.counts[field].fetch_add(amount as u64, Relaxed);
    }

    pub fn traffic(&self) -> Traffic {
        let [dispatches, uploaded, read_back, buffers, pipelines] =
            self.shared.counts.each_ref().map(|count| count.load(Relaxed));
        Traffic { dispatches, uploaded, read_back, buffers, pipelines }
    }

    /// The pipeline of the entry point `main` in `source`, built on first use.
    pub fn pipeline(&self, source: String) -> wgpu::ComputePipeline {
        let mut known = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let build = |source: &String| {
            self.count(4, 1);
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
        self.count(3, 1);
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
        self.count(1, size_of_val(contents));
        self.queue.write_buffer(buffer, byte_offset as u64, bytemuck::cast_slice(contents));
    }

    /// A texture whose texels are four words.
    pub fn quad_texture(&self, width: usize, height: usize) -> wgpu::Texture {
        self.count(3, 1);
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
        self.count(1, size_of_val(quads));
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
            self.count(0, 1);
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, buffers, &[]);
            pass.dispatch_workgroups(x, y, z);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    /// Waits for all queued work, and fills `into` from the start of `buffer`.
    pub fn read<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, staging: &wgpu::Buffer, into: &mut [T]) -> Result<()> {
        let bytes = size_of_val(into) as u64;
        self.count(2, size_of_val(into));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, bytes);
        self.queue.submit([encoder.finish()]);
        self.check()?;
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| drop(sender.send(outcome)));
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|cause| self.failure(cause))?;
        self.check()?;
        mapped.recv().map_err(|cause| self.failure(cause))?.map_err(|cause| self.failure(cause))?;
        bytemuck::cast_slice_mut(into)
            .copy_from_slice(&staging.get_mapped_range(..bytes).map_err(|cause| self.failure(cause))?);
        staging.unmap();
        Ok(())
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
        Error::run(format!("the GPU {} failed: {cause}. Try again, or use --backend cpu", self.description))
    }

    #[cfg(test)]
    pub fn for_tests() -> Option<Self> {
        static GPU: std::sync::OnceLock<Option<Gpu>> = std::sync::OnceLock::new();
        let gpu = GPU.get_or_init(|| adapters().first().map(|adapter| adapter.open().unwrap())).clone();
        assert!(gpu.is_some() || std::env::var_os("CI").is_none(), "CI needs a GPU adapter; tests/run installs one");
        gpu
    }
}
