//! Reading `solution.bin`: the surfaces and the history of the densities. `checkpoint.rs` has its layout.

use super::checkpoint::Layout;
use super::container::{Container, FOLDER_VERSION, damaged};
use super::header::Header;
use super::migrate::{Caveats, migrate_solution};
use super::origin::check_scenario;
use super::state::State;
use crate::error::Result;
use crate::kernels::{History, SharedFile};
use crate::march::Solution;
use crate::problem::Horizon;
use crate::scenario::Study;
use std::io::{BufReader, Read};
use std::path::PathBuf;

pub const SOLUTION_FILE: &str = "solution.bin";

/// The checkpoint of a finer run, until that has finished and takes the place of the solution.
pub const REFINEMENT_FILE: &str = "refinement.bin";

/// The solution in the file at `path`, which must be one of this `study`. Its history is read when it is needed.
pub fn load_solution(path: PathBuf, study: &Study, horizon: Horizon) -> Result<(Solution, Caveats)> {
    let container = Container::open(&path, |version| version < FOLDER_VERSION)?;
    if container.version < FOLDER_VERSION {
        return migrate_solution(container, &path, study, horizon);
    }
    let Container { file, header, values, .. } = container;
    let header: Header = serde_json::from_slice(&header).map_err(|_| damaged(&path))?;
    check_scenario(&header.scenario, &path, study)?;
    let (file, start, lengths) = (SharedFile::new(file, path.clone()), values.end + 4, header.carried.clone());
    let restore = || {
        let state = whole_state(&file, start, &lengths)?;
        let (entries, checksums) = (state.entries, state.checksums.clone());
        let mut solution = header.restore(state, &study.problem, horizon)?;
        let nodes = solution.mesh.node_count();
        let layout = Layout::new(start, &lengths, nodes);
        (solution.histories.len() == lengths.len() && checksums_of(&file, &layout, entries).ok()? == checksums)
            .then_some(())?;
        for (layer, history) in solution.histories.iter_mut().enumerate() {
            *history = History::continuing(layout.history(&file, layer, entries), nodes);
        }
        Some((solution, Caveats::default()))
    };
    restore().ok_or_else(|| damaged(&path))
}

/// The state that begins at `start`, or else the one at the end of the file, which was about to replace it.
fn whole_state(file: &SharedFile, start: u64, lengths: &[u32]) -> Option<State> {
    let size = State::size(lengths);
    let last = file.at(0, |file| file.metadata()).ok()?.len().checked_sub(size)?;
    let mut bytes = vec![0; size as usize];
    [start, last].into_iter().find_map(|offset| {
        file.at(offset, |file| file.read_exact(&mut bytes)).ok()?;
        State::read(&bytes, lengths)
    })
}

/// Of so many entries of each layer.
fn checksums_of(file: &SharedFile, layout: &Layout, entries: usize) -> std::io::Result<Vec<u32>> {
    let (mut checksums, mut entry) =
        (vec![crc32fast::Hasher::new(); layout.layers as usize], vec![0; layout.entry as usize]);
    file.at(layout.entries, |file| {
        let mut reader = BufReader::with_capacity(1 << 16, file);
        for index in 0..entries * checksums.len() {
            reader.read_exact(&mut entry)?;
            checksums[index % layout.layers as usize].update(&entry);
        }
        Ok(checksums.into_iter().map(crc32fast::Hasher::finalize).collect())
    })
}
