//! Writing `solution.bin` as a march goes, so that each entry of the history is written once.
//!
//! The file is a frame with the `Header`, then the `State`, and then the histories as f32: the first entry of each layer, the second
//! of each, and so on. Entries beyond those that the state counts belong to no checkpoint yet. A new state is first written behind
//! the entries that it counts, and then in its place. So one of the two is whole, whenever the machine stops.

use super::container::write_container;
use super::header::Header;
use super::origin::identity;
use super::state::State;
use crate::error::{Error, Result};
use crate::kernels::{HistoryFile, SharedFile};
use crate::march::Solution;
use crate::output::Folder;
use crate::scenario::Study;
use std::io::{Seek, Write};

/// Where the parts lie that follow the frame, in bytes.
pub(super) struct Layout {
    pub state: u64,
    pub entries: u64,
    /// Of one layer's entry.
    pub entry: u64,
    pub layers: u64,
}

impl Layout {
    /// The state begins at `state`, and its layers carry arrays of these `lengths`.
    pub fn new(state: u64, lengths: &[u32], nodes: usize) -> Self {
        Self { state, entries: state + State::size(lengths), entry: 4 * nodes as u64, layers: lengths.len() as u64 }
    }

    pub fn history(&self, file: &SharedFile, layer: usize, entries: usize) -> HistoryFile {
        HistoryFile::new(file, [self.entries + layer as u64 * self.entry, self.layers * self.entry], 0..entries)
    }

    pub fn end_of(&self, entries: usize) -> u64 {
        self.entries + entries as u64 * self.layers * self.entry
    }
}

/// The checkpoint of one march.
pub struct Checkpoint<'a> {
    study: &'a Study,
    name: &'a str,
    /// The file into which the solution's histories go, and the lengths of what its layers carry.
    begun: Option<(SharedFile, Layout, Vec<u32>)>,
}

impl<'a> Checkpoint<'a> {
    pub fn new(study: &'a Study, name: &'a str) -> Self {
        Self { study, name, begun: None }
    }

    pub fn is_begun(&self) -> bool {
        self.begun.is_some()
    }

    /// After an error the last checkpoint stands.
    pub fn save(&mut self, solution: &mut Solution, folder: &mut Folder) -> Result<()> {
        match &self.begun {
            Some((file, layout, lengths)) if *lengths == Header::lengths_carried(solution) => {
                extend(solution, file, layout)
            }
            _ => self.begin(solution, folder),
        }
    }

    /// Writes a whole file, which takes the place of any earlier one.
    fn begin(&mut self, solution: &mut Solution, folder: &mut Folder) -> Result<()> {
        let (header, place) = (Header::of(solution, &identity(self.study)?), folder.path.join(self.name));
        let (file, layout, copies) = folder.write(self.name, |writer| {
            write_container(writer, &header, &|_| Ok(()))?;
            let layout = Layout::new(writer.stream_position()?, &header.carried, solution.mesh.node_count());
            let file = SharedFile::new(writer.get_ref().try_clone()?, place);
            let copies =
                (0..).zip(&solution.histories).map(|(layer, own)| own.copied_to(layout.history(&file, layer, 0)));
            let copies = copies.collect::<Result<Vec<_>>>().map_err(std::io::Error::other)?;
            let checksums: Vec<u32> = copies.iter().map(|copy| copy.checksum.clone().finalize()).collect();
            file.at(layout.state, |file| file.write_all(&State::bytes(solution, &checksums)))?;
            Ok((file, layout, copies))
        })?;
        solution.histories.iter_mut().zip(copies).for_each(|(history, copy)| history.move_into(copy));
        self.begun = Some((file, layout, header.carried));
        Ok(())
    }
}

fn extend(solution: &mut Solution, file: &SharedFile, layout: &Layout) -> Result<()> {
    let checksums = solution.histories.iter_mut().map(|history| history.write_before(history.len()));
    let checksums = checksums.collect::<Result<Vec<_>>>()?;
    let (state, end) = (State::bytes(solution, &checksums), layout.end_of(solution.histories[0].len()));
    let write = |offset| file.at(offset, |file| file.write_all(&state).and_then(|()| file.sync_data()));
    let outcome = write(end).and_then(|()| write(layout.state)).and_then(|()| file.at(0, |file| file.set_len(end)));
    outcome.map_err(|cause| Error::writing(&file.place, cause))
}
