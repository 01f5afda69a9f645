//! Stored weights in their packed form, and their sums.
//!
//! Applying them is bound by memory. So four neighbouring rows share one index, and a weight takes 16 bits.

use crate::lanes::{OctetTask, octet, prefetch};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4, i32x8};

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

impl Chunk {
    /// None if all the weights are negligible.
    #[inline(always)]
    pub fn new(offset: u32, weights: &[[f32; 4]; GROUP]) -> Option<Self> {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let [a, b, c, d] = weights;
        let sizes: [f32; 4] =
            std::array::from_fn(|m| larger(larger(a[m].abs(), b[m].abs()), larger(c[m].abs(), d[m].abs())));
        // A weight that is not a number must not be rounded to one.
        let sums: [f32; 4] = std::array::from_fn(|m| (a[m] + b[m]) + (c[m] + d[m]));
        let largest = larger(larger(sizes[0], sizes[2]), larger(sizes[1], sizes[3]))
            + 0.0 * ((sums[0] + sums[2]) + (sums[1] + sums[3]));
        if largest < 1e-20 {
            return None;
        }
        // Adding 1.5 · 2²³ leaves the nearest integer in the low bits.
        let scale = 32767.0 / largest;
        let rounded = |row: usize, m: usize| (weights[row][m] * scale + 12_582_912.0).to_bits();
        let mut words = [0; 2 * GROUP];
        for (lane, word) in words.iter_mut().enumerate() {
            *word = (rounded(lane / 2, lane % 2) << 16 | rounded(lane / 2, lane % 2 + 2) & 0xffff) as i32;
        }
        Some(Self { words, unit: largest * (1.0 / (32767.0 * 65536.0)), offset })
    }

    /// What rounding has left out of the `weights` that it was made from.
    pub fn remainder(&self, weights: &[[f32; 4]; GROUP]) -> Option<Self> {
        let kept = |row: usize, m: usize| {
            let word = self.words[2 * row + m % 2];
            (if m < 2 { word & !0xffff } else { word << 16 }) as f32 * self.unit
        };
        Self::new(self.offset, &std::array::from_fn(|row| std::array::from_fn(|m| weights[row][m] - kept(row, m))))
    }
}

/// The steps that one pass over some chunks serves at most. They fill the registers.
pub const PASS: usize = 8;

/// Those of one group in one tier.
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
        for (index, (chunks, sums)) in groups.iter().zip(sums.chunks_exact_mut(block)).enumerate() {
            let (Chunks { all, early }, next) = (chunks, &groups.get(index + 1).unwrap_or(chunks).all);
            sums.fill([0.0; GROUP]);
            match block {
                1 => add::<S, 1>(simd, [all, next], copy, sums),
                4 => add::<S, 4>(simd, [all, next], copy, sums),
                // The later passes find a short run of chunks still in the cache.
                _ => {
                    let late = all[*early..].chunks(128).map(|run| (run, PASS));
                    let mut runs = all[..*early].chunks(128).map(|run| (run, 0)).chain(late).peekable();
                    while let Some((run, silent)) = runs.next() {
                        let next = runs.peek().map_or(&next[..], |next| next.0);
                        for first in (silent..block).step_by(PASS) {
                            add::<S, PASS>(simd, [run, next], &copy[first..], &mut sums[first..]);
                        }
                    }
                }
            }
        }
    }
}

/// Two entries, four times over.
#[inline(always)]
fn pair<S: Simd>(simd: S, entries: &[f32]) -> f32x8<S> {
    f64x4::splat(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&entries[..2]))).bitcast()
}

/// The `next` chunks are fetched meanwhile.
#[inline(always)]
fn add<S: Simd, const STEPS: usize>(simd: S, [chunks, next]: [&[Chunk]; 2], copy: &[f32], sums: &mut [[f32; GROUP]]) {
    let mut totals = [octet(simd, &[0.0; 8]); STEPS];
    for (index, chunk) in chunks.iter().enumerate() {
        prefetch(next, index);
        let (words, offset) = (i32x8::from_slice(simd, &chunk.words), chunk.offset as usize);
        let older = (words & !0xffff).to_float::<f32x8<S>>() * chunk.unit;
        let newer = (words << 16).to_float::<f32x8<S>>() * chunk.unit;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::run_on_octets;

    #[test]
    fn packed_weights_give_the_plain_sums_and_their_remainders_restore_f32() {
        let mut random = fastrand::Rng::with_seed(16);
        let copy: Vec<f32> = (0..100).map(|_| random.f32() - 0.5).collect();
        for block in [1, 4, 8, 16, 32] {
            let size = 10f32.powi(random.i32(-8..8));
            let weights = [0; GROUP].map(|_| [0; 4].map(|_| size * (2.0 * random.f32() - 1.0)));
            let chunk = Chunk::new(7, &weights).unwrap();
            let groups = [vec![chunk], vec![chunk, chunk.remainder(&weights).unwrap()]]
                .map(|all| Chunks { early: all.len(), all });
            let mut sums = vec![[f32::NAN; GROUP]; 2 * block];
            run_on_octets(BlockSums { block, groups: &groups, copy: &copy, sums: &mut sums });
            for (index, row) in (0..2 * block).flat_map(|index| (0..GROUP).map(move |row| (index, row))) {
                let want: f32 = (0..4).map(|m| weights[row][m] * copy[7 + index % block + m]).sum();
                assert!((sums[index][row] - want).abs() < size * if index < block { 3.1e-5 } else { 4e-7 });
            }
        }
        assert!(Chunk::new(0, &[[0.0; 4]; GROUP]).is_none());
        assert!(Chunk::new(0, &[[1.0, f32::NAN, 0.0, 0.0]; GROUP]).unwrap().unit.is_nan());
    }
}
