//! Buffers and textures, the account of the bytes that they hold, and the idle buffers that wait to be used again.

use crate::lanes::threads::locked;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

/// Smaller buffers are cut from blocks that the device keeps anyway.
const LEAST_REUSED: usize = 1 << 20;
/// A run that holds more does not notice the driver's time, and cannot spare the room.
const MOST_WITH_REUSE: usize = 1 << 30;

/// The bytes that one device's buffers and textures hold.
#[derive(Default)]
pub struct Ledger {
    pub held: usize,
    pub peak: usize,
    /// Each panel of weights, and each march of a run, needs about the buffers of the one before. A driver is slow to take memory
    /// back and to give it out again. These never raise the `peak`, and are not among what is `held`.
    idle: Vec<wgpu::Buffer>,
}

/// Some bytes in a ledger, until it is dropped. Its buffer then becomes idle.
pub struct Lease {
    ledger: Arc<Mutex<Ledger>>,
    bytes: usize,
    reusable: Option<wgpu::Buffer>,
}

impl Ledger {
    /// The smallest idle buffer with one of these sizes.
    pub fn take_idle(&mut self, sizes: RangeInclusive<usize>) -> Option<wgpu::Buffer> {
        let suited = self.idle.iter().enumerate().filter(|(_, own)| sizes.contains(&(own.size() as usize)));
        Some(self.idle.swap_remove(suited.min_by_key(|(_, own)| own.size())?.0))
    }

    /// Counts so many more `bytes`, before they are taken from the driver.
    pub fn add(&mut self, bytes: usize) {
        self.held += bytes;
        self.peak = self.peak.max(self.held);
        let room = if self.peak > MOST_WITH_REUSE { 0 } else { self.peak - self.held };
        while self.idle.iter().map(|own| own.size() as usize).sum::<usize>() > room {
            self.idle.remove(0);
        }
    }
}

impl Lease {
    /// For bytes that the ledger has counted.
    pub fn new(ledger: &Arc<Mutex<Ledger>>, bytes: usize, reusable: Option<&wgpu::Buffer>) -> Arc<Self> {
        Arc::new(Self { ledger: ledger.clone(), bytes, reusable: reusable.filter(|_| bytes >= LEAST_REUSED).cloned() })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut ledger = locked(&self.ledger);
        ledger.held -= self.bytes;
        if ledger.peak <= MOST_WITH_REUSE {
            ledger.idle.extend(self.reusable.take());
        }
    }
}

/// Its clones are the same memory.
#[derive(Clone)]
pub struct Buffer {
    /// It may be longer than the `bytes` that were asked for.
    pub(super) raw: wgpu::Buffer,
    pub(super) bytes: usize,
    pub(super) _lease: Arc<Lease>,
}

impl Buffer {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn binding(&self) -> wgpu::BindingResource<'_> {
        let size = wgpu::BufferSize::new(self.bytes as u64);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.raw, offset: 0, size })
    }
}

impl PartialEq for Buffer {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

/// A texture whose texels are four words.
#[derive(Clone)]
pub struct Texture {
    pub(super) raw: wgpu::Texture,
    pub(super) _lease: Arc<Lease>,
}

impl Texture {
    pub fn rows(&self) -> usize {
        self.raw.height() as usize
    }
}
