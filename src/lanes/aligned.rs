//! A field whose packs begin on cache lines. A load that straddles two takes twice as long.

use super::lane::PACK;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// One pack's values.
pub type Cells = [f32; PACK];

#[derive(Default)]
pub struct Aligned {
    /// A plain vector of zeros takes no memory until it is written to.
    values: Vec<f32>,
    first: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        // Large vectors all begin at one place in a page, and would compete for the same sets of the cache.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let stagger = MADE.fetch_add(23, Relaxed) % 64 * PACK;
        let values = vec![0.0; len + PACK + stagger];
        Self { first: values.as_ptr().align_offset(size_of::<Cells>()).min(PACK) + stagger, values, len }
    }

    pub fn packs(&self) -> &[Cells] {
        self.as_chunks().0
    }

    pub fn packs_mut(&mut self) -> &mut [Cells] {
        self.as_chunks_mut().0
    }
}

impl Deref for Aligned {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.values[self.first..][..self.len]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.first..][..self.len]
    }
}
