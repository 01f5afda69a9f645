//! A field whose packs begin on cache lines. A load that straddles two takes twice as long.

use super::lane::PACK;
use super::threads;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// In values. A larger field may be mostly unused, and takes its memory as it is written to.
const MOST_TOUCHED: usize = 1 << 21;
const PAGE: usize = 1024;

/// One pack's values.
pub type Cells = [f32; PACK];

#[derive(Default)]
pub struct Aligned {
    values: Vec<f32>,
    first: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        // Large vectors all begin at one place in a page, and would compete for the same sets of the cache.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let stagger = MADE.fetch_add(23, Relaxed) % 64 * PACK;
        let mut values = vec![0.0; len + PACK + stagger];
        if len < MOST_TOUCHED {
            // A page that is read before it is written faults twice.
            threads::for_each(values.chunks_mut(64 * PAGE), 1, |_, part| {
                part.iter_mut().step_by(PAGE).for_each(|value| *value = std::hint::black_box(0.0))
            });
        }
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
