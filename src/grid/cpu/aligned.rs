//! A field whose packs begin on cache lines. A load that straddles two takes twice as long.

use crate::lanes::PACK;
use std::ops::{Deref, DerefMut};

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
        let values = vec![0.0; len + PACK];
        Self { first: values.as_ptr().align_offset(size_of::<[f32; PACK]>()).min(PACK), values, len }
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
