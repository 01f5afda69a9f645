//! The span of a history that a sum can reach, with each node's entries together, so that one load serves several steps.

use super::entries::History;
use crate::error::Result;
use crate::lanes::{Aligned, Cells, PACK};
use fearless_simd::prelude::*;
use fearless_simd::u32x16;
use std::ops::Range;

/// Zeros before the first and after the last entry of each node, so that readers need no range checks.
const MARGIN: usize = 12;

/// Entries outside it count as zero.
#[derive(Default)]
pub struct Excerpt {
    history: u64,
    entries: Range<usize>,
    stride: usize,
    values: Aligned,
}

impl Excerpt {
    /// There is room for later entries, so that few have to be copied again.
    fn stride_for(entries: usize) -> usize {
        (entries + entries / 4 + 32 + 2 * MARGIN).next_multiple_of(PACK) + PACK
    }

    /// Where each node's first entry is. An entry has the same lane in any excerpt, so that sums over it round alike.
    #[inline(always)]
    fn first_place(&self) -> usize {
        MARGIN + self.entries.start % PACK
    }

    pub fn bytes(nodes: usize, entries: usize) -> f64 {
        nodes as f64 * (Self::stride_for(entries) * size_of::<f32>()) as f64
    }

    /// Takes in those of the `needed` entries that exist.
    pub fn follow(&mut self, history: &History, needed: Range<usize>) -> Result<()> {
        let has_room = needed.end + self.first_place() + MARGIN <= self.entries.start + self.stride;
        if self.history != history.id || needed.start < self.entries.start || !has_room {
            (self.history, self.entries) = (history.id, needed.start..needed.start);
            self.stride = Self::stride_for(needed.len());
            match history.nodes() * self.stride {
                length if length > self.values.len() => self.values = Aligned::zeros(length),
                length => self.values[..length].fill(0.0),
            }
        }
        let missing = needed.end.min(history.len()).saturating_sub(self.entries.end);
        let next = self.first_place() + self.entries.len();
        let into = &mut self.values[next..];
        history.copy_from(self.entries.end as isize, missing, self.stride, into)?;
        self.entries.end += missing;
        Ok(())
    }

    /// The entries of all nodes, and the packs from one node's to the next one's.
    pub fn lines(&self) -> (&[Cells], usize) {
        (self.values.packs(), self.stride / PACK)
    }

    /// In each lane, where the entries from `newest` − 3 to `newest` begin in a node's line. Also the lanes in which not
    /// all of them are zero for lack of history. Negative numbers have wrapped round.
    #[inline(always)]
    pub fn places<S: Simd>(&self, newest: u32x16<S>) -> ([u32; PACK], u16) {
        let since = newest - self.entries.start as u32;
        let is_held = since.simd_lt(self.entries.len() as u32 + 3);
        ((since + (self.first_place() - 3) as u32).to_array(), is_held.to_bitmask() as u16)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn it_holds_whatever_was_needed_last_as_the_history_grows() {
        let (mut history, mut excerpt, mut random) =
            (History::new(3), Excerpt::default(), fastrand::Rng::with_seed(18));
        for length in 1..600 {
            history.push([0.0, length as f32, -1.0]);
            let newest =
                (length + 2usize).saturating_sub(if random.bool() { random.usize(..9) } else { random.usize(..200) });
            excerpt.follow(&history, newest.saturating_sub(3)..newest + 8).unwrap();
            let want: Vec<f32> = (-3..1).map(|shift| history.entry(newest as isize + shift).unwrap()[1]).collect();
            let (places, is_held) =
                dispatch!(Level::baseline(), simd => excerpt.places(u32x16::splat(simd, newest as u32)));
            let (lines, stride) = excerpt.lines();
            let found =
                if is_held == 0 { &[0.0; 4] } else { &lines[stride..].as_flattened()[places[0] as usize..][..4] };
            assert_eq!(found, want);
            assert_eq!(places[0] as usize % PACK, (newest + MARGIN - 3) % PACK);
        }
    }
}
