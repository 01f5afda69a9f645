//! `solution.bin`: the surfaces and the history of the densities. While a run is under way it is the checkpoint.
//!
//! Its values are f32: what each layer carries to the next step, and then each layer's history, entry after entry.

use super::container::{Container, FOLDER_VERSION, damaged, write_container};
use super::header::Header;
use super::migrate::{Caveats, migrate_header};
use super::origin::{first_difference, identity};
use crate::error::{Error, Result};
use crate::kernels::{History, HistoryFile};
use crate::march::Solution;
use crate::output::Folder;
use crate::problem::Horizon;
use crate::scenario::Study;
use std::path::PathBuf;
use std::sync::Arc;

pub const SOLUTION_FILE: &str = "solution.bin";

/// The checkpoint of a finer run, until that has finished and takes the place of the solution.
pub const REFINEMENT_FILE: &str = "refinement.bin";

pub fn save_solution(solution: &Solution, study: &Study, folder: &mut Folder, name: &str) -> Result<()> {
    let bytes = |entry: &[f32]| entry.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened();
    write_container(folder, name, &Header::of(solution, &identity(study)?), &|put| {
        solution.carried.iter().try_for_each(|carried| put(&bytes(carried)))?;
        let mut entries =
            solution.histories.iter().flat_map(|history| (0..history.len()).map(|index| history.entry(index as isize)));
        entries.try_for_each(|entry| put(&bytes(&entry.map_err(std::io::Error::other)?)))
    })
}

/// The solution in the file at `path`, which must be one of this `study`. Its values are read when they are needed.
pub fn load_solution(path: PathBuf, study: &Study, horizon: Horizon) -> Result<(Solution, Caveats)> {
    let folder = path.parent().unwrap_or(&path);
    let Container { file, version, header, values } = Container::open(&path)?;
    let found = match version {
        FOLDER_VERSION => serde_json::from_slice(&header).ok().map(|header: Header| (header, Caveats::default())),
        _ => migrate_header(&header, &study.problem, folder),
    };
    let (header, caveats) = found.ok_or_else(|| damaged(&path))?;
    if let Some(key) = first_difference(&header.scenario, &identity(study)?) {
        let remedy = "Use the scenario that made it, or solve this one afresh";
        return Err(Error::input(format!(
            "{} is from another scenario, which differs at `{key}`. {remedy}",
            path.display()
        )));
    }
    let (entries, lengths, file) = (header.entries, header.carried.clone(), Arc::new(file.into()));
    let mut solution = header.restore(&study.problem, horizon).ok_or_else(|| damaged(&path))?;
    let (nodes, all_carried) = (solution.mesh.node_count(), lengths.iter().map(|&length| length as u64).sum::<u64>());
    let offset_of = |layer: usize| values.start + 4 * (all_carried + (layer * entries * nodes) as u64);
    if offset_of(solution.histories.len()) != values.end {
        return Err(damaged(&path));
    }
    let on_disk =
        |offset, count| HistoryFile { file: Arc::clone(&file), place: path.clone(), offset, entries: 0..count };
    let mut offset = values.start;
    for (carried, length) in solution.carried.iter_mut().zip(lengths) {
        carried.resize(length as usize, 0.0);
        on_disk(offset, 1).read(0, carried)?;
        offset += 4 * u64::from(length);
    }
    for (layer, history) in solution.histories.iter_mut().enumerate() {
        *history = History::continuing(on_disk(offset_of(layer), entries), nodes);
    }
    Ok((solution, caveats))
}
