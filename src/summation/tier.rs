//! Stored weights of a range of slots, applied to a block of steps in each pass.
//!
//! Slot s multiplies the entry newest − s, and entries are final from slot 2 on. So slots from B + 1 on can serve B steps
//! at once. Most weights have long lags, and are read only once in 32 steps.

use crate::kernels::Band;
use crate::lanes::{Lane, LaneTask, PACK};

/// The steps that one pass over each tier serves.
const BLOCKS: [usize; 5] = [1, 4, 8, PACK, LONGEST_BLOCK];
pub const LONGEST_BLOCK: usize = 2 * PACK;

/// Four consecutive slots of one node, the oldest first, and where in the tier's copy of the history they begin.
#[derive(Clone, Copy)]
pub struct Chunk {
    offset: u32,
    weights: [f32; 4],
}

pub struct Tier {
    pub block: usize,
    /// The first and the last.
    pub slots: [usize; 2],
    /// The leading rows: all of them, unless memory is short.
    pub rows: Vec<Vec<Chunk>>,
    /// The sums of each row for the block that starts at `first_entry`. Empty before the first block.
    pub sums: Vec<[f32; LONGEST_BLOCK]>,
    pub first_entry: Option<usize>,
}

impl Tier {
    /// The tiers of a matrix with slots up to `last_slot`, whose history stays as it is for `longest_block` steps.
    pub fn all(last_slot: usize, longest_block: usize) -> Vec<Self> {
        let blocks = &BLOCKS[..BLOCKS.partition_point(|&block| block <= longest_block)];
        let tier = |(index, &block): (usize, &usize)| Self {
            block,
            slots: [block + 1, blocks.get(index + 1).copied().unwrap_or(last_slot.max(block + 1))],
            rows: Vec::new(),
            sums: Vec::new(),
            first_entry: None,
        };
        blocks.iter().enumerate().map(tier).collect()
    }

    pub fn chunks(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The oldest slot that a chunk can hold.
    pub fn reach(&self) -> usize {
        self.slots[1] + 3
    }

    /// The length of each node's part of the copy of the history.
    pub fn span(&self) -> usize {
        self.reach() - self.slots[0] + self.block
    }

    #[inline]
    pub fn add_chunks(&self, chunks: &mut Vec<Chunk>, band: Band) {
        let own = band.within(self.slots);
        let (oldest, whole) = own.weights.as_rchunks::<4>();
        let end = band.node as usize * self.span() + self.reach() + 1;
        let offset = |newer: usize| (end - own.first_slot - 4 * newer - 4) as u32;
        if !oldest.is_empty() {
            let weights =
                std::array::from_fn(|m| oldest.get((m + oldest.len()).wrapping_sub(4)).copied().unwrap_or(0.0));
            chunks.push(Chunk { offset: offset(whole.len()), weights });
        }
        chunks.extend(
            whole.iter().zip((0..whole.len()).rev()).map(|(&weights, newer)| Chunk { offset: offset(newer), weights }),
        );
    }
}

/// One row's sums for a block of steps.
pub struct BlockSum<'a> {
    pub block: usize,
    pub chunks: &'a [Chunk],
    pub copy: &'a [f32],
}

impl LaneTask for BlockSum<'_> {
    type Output = [f32; LONGEST_BLOCK];

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> Self::Output {
        let mut result = [0.0; LONGEST_BLOCK];
        match self.block {
            1 => self.single(&mut result),
            4 => self.narrow::<4>(&mut result),
            8 => self.narrow::<8>(&mut result),
            PACK if L::WIDTH < PACK => self.narrow::<PACK>(&mut result),
            _ if L::WIDTH < PACK => self.narrow::<LONGEST_BLOCK>(&mut result),
            PACK => self.wide::<L, 1>(zero, &mut result),
            _ => self.wide::<L, 2>(zero, &mut result),
        }
        result
    }
}

impl BlockSum<'_> {
    #[inline(always)]
    fn single(&self, result: &mut [f32]) {
        let mut sums = [0f32; 4];
        for chunk in self.chunks {
            let entries = &self.copy[chunk.offset as usize..][..4];
            for m in 0..4 {
                sums[m] += chunk.weights[m] * entries[m];
            }
        }
        result[0] = sums.iter().sum();
    }

    #[inline(always)]
    fn narrow<const BLOCK: usize>(&self, result: &mut [f32]) {
        let mut sums = [0f32; BLOCK];
        for chunk in self.chunks {
            let (entries, [a, b, c, d]) = (&self.copy[chunk.offset as usize..][..BLOCK + 3], chunk.weights);
            for step in 0..BLOCK {
                sums[step] +=
                    (a * entries[step] + b * entries[step + 1]) + (c * entries[step + 2] + d * entries[step + 3]);
            }
        }
        result[..BLOCK].copy_from_slice(&sums);
    }

    /// Unaligned loads bound this loop, so each serves two weights: the odd ones add up one step late, and are moved
    /// back at the end.
    #[inline(always)]
    fn wide<L: Lane, const PACKS: usize>(&self, zero: L, result: &mut [f32]) {
        let reach = PACKS * PACK;
        let (mut even, mut odd, mut last_odd) = ([zero; PACKS], [zero; PACKS], 0.0);
        for chunk in self.chunks {
            let (entries, weights) = (&self.copy[chunk.offset as usize..][..reach + 3], &chunk.weights);
            for m in [0, 2] {
                let (even_weight, odd_weight) = (zero.splat(weights[m]), zero.splat(weights[m + 1]));
                for pack in 0..PACKS {
                    let values = zero.load(&entries[pack * PACK + m..]);
                    even[pack] = values.mul_add(even_weight, even[pack]);
                    odd[pack] = values.mul_add(odd_weight, odd[pack]);
                }
            }
            last_odd += weights[1] * entries[reach] + weights[3] * entries[reach + 2];
        }
        let mut late = [0.0; LONGEST_BLOCK + 1];
        for pack in 0..PACKS {
            odd[pack].store(&mut late[pack * PACK..]);
        }
        late[reach] = last_odd;
        for pack in 0..PACKS {
            (even[pack] + zero.load(&late[pack * PACK + 1..])).store(&mut result[pack * PACK..]);
        }
    }
}
