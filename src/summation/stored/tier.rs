//! Stored weights of a range of slots, applied to a block of steps in each pass.
//!
//! Slot s multiplies the entry newest − s, and entries are final from slot 3 on. So slots from B + 2 on can serve B steps
//! at once. Most weights have long lags, and are read only once in 32 steps.

use super::chunk::{BlockSums, Chunk, Chunks, GROUP, PASS, halves};
use crate::kernels::Bands;
use crate::lanes::{run_on_widest, threads};
use fearless_simd::f32x4;
use fearless_simd::prelude::*;

/// The steps that one pass over each tier serves.
const BLOCKS: [usize; MOST_TIERS] = [1, 4, 8, 16, LONGEST_BLOCK];
pub const MOST_TIERS: usize = 5;
pub const LONGEST_BLOCK: usize = 32;

pub struct Tier {
    pub block: usize,
    /// The first and the last slot at which one of its chunks may begin. Only the last tier cuts a chunk short at its end.
    pub slots: [usize; 2],
    /// Under the split, the slots from this one on meet only zeros in the first pass of a block.
    first_late: usize,
    /// The leading groups of rows: all of them, unless memory is short.
    pub groups: Vec<Chunks>,
    /// For each group, the sums at each step of the block that starts at `first_step`. Empty before the first block.
    pub sums: Vec<[f32; GROUP]>,
    pub first_step: Option<usize>,
}

impl Tier {
    /// The tiers of a matrix with these first and last slots, and the block of the split.
    pub fn all([first_slot, last_slot]: [usize; 2], split_block: Option<usize>) -> Vec<Self> {
        let longest_block = split_block.unwrap_or(LONGEST_BLOCK);
        let blocks = &BLOCKS[..BLOCKS.partition_point(|&block| block <= longest_block)];
        let tier = |(index, &block): (usize, &usize)| Self {
            block,
            slots: [
                if block == 1 { first_slot } else { block + 2 },
                blocks.get(index + 1).map_or(last_slot.max(block + 2), |next| next + 1),
            ],
            first_late: if split_block == Some(block) && block > PASS {
                last_slot + 1 + PASS - block
            } else {
                usize::MAX
            },
            groups: Vec::new(),
            sums: Vec::new(),
            first_step: None,
        };
        blocks.iter().enumerate().map(tier).collect()
    }

    pub fn chunks(&self) -> usize {
        self.groups.iter().map(|chunks| chunks.all.len()).sum()
    }

    /// The oldest slot that a chunk can hold.
    pub fn reach(&self) -> usize {
        self.slots[1] + 3
    }

    /// The length of each node's part of the copy of the history.
    pub fn span(&self) -> usize {
        self.reach() - self.slots[0] + self.block
    }

    /// Adds the chunk that begins at a `slot`, and ends before `past`, to the early or the late ones. With `is_fine`, its remainder follows.
    #[inline(always)]
    pub fn add_chunk<S: Simd>(
        &self,
        simd: S,
        chunks: &mut [Vec<Chunk>; 2],
        bands: &Bands<GROUP>,
        [slot, past]: [usize; 2],
        is_fine: bool,
    ) {
        const MASKS: [f32; 7] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
        let start = bands.past_slot() - slot - 1;
        let mut quads = [f32x4::from_slice(simd, &MASKS[(past - slot).min(4) - 1..][..4]); GROUP];
        for (quad, padded) in quads.iter_mut().zip(bands.padded) {
            *quad *= f32x4::from_slice(simd, &padded[start..start + 4]);
        }
        let (offset, weights) = (bands.node as usize * self.span() + self.reach() - slot - 3, halves(quads));
        if let Some(chunk) = Chunk::new(offset as u32, weights) {
            let chunks = &mut chunks[usize::from(slot >= self.first_late)];
            chunks.push(chunk);
            if is_fine {
                chunks.extend(chunk.remainder(weights));
            }
        }
    }
}

/// Appends the sums of some groups, for a block of steps, over a tier's copy of the history.
pub fn add_sums(sums: &mut Vec<[f32; GROUP]>, block: usize, groups: &[Chunks], copy: &[f32]) {
    let (known, at_a_time) = (sums.len(), (groups.len() / (16 * rayon::current_num_threads())).max(16));
    sums.resize(known + groups.len() * block, [0.0; GROUP]);
    let parts = groups.chunks(at_a_time).zip(sums[known..].chunks_mut(at_a_time * block));
    threads::for_each(parts, 1, |_, (groups, sums)| run_on_widest(BlockSums { block, groups, copy, sums }));
}
