//! The density at every node and every finished step. The newest entries are in memory, and the older on disk.

use super::on_disk::HistoryFile;
use crate::device::unique_id;
use crate::error::{Error, Result};
use crate::lanes::threads;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Entries go to disk once they take so many bytes, and are twice as many as stay.
const MOST_HELD_BYTES: usize = 4 << 20;
const STAYING: usize = 64;

/// Smaller values count as zero. Subnormal numbers would slow every later product a hundredfold.
pub const LEAST_VALUE: f32 = 1e-25;

pub fn flushed(value: f32) -> f32 {
    if value.abs() < LEAST_VALUE { 0.0 } else { value }
}

#[derive(Debug)]
pub struct History {
    pub id: u64,
    nodes: usize,
    /// The entries on disk: those that an earlier run has saved, and then those of this one, which may still be held too.
    saved: Option<HistoryFile>,
    spilled: Option<HistoryFile>,
    /// Where to spill, if not among the system's temporary files.
    folder: Option<PathBuf>,
    /// The entries from `first_held` on, one after another.
    held: Vec<f32>,
    first_held: usize,
    /// The entries before this one can no longer be read.
    forgotten: usize,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self::starting_at(0, nodes)
    }

    /// An empty one whose first entry will be number `first`. Those before it count as zero.
    pub fn starting_at(first: usize, nodes: usize) -> Self {
        let (id, held) = (unique_id(), Vec::new());
        Self { id, nodes, saved: None, spilled: None, folder: None, held, first_held: first, forgotten: 0 }
    }

    /// One that goes on from the entries in a file, which it only reads.
    pub fn continuing(saved: HistoryFile, nodes: usize) -> Self {
        let first = saved.entries.end;
        Self { saved: Some(saved), ..Self::starting_at(first, nodes) }
    }

    /// Copies the saved entries from `first` on, if it has no others yet. On a network's disk, a file that another machine
    /// replaces can no longer be read.
    pub fn take_over(&mut self, first: usize) -> Result<()> {
        let past = self.len();
        let Some(mut saved) = self.saved.take_if(|saved| saved.entries.end == past) else { return Ok(()) };
        let mut entry = vec![0.0; self.nodes];
        self.first_held = first.min(past);
        let copied = self.first_held..past;
        for index in copied.clone() {
            saved.read(index, &mut entry)?;
            self.make_room()?;
            self.push(entry.iter().copied());
        }
        saved.entries.end = copied.start;
        self.saved = Some(saved);
        Ok(())
    }

    /// Frees the entries before `first`, unless later ones are on disk. To read them is then an error.
    pub fn forget_before(&mut self, first: usize) {
        if (self.first_held..self.len()).contains(&first) {
            self.held.drain(..(first - self.first_held) * self.nodes);
            (self.saved, self.spilled, self.first_held, self.forgotten) = (None, None, first, first);
        }
    }

    pub fn has_forgotten(&self) -> bool {
        self.forgotten > 0
    }

    /// The most memory that the history of a march takes.
    pub fn bytes(nodes: usize, entries: usize) -> f64 {
        let entry = (nodes * size_of::<f32>()) as f64;
        (entry * entries as f64).min((entry * (2 * STAYING) as f64).max(MOST_HELD_BYTES as f64))
    }

    /// Whether a history of so many entries goes to disk.
    pub fn spills(nodes: usize, entries: usize) -> bool {
        Self::bytes(nodes, entries) < (nodes * entries * size_of::<f32>()) as f64
    }

    pub fn spill_into(&mut self, folder: &Path) {
        self.folder = Some(folder.into());
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The entries before this one are zero.
    pub fn first(&self) -> usize {
        let first =
            self.saved.iter().chain(&self.spilled).next().map_or(self.first_held, |on_disk| on_disk.entries.start);
        if self.has_forgotten() { 0 } else { first }
    }

    pub fn len(&self) -> usize {
        self.first_held + self.held.len() / self.nodes.max(1)
    }

    pub fn push(&mut self, entry: impl IntoIterator<Item = f32>) {
        self.first_held += usize::from(self.nodes == 0);
        self.held.extend(entry.into_iter().map(flushed));
    }

    /// Moves the older entries to disk, if there are many. After an error the history is as it was.
    pub fn make_room(&mut self) -> Result<()> {
        self.make_room_within(MOST_HELD_BYTES, STAYING)
    }

    /// Moves the older entries to disk, once those in memory take `most_bytes` and are twice as many as are `staying`.
    pub fn make_room_within(&mut self, most_bytes: usize, staying: usize) -> Result<()> {
        let held = self.len() - self.first_held;
        if held < 2 * staying || size_of_val(&self.held[..]) < most_bytes {
            return Ok(());
        }
        if self.spilled.is_none() {
            self.spilled = match &self.folder {
                Some(folder) => Some(HistoryFile::temporary(folder, self.first_held, self.nodes)?),
                // A solve that is to write nothing must not need a disk.
                None => HistoryFile::temporary(&std::env::temp_dir(), self.first_held, self.nodes).ok(),
            };
        }
        if self.spilled.is_some() {
            let leaving = held / 2;
            self.write_before(self.first_held + leaving)?;
            self.held.drain(..leaving * self.nodes);
            self.first_held += leaving;
        }
        Ok(())
    }

    /// Appends the entries before `past` that its own file lacks, and gives that file's checksum.
    pub fn write_before(&mut self, past: usize) -> Result<u32> {
        let Some(on_disk) = &mut self.spilled else { return Ok(0) };
        for index in on_disk.entries.end..past {
            on_disk.append(&self.held[(index - self.first_held) * self.nodes..][..self.nodes])?;
        }
        Ok(on_disk.checksum.clone().finalize())
    }

    /// Appends every entry to an empty `file`.
    pub fn copied_to(&self, mut file: HistoryFile) -> Result<HistoryFile> {
        (0..self.len()).try_for_each(|index| file.append(&self.entry(index as isize)?)).map(|()| file)
    }

    /// From now on its own file is this `copy` of all its entries.
    pub fn move_into(&mut self, copy: HistoryFile) {
        (self.saved, self.spilled) = (None, Some(copy));
    }

    /// An entry that is in memory.
    pub fn held(&self, index: isize) -> Option<&[f32]> {
        let start = usize::try_from(index - self.first_held as isize).ok()? * self.nodes;
        self.held.get(start..start + self.nodes)
    }

    /// The entry `index` at every node; zero before the first and after the last.
    pub fn entry(&self, index: isize) -> Result<Cow<'_, [f32]>> {
        if let Some(held) = self.held(index) {
            return Ok(held.into());
        }
        if (0..self.forgotten as isize).contains(&index) {
            return Err(Error::run("a part of the history was freed while it was needed. Please report this"));
        }
        let (mut values, mut parts_on_disk) = (vec![0.0; self.nodes], self.saved.iter().chain(&self.spilled));
        if let Some(on_disk) = parts_on_disk.find(|on_disk| on_disk.entries.contains(&(index as usize))) {
            on_disk.read(index as usize, &mut values)?;
        }
        Ok(values.into())
    }

    /// The entries before, at and after `index`, node by node.
    pub fn around(&self, index: isize) -> Result<Vec<[f32; 3]>> {
        let [before, own, after] = [self.entry(index - 1)?, self.entry(index)?, self.entry(index + 1)?];
        Ok((0..self.nodes).map(|node| [before[node], own[node], after[node]]).collect())
    }

    /// Copies `count` entries from `first` on, node after node, to the start of every `stride` values.
    pub fn copy_from(&self, first: isize, count: usize, stride: usize, into: &mut [f32]) -> Result<()> {
        // So many entries are held at a time, for so many nodes, which keeps what they write in the cache.
        const TILE: [usize; 2] = [32, 256];
        for done in (0..count).step_by(TILE[0]) {
            let entries = (done..count.min(done + TILE[0])).map(|index| self.entry(first + index as isize));
            let entries = entries.collect::<Result<Vec<_>>>()?;
            let (quads, rest) = entries.as_chunks::<4>();
            let parts = into[done..].chunks_mut(TILE[1] * stride).take(self.nodes.div_ceil(TILE[1]));
            threads::for_each(parts, 1 + 64 / entries.len(), |part, into| {
                for (index, quad) in quads.iter().enumerate() {
                    let [a, b, c, d] = quad.each_ref().map(|entry| entry[part * TILE[1]..].iter());
                    for (into, ((&a, &b), (&c, &d))) in into[4 * index..].chunks_mut(stride).zip(a.zip(b).zip(c.zip(d)))
                    {
                        into[..4].copy_from_slice(&[a, b, c, d]);
                    }
                }
                for (index, entry) in (4 * quads.len()..).zip(rest) {
                    into[index..]
                        .chunks_mut(stride)
                        .zip(&entry[part * TILE[1]..])
                        .for_each(|(into, &value)| into[0] = value);
                }
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_keeps_every_entry_in_flat_memory() {
        let (nodes, folder, mut random) = (3000, tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(14));
        let value = |entry: usize, node: usize| (entry * nodes + node + 1) as f32;
        let mut history = History::new(nodes);
        history.spill_into(folder.path());
        for newest in 0..1500 {
            history.make_room().unwrap();
            history.push((0..nodes).map(|node| value(newest, node)));
            assert!(size_of_val(&history.held[nodes..]) as f64 <= History::bytes(nodes, usize::MAX));
            let (entry, node) = (random.usize(..newest + 3), random.usize(..nodes));
            let want = if entry <= newest { value(entry, node) } else { 0.0 };
            assert_eq!(history.entry(entry as isize).unwrap()[node], want);
        }
        assert!(history.held(0).is_none() && history.entry(-1).unwrap()[0] == 0.0);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "nothing is left behind");
    }

    #[test]
    fn an_entry_that_is_forgotten_is_an_error_and_not_zero() {
        let mut history = History::new(2);
        (0..9).for_each(|entry| history.push([entry as f32; 2]));
        history.forget_before(5);
        assert_eq!((history.first(), history.len(), history.entry(5).unwrap()[1]), (0, 9, 5.0));
        assert!(history.entry(4).is_err() && history.entry(0).is_err() && history.entry(-1).is_ok());
    }

    #[test]
    fn a_folder_that_cannot_be_written_is_an_error_that_loses_nothing() {
        let mut history = History::new(10_000);
        history.spill_into(Path::new("no-such-folder"));
        (0..200).for_each(|_| history.push([1.0; 10_000]));
        assert!(history.make_room().unwrap_err().to_string().contains("no-such-folder"));
        assert_eq!((history.len(), history.entry(0).unwrap()[0]), (200, 1.0));
    }
}
