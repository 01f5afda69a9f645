//! Cuts the jobs of a batch into the pieces that tasks take.

use super::task::{CHUNK, Stage};
use super::variant::Variant;
use crate::kernels::batch::{Batch, Job};
use crate::kernels::quadrature::pack_list::{Listed, PackList};
use std::ops::Range;

/// With up to 9 chords of 384 nodes for each point, 12 points keep an invocation below that cap too.
const MEDIUM_TASK: usize = 48;

/// A run of one job's list within one chunk of packs.
pub struct Piece<'a> {
    pub job: &'a Job,
    pub row: usize,
    pub entries: Range<usize>,
    /// The number of packs in the batch before it.
    pub position: usize,
}

pub fn pieces_by_variant<'a>(batch: &'a Batch, stage: Stage) -> Vec<(Variant, Vec<Piece<'a>>)> {
    let mut groups: Vec<(Variant, Vec<Piece>)> = Vec::new();
    let mut position = 0;
    for (row, job) in (0..batch.rows()).flat_map(|row| batch.jobs_of(row).iter().map(move |job| (row, job))) {
        let table = job.rays.as_ref().map(|rays| rays.is_whole);
        let nodes = if stage != Stage::Taps || table.is_some() { batch.packs[job.body].nodes_per_element() } else { 0 };
        let (degree, is_carried) = (batch.windows[job.window].degree, batch.windows[job.window].maps.is_some());
        let variant = Variant { stage, kernel: batch.kernel, degree, nodes, table, is_carried };
        let group = groups.iter().position(|(known, _)| *known == variant).unwrap_or_else(|| {
            groups.push((variant, Vec::new()));
            groups.len() - 1
        });
        let (entries, mut start) = (&job.list.entries, 0);
        while start < entries.len() {
            let end = end_of_piece(&job.list, start, stage);
            let end = if batch.chords.is_some() { end.min(start + MEDIUM_TASK) } else { end };
            groups[group].1.push(Piece { job, row, entries: start..end, position: position + start });
            start = end;
        }
        position += entries.len();
    }
    groups
}

/// A sum is rounded once for each piece, so its pieces must not depend on numbers that are not fixed. An assembly frees
/// those packs after each batch, so that their numbers are the same in every run.
fn end_of_piece(list: &PackList, start: usize, stage: Stage) -> usize {
    let chunk_of = |entry: &Listed| entry.pack as usize / CHUNK;
    let chunk = chunk_of(&list.entries[start]);
    if start < list.fixed {
        return list.entries[..list.fixed].partition_point(|entry| chunk_of(entry) <= chunk);
    }
    match stage {
        Stage::Taps | Stage::Bands => {
            start + list.entries[start..].iter().take_while(|entry| chunk_of(entry) == chunk).count()
        }
        Stage::Sums => start + 1,
    }
}
