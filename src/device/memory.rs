//! Buffers and textures, and the account of the bytes that they hold.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The bytes that one device's buffers and textures hold.
#[derive(Default)]
pub struct Ledger {
    held: AtomicUsize,
    peak: AtomicUsize,
}

/// Some bytes in a ledger, until it is dropped.
pub struct Lease(Arc<Ledger>, usize);

impl Ledger {
    pub fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    pub fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    pub fn lease(self: &Arc<Self>, bytes: usize) -> Arc<Lease> {
        self.peak.fetch_max(self.held.fetch_add(bytes, Relaxed) + bytes, Relaxed);
        Arc::new(Lease(self.clone(), bytes))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.held.fetch_sub(self.1, Relaxed);
    }
}

/// Its clones are the same memory.
#[derive(Clone)]
pub struct Buffer {
    pub(super) raw: wgpu::Buffer,
    pub(super) _lease: Arc<Lease>,
}

impl Buffer {
    pub fn bytes(&self) -> usize {
        self.raw.size() as usize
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
