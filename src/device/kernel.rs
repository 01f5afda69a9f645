//! A shader's way to the device: a `Kernel` is compiled, `Bound` to its buffers by their names, and run by a `Dispatch`.

use super::memory::{Buffer, Texture};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

/// The words of a dispatch's own values. Every adapter takes 32.
const MOST_WORDS: usize = 24;

struct Shader {
    name: &'static str,
    source: Arc<str>,
    /// The number of each binding, by its name.
    bindings: Vec<(String, u32)>,
    device: wgpu::Device,
    pipeline: OnceLock<wgpu::ComputePipeline>,
}

#[derive(Clone)]
pub struct Kernel(Arc<Shader>);

/// The kernels of a device, by their sources. Each is compiled once, on a thread of its own, while the run goes on preparing.
#[derive(Default)]
pub struct Kernels {
    known: HashMap<Arc<str>, Kernel>,
    compiling: Vec<JoinHandle<()>>,
}

/// The name and the number in a text that begins like `2) var<storage, read> name: array<f32>;`.
fn binding_in(text: &str) -> Option<(String, u32)> {
    let (number, rest) = text.split_once(')')?;
    Some((rest.split_once(':')?.0.rsplit(' ').next()?.into(), number.parse().ok()?))
}

impl Kernels {
    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub fn get(&mut self, device: &wgpu::Device, name: &'static str, source: String) -> Kernel {
        let start = |source: &Arc<str>| {
            #[cfg(test)]
            super::translation::assert_translates(source);
            let bindings = source.split("@group(0) @binding(").skip(1).filter_map(binding_in).collect();
            let shader =
                Shader { name, source: source.clone(), bindings, device: device.clone(), pipeline: OnceLock::new() };
            let (kernel, thread) = (Kernel(Arc::new(shader)), std::thread::Builder::new().stack_size(32 << 20));
            let own = kernel.clone();
            // Without the thread, the first dispatch compiles it.
            self.compiling.extend(thread.spawn(move || _ = own.pipeline()));
            kernel
        };
        self.known.entry(source.into()).or_insert_with_key(start).clone()
    }
}

/// A driver may crash if the process ends while it compiles.
impl Drop for Kernels {
    fn drop(&mut self) {
        self.compiling.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Kernel {
    fn pipeline(&self) -> &wgpu::ComputePipeline {
        let Shader { name, source, device, pipeline, .. } = &*self.0;
        pipeline.get_or_init(|| {
            let (label, source) = (Some(*name), wgpu::ShaderSource::Wgsl((**source).into()));
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: None,
                module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
                entry_point: Some("main"),
                // Every shader writes its workgroup memory before reading it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        })
    }

    /// For a name that the shader lacks it is one that the device reports.
    fn binding_of(&self, name: &str) -> u32 {
        self.0.bindings.iter().find(|known| known.0 == name).map_or(u32::MAX, |known| known.1)
    }

    /// Gives each buffer to the shader's variable of that name.
    pub fn bind(&self, buffers: &[(&str, &Buffer)]) -> Bound {
        self.bind_with(buffers, &[])
    }

    pub fn bind_with(&self, buffers: &[(&str, &Buffer)], textures: &[(&str, &Texture)]) -> Bound {
        Bound(Arc::new(Bindings {
            kernel: self.clone(),
            buffers: buffers.iter().map(|&(name, buffer)| (self.binding_of(name), buffer.clone())).collect(),
            textures: textures.iter().map(|&(name, texture)| (self.binding_of(name), texture.clone())).collect(),
            group: OnceLock::new(),
        }))
    }
}

struct Bindings {
    kernel: Kernel,
    buffers: Vec<(u32, Buffer)>,
    textures: Vec<(u32, Texture)>,
    /// Made for the first dispatch, since it must wait for the compiler.
    group: OnceLock<wgpu::BindGroup>,
}

#[derive(Clone)]
pub struct Bound(Arc<Bindings>);

impl Bound {
    fn group(&self) -> &wgpu::BindGroup {
        let Bindings { kernel, buffers, textures, group } = &*self.0;
        group.get_or_init(|| {
            let views: Vec<_> = textures.iter().map(|(_, own)| own.raw.create_view(&Default::default())).collect();
            let views =
                textures.iter().zip(&views).map(|(own, view)| (own.0, wgpu::BindingResource::TextureView(view)));
            let resources = buffers.iter().map(|(binding, own)| (*binding, own.binding())).chain(views);
            let entries: Vec<_> =
                resources.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
            let (label, layout) = (Some(kernel.0.name), &kernel.pipeline().get_bind_group_layout(0));
            kernel.0.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout, entries: &entries })
        })
    }

    /// With so many workgroups along each axis.
    pub fn over(&self, groups: [u32; 3]) -> Dispatch {
        Dispatch { bound: self.clone(), groups, values: [0; MOST_WORDS], words: 0, work: Work::default() }
    }

    /// With an invocation for each of so many items, in workgroups of 64.
    pub fn for_each(&self, items: usize) -> Dispatch {
        self.over([items.div_ceil(64) as u32, 1, 1])
    }
}

/// What a dispatch does, counted from its formulas: the bytes that it must read and write once, and its floating-point operations.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub bytes: f64,
    pub operations: f64,
}

#[derive(Clone)]
pub struct Dispatch {
    bound: Bound,
    groups: [u32; 3],
    values: [u32; MOST_WORDS],
    words: usize,
    pub(super) work: Work,
}

impl Dispatch {
    /// Sets the shader's `var<immediate>`.
    pub fn with<T: bytemuck::Pod>(mut self, values: T) -> Self {
        self.words = size_of::<T>() / 4;
        bytemuck::cast_slice_mut(&mut self.values[..self.words]).copy_from_slice(bytemuck::bytes_of(&values));
        self
    }

    /// Adds the work of so many `items`, each of so many bytes and operations.
    pub fn costing(mut self, items: usize, [bytes, operations]: [usize; 2]) -> Self {
        self.work.bytes += (items * bytes) as f64;
        self.work.operations += (items * operations) as f64;
        self
    }

    pub(super) fn name(&self) -> &'static str {
        self.bound.0.kernel.0.name
    }

    pub(super) fn record(&self, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(self.bound.0.kernel.pipeline());
        pass.set_bind_group(0, self.bound.group(), &[]);
        if self.words > 0 {
            pass.set_immediates(0, bytemuck::cast_slice(&self.values[..self.words]));
        }
        pass.dispatch_workgroups(self.groups[0], self.groups[1], self.groups[2]);
    }
}
