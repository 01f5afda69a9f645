//! The span of a history that a sum can reach, with each node's entries together, so that one load serves several steps.

use super::entries::History;
use crate::error::Result;
use std::ops::Range;

/// Zeros before the first and after the last entry of each node, so that readers need no range checks.
const MARGIN: usize = RUN + 4;
/// The steps that `Excerpt::run` serves.
pub const RUN: usize = 8;

/// Entries outside it count as zero.
#[derive(Default)]
pub struct Excerpt {
    history: u64,
    entries: Range<usize>,
    stride: usize,
    values: Vec<f32>,
}

impl Excerpt {
    /// There is room for later entries, so that few have to be copied again.
    fn stride_for(entries: usize) -> usize {
        entries + entries / 4 + 32 + 2 * MARGIN
    }

    pub fn bytes(nodes: usize, entries: usize) -> f64 {
        nodes as f64 * (Self::stride_for(entries) * size_of::<f32>()) as f64
    }

    /// Takes in those of the `needed` entries that exist.
    pub fn follow(&mut self, history: &History, needed: Range<usize>) -> Result<()> {
        let has_room = needed.end + 2 * MARGIN <= self.entries.start + self.stride;
        if self.history != history.id || needed.start < self.entries.start || !has_room {
            (self.history, self.entries) = (history.id, needed.start..needed.start);
            self.stride = Self::stride_for(needed.len());
            self.values.clear();
            self.values.resize(history.nodes() * self.stride, 0.0);
        }
        let missing = needed.end.min(history.len()).saturating_sub(self.entries.end);
        let into = &mut self.values[MARGIN + self.entries.len()..];
        history.copy_from(self.entries.end as isize, missing, self.stride, into)?;
        self.entries.end += missing;
        Ok(())
    }

    /// A node's entries for `RUN` steps, the first of which reads those from `newest` − 3 to `newest`. None if all are zero.
    #[inline(always)]
    pub fn run(&self, node: u32, newest: isize) -> Option<&[f32; RUN + 3]> {
        let last = usize::try_from(newest + RUN as isize - 1 - self.entries.start as isize).ok()?;
        let start =
            (last < self.entries.len() + RUN + 2).then(|| node as usize * self.stride + MARGIN + last - RUN - 2)?;
        self.values[start..].first_chunk()
    }

    /// The entries from `newest` − 3 to `newest`, unless all of them are zero for lack of history.
    #[inline(always)]
    pub fn quads(&self, newest: i32) -> Option<Quads<'_>> {
        let Range { start, end } = self.entries;
        let newest = usize::try_from(newest - start as i32).ok().filter(|&newest| newest < end - start + 3)?;
        Some(Quads { values: &self.values[newest + MARGIN - 3..], stride: self.stride })
    }
}

pub struct Quads<'a> {
    values: &'a [f32],
    stride: usize,
}

impl Quads<'_> {
    #[inline(always)]
    pub fn of(&self, node: u32) -> [f32; 4] {
        // Widening from 32 bits shows the compiler that the end cannot overflow, which saves a check.
        let start = (u64::from(node) * u64::from(self.stride as u32)) as usize;
        self.values[start..start + 4].try_into().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_whatever_was_needed_last_as_the_history_grows() {
        let (mut history, mut excerpt, mut random) =
            (History::new(3), Excerpt::default(), fastrand::Rng::with_seed(18));
        for length in 1..600 {
            history.push([0.0, length as f32, -1.0]);
            let newest =
                (length + 2usize).saturating_sub(if random.bool() { random.usize(..9) } else { random.usize(..200) });
            excerpt.follow(&history, newest.saturating_sub(3)..newest + RUN).unwrap();
            let want: Vec<f32> =
                (-3..RUN as isize).map(|shift| history.entry(newest as isize + shift).unwrap()[1]).collect();
            assert_eq!(excerpt.quads(newest as i32).map_or([0.0; 4], |quads| quads.of(1)), want[..4]);
            assert_eq!(excerpt.run(1, newest as isize).unwrap_or(&[0.0; RUN + 3])[..], want);
        }
    }
}
