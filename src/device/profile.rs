//! The time of each kernel, from the device's own timestamps.

use super::commands::{Command, MOST_COMMANDS, dispatches};
use super::kernel::Work;
use serde::Serialize;
use std::collections::BTreeMap;
use wgpu::BufferUsages;

/// The totals of one kernel's dispatches. Its bytes and operations are counted from its formulas, not measured.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct KernelTime {
    pub dispatches: u64,
    pub seconds: f64,
    pub bytes: f64,
    pub operations: f64,
}

pub type KernelTimes = BTreeMap<&'static str, KernelTime>;

pub struct Profile {
    pub queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    /// For each submission: its timestamps, and the name and the work of each dispatch.
    pub timed: Vec<(wgpu::Buffer, Vec<(&'static str, Work)>)>,
}

fn buffer(device: &wgpu::Device, dispatches: usize, usage: BufferUsages) -> wgpu::Buffer {
    let (label, size) = (Some("timestamps"), 16 * dispatches as u64);
    device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
}

impl Profile {
    /// None if the device keeps no time.
    pub fn new(device: &wgpu::Device) -> Option<Self> {
        let set =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 * MOST_COMMANDS as u32 };
        device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: device.create_query_set(&set),
            resolved: buffer(device, MOST_COMMANDS, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
            timed: Vec::new(),
        })
    }

    /// Keeps the timestamps of the `commands` that an `encoder` has recorded.
    pub fn keep(&mut self, device: &wgpu::Device, encoder: &mut wgpu::CommandEncoder, commands: &[Command]) {
        let all: Vec<_> = dispatches(commands).map(|dispatch| (dispatch.name(), dispatch.work)).collect();
        if !all.is_empty() {
            let kept = buffer(device, all.len(), BufferUsages::MAP_READ | BufferUsages::COPY_DST);
            encoder.resolve_query_set(&self.queries, 0..2 * all.len() as u32, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, &kept, 0, kept.size());
            self.timed.push((kept, all));
        }
    }
}

/// Adds some dispatches, each with its two timestamps, whose unit is a `tick` of so many seconds.
pub fn add_times(times: &mut KernelTimes, dispatches: &[(&'static str, Work)], stamps: &[u8], tick: f64) {
    for ((name, work), stamps) in dispatches.iter().zip(stamps.chunks(16)) {
        let ([began, ended], total): ([u64; 2], _) =
            (bytemuck::pod_read_unaligned(stamps), times.entry(name).or_default());
        total.dispatches += 1;
        total.seconds += tick * ended.saturating_sub(began) as f64;
        total.bytes += work.bytes;
        total.operations += work.operations;
    }
}
