//! Stored weights in their packed form, and their sums.
//!
//! Applying them is bound by memory. So four neighbouring rows share one index, and a weight takes 16 bits.

use crate::lanes::{OctetTask, octet, prefetch};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, f64x4, i32x8, i32x16, u64x4};

/// The rows that are stored together.
pub const GROUP: usize = 4;

/// Four consecutive slots of one node, in each row of a group. A weight is off by at most 1.5e-5 of the largest.
#[derive(Clone, Copy)]
pub struct Chunk {
    /// Word 2r + m holds the weights m and m + 2 of row r, in its high and its low half. Weight 0 is the oldest.
    words: [i32; 2 * GROUP],
    /// What 1 in a word stands for.
    unit: f32,
    /// Where the oldest entry is in the tier's copy of the history.
    offset: u32,
}

/// Whether a chunk's 16 bits are too few.
pub fn is_fine(accuracy: f64) -> bool {
    accuracy < 5e-4
}

/// The weights of a chunk: the older two of each row, and the newer two.
pub type Halves<S> = [f32x8<S>; 2];

/// From the four weights of each row, the oldest first.
#[inline(always)]
pub fn halves<S: Simd>([a, b, c, d]: [f32x4<S>; GROUP]) -> Halves<S> {
    let (low, high): (f64x4<S>, f64x4<S>) = (a.combine(b).bitcast(), c.combine(d).bitcast());
    [low.unzip_low(high).bitcast(), low.unzip_high(high).bitcast()]
}

impl Chunk {
    /// None if all the weights are negligible.
    #[inline(always)]
    pub fn new<S: Simd>(offset: u32, [older, newer]: Halves<S>) -> Option<Self> {
        // As integers, sizes keep their order, and a weight that is not a number is the largest.
        let sizes = older.abs().bitcast::<i32x8<S>>().max(newer.abs().bitcast::<i32x8<S>>());
        let largest = f32::from_bits(sizes.reduce_max() as u32);
        if largest < 1e-20 {
            return None;
        }
        // Adding 1.5 · 2²³ leaves the nearest integer in the low bits.
        let scale = 32767.0 / largest;
        let high: i32x8<S> = older.mul_add(scale, 12_582_912.0).bitcast();
        let low: i32x8<S> = newer.mul_add(scale, 12_582_912.0).bitcast();
        let words = (high << 16 | low & 0xffff).to_array();
        Some(Self { words, unit: largest * (1.0 / (32767.0 * 65536.0)), offset })
    }

    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S) -> Halves<S> {
        let words = i32x8::from_slice(simd, &self.words);
        [(words & !0xffff).to_float::<f32x8<S>>() * self.unit, (words << 16).to_float::<f32x8<S>>() * self.unit]
    }

    /// What rounding has left out of the weights that it was made from.
    #[inline(always)]
    pub fn remainder<S: Simd>(&self, [older, newer]: Halves<S>) -> Option<Self> {
        let kept = self.weights(older.simd);
        Self::new(self.offset, [older - kept[0], newer - kept[1]])
    }
}

/// The steps that one pass over some chunks serves at most. They fill the registers.
pub const PASS: usize = 8;

/// The chunks of one group in one tier.
#[derive(Clone, Default)]
pub struct Chunks {
    pub all: Vec<Chunk>,
    /// How many come before those that meet only zeros in the first pass of a block.
    pub early: usize,
}

/// The sums of some groups, each for a block of steps.
pub struct BlockSums<'a> {
    pub block: usize,
    pub groups: &'a [Chunks],
    pub copy: &'a [f32],
    pub sums: &'a mut [[f32; GROUP]],
}

impl OctetTask for BlockSums<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { block, groups, copy, sums } = self;
        let ahead = &mut Ahead::of(groups);
        for (Chunks { all, early }, sums) in groups.iter().zip(sums.chunks_exact_mut(block)) {
            sums.fill([0.0; GROUP]);
            let (early, late) = all.split_at(*early);
            match (block, S::f32s::LEN == 16) {
                (1, _) => add::<S, 1>(simd, all, ahead, copy, sums),
                (4, false) => add::<S, 4>(simd, all, ahead, copy, sums),
                (4, true) => add_wide::<S, 2>(simd, all, ahead, copy, sums),
                (8, true) => add_wide::<S, 4>(simd, all, ahead, copy, sums),
                (16, true) => {
                    add_wide::<S, 8>(simd, early, ahead, copy, sums);
                    add_wide::<S, 4>(simd, late, ahead, &copy[PASS..], &mut sums[PASS..]);
                }
                (_, true) => add_wide::<S, 16>(simd, all, ahead, copy, sums),
                // The later passes find a short run of chunks still in the cache.
                (_, false) => {
                    for (run, silent) in
                        early.chunks(128).map(|run| (run, 0)).chain(late.chunks(128).map(|run| (run, PASS)))
                    {
                        add::<S, PASS>(simd, run, ahead, &copy[silent..], &mut sums[silent..]);
                        for first in (silent + PASS..block).step_by(PASS) {
                            add::<S, PASS>(simd, run, &mut Ahead::of(&[]), &copy[first..], &mut sums[first..]);
                        }
                    }
                }
            }
        }
    }
}

/// Fetches the chunks some way ahead of those in hand. A group's own are too few for the processor to foresee.
struct Ahead<'a> {
    chunks: &'a [Chunk],
    groups: &'a [Chunks],
}

impl<'a> Ahead<'a> {
    #[inline(always)]
    fn of(groups: &'a [Chunks]) -> Self {
        let mut ahead = Self { chunks: &[], groups };
        (0..if groups.is_empty() { 0 } else { 96 }).for_each(|_| ahead.fetch());
        ahead
    }

    #[inline(always)]
    fn fetch(&mut self) {
        if let Some((_, rest)) = self.chunks.split_first() {
            prefetch(self.chunks, 0);
            self.chunks = rest;
        } else if let Some((group, rest)) = self.groups.split_first() {
            prefetch(&group.all, 0);
            (self.chunks, self.groups) = (group.all.get(1..).unwrap_or_default(), rest);
        }
    }
}

/// Two entries, four times over.
#[inline(always)]
fn pair<S: Simd>(simd: S, entries: &[f32]) -> f32x8<S> {
    f64x4::splat(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&entries[..2]))).bitcast()
}

#[inline(always)]
fn add<S: Simd, const STEPS: usize>(
    simd: S,
    chunks: &[Chunk],
    ahead: &mut Ahead,
    copy: &[f32],
    sums: &mut [[f32; GROUP]],
) {
    let mut totals = [octet(simd, &[0.0; 8]); STEPS];
    for chunk in chunks {
        ahead.fetch();
        let ([older, newer], offset) = (chunk.weights(simd), chunk.offset as usize);
        let entries = &copy[offset..offset + STEPS + 3];
        for step in 0..STEPS {
            let (first, second) = (pair(simd, &entries[step..]), pair(simd, &entries[step + 2..]));
            // With few totals, each must wait for one operation only.
            totals[step] = match STEPS {
                1 => totals[step] + newer.mul_add(second, older * first),
                _ => newer.mul_add(second, older.mul_add(first, totals[step])),
            };
        }
    }
    for step in 0..STEPS {
        let halves = totals[step].to_array();
        sums[step] = std::array::from_fn(|row| sums[step][row] + (halves[2 * row] + halves[2 * row + 1]));
    }
}

/// As `add`, in sixteen lanes, four for each row: two for a step, and two for the step after the next.
#[inline(always)]
fn add_wide<S: Simd, const PAIRS: usize>(
    simd: S,
    chunks: &[Chunk],
    ahead: &mut Ahead,
    copy: &[f32],
    sums: &mut [[f32; GROUP]],
) {
    let first_step = |pair: usize| pair / 2 * 4 + pair % 2;
    let mut totals = [[f32x16::splat(simd, 0.0); 2]; PAIRS];
    for chunk in chunks {
        ahead.fetch();
        let rows: u64x4<S> = i32x8::from_slice(simd, &chunk.words).bitcast();
        let words: i32x16<S> = rows.combine(rows).zip_low(rows.combine(rows)).bitcast();
        let older = (words & !0xffff).to_float::<f32x16<S>>() * chunk.unit;
        let newer = (words << 16).to_float::<f32x16<S>>() * chunk.unit;
        let entries = &copy[chunk.offset as usize..chunk.offset as usize + 2 * PAIRS + 3];
        for pair in 0..PAIRS {
            let entries = &entries[first_step(pair)..];
            let first = f32x16::block_splat(f32x4::from_slice(simd, &entries[..4]));
            let second = f32x16::block_splat(f32x4::from_slice(simd, &entries[2..6]));
            // Few totals need twins, so that each waits for one operation only.
            let twin = usize::from(PAIRS < 16);
            totals[pair][0] = older.mul_add(first, totals[pair][0]);
            totals[pair][twin] = newer.mul_add(second, totals[pair][twin]);
        }
    }
    // The next loop is too long to be unrolled. If it read the totals themselves, they would live in memory throughout.
    let mut joined = [[0.0; 16]; PAIRS];
    for pair in 0..PAIRS {
        joined[pair] = (totals[pair][0] + totals[pair][1]).to_array();
    }
    for (pair, parts) in joined.iter().enumerate() {
        for later in [0, 2] {
            let sums = &mut sums[first_step(pair) + later];
            *sums = std::array::from_fn(|row| sums[row] + (parts[4 * row + later] + parts[4 * row + later + 1]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{run_on_octets, run_on_widest};
    use fearless_simd::Level;

    /// The chunk of some weights, and its remainder.
    fn packed(offset: u32, weights: [[f32; 4]; GROUP]) -> Vec<Chunk> {
        fn with<S: Simd>(simd: S, offset: u32, weights: [[f32; 4]; GROUP]) -> Vec<Chunk> {
            let weights = halves(weights.map(|row| f32x4::from_slice(simd, &row)));
            let chunk = Chunk::new(offset, weights);
            chunk.into_iter().chain(chunk.and_then(|chunk| chunk.remainder(weights))).collect()
        }
        fearless_simd::dispatch!(Level::baseline(), simd => with(simd, offset, weights))
    }

    #[test]
    fn packed_weights_give_the_plain_sums_and_their_remainders_restore_f32() {
        let mut random = fastrand::Rng::with_seed(16);
        let copy: Vec<f32> = (0..100).map(|_| random.f32() - 0.5).collect();
        for (block, is_widest) in [1, 4, 8, 16, 32].into_iter().flat_map(|block| [(block, false), (block, true)]) {
            let size = 10f32.powi(random.i32(-8..8));
            let weights = [0; GROUP].map(|_| [0; 4].map(|_| size * (2.0 * random.f32() - 1.0)));
            let groups = [1, 2].map(|count| Chunks { early: count, all: packed(7, weights)[..count].to_vec() });
            let mut sums = vec![[f32::NAN; GROUP]; 2 * block];
            let task = BlockSums { block, groups: &groups, copy: &copy, sums: &mut sums };
            if is_widest {
                run_on_widest(task)
            } else {
                run_on_octets(task)
            }
            for (index, row) in (0..2 * block).flat_map(|index| (0..GROUP).map(move |row| (index, row))) {
                let want: f32 = (0..4).map(|m| weights[row][m] * copy[7 + index % block + m]).sum();
                assert!((sums[index][row] - want).abs() < size * if index < block { 3.1e-5 } else { 4e-7 });
            }
        }
        assert!(packed(0, [[0.0; 4]; GROUP]).is_empty());
        assert!(packed(0, [[1.0, f32::NAN, 0.0, 0.0]; GROUP])[0].unit.is_nan());
    }
}
