//! Cuts a batch into dispatches that fit the adapter, and gathers their results.

use super::variant::{Stage, Variant};
use super::{Gpu, arena::Arena, mirror::Mirror};
use crate::error::Result;
use crate::kernels::batch::{Batch, Job, Probe, TapPack};
use crate::kernels::packs::Entry;
use crate::kernels::{History, Kernels, RowSum};
use crate::lanes::PACK;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::{collections::HashMap, ops::Range};

/// Packs are stored in chunks of this many, and a task stays within one chunk. An invocation thus meets at most
/// 64 points, which keeps it far below the 65,535 loop iterations after which lavapipe silently stops.
const CHUNK: usize = 256;
/// With up to 9 chords of 384 nodes for each point, 12 points keep an invocation below that cap too.
const MEDIUM_TASK: usize = 48;
const MAX_TASKS: usize = 32_768;
/// Packs in one dispatch, which keeps it short enough for a desktop driver's watchdog.
const MAX_PACKS: usize = 1 << 19;
const RESULT_BYTES: usize = 16 << 20;

/// As `Task` in `shaders/shared/job.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Task {
    probe: Probe,
    list: u32,
    count: u32,
    paths: u32,
    bases: u32,
    output: u32,
    table: u32,
    padding: [u32; 2],
}

/// A run of one job's list within one chunk of packs.
struct Piece<'a> {
    job: &'a Job,
    row: usize,
    entries: Range<usize>,
    /// The number of packs in the batch before it.
    position: usize,
}

/// The kernels of one potential. Every buffer lives as long as they do, so a step allocates nothing on the device.
pub struct GpuKernels {
    gpu: Gpu,
    tasks: wgpu::Buffer,
    results: wgpu::Buffer,
    staging: wgpu::Buffer,
    arena: Arena,
    mirror: Mirror,
    bound: HashMap<Variant, (wgpu::ComputePipeline, wgpu::BindGroup)>,
    taps: Vec<TapPack>,
}

impl Kernels for GpuKernels {
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &[TapPack]) + Sync)) -> Result<()> {
        let mut starts = vec![0];
        (0..batch.rows()).for_each(|row| starts.push(starts[row] + batch.pack_count(row)));
        let (mut taps, mut tile) = (std::mem::take(&mut self.taps), Vec::new());
        taps.resize(taps.len().max(starts[batch.rows()]), TapPack::zeroed());
        self.run(batch, Stage::Taps, |kernels, pieces| {
            tile.resize(pieces.iter().map(|piece| piece.entries.len()).sum(), TapPack::zeroed());
            kernels.gpu.read(&kernels.results, &kernels.staging, &mut tile)?;
            let mut rest = &tile[..];
            for piece in pieces {
                let own;
                (own, rest) = rest.split_at(piece.entries.len());
                taps[piece.position..][..own.len()].copy_from_slice(own);
            }
            Ok(())
        })?;
        (0..batch.rows()).into_par_iter().for_each(|row| consume(row, &taps[starts[row]..starts[row + 1]]));
        self.taps = taps;
        Ok(())
    }

    fn sums(&mut self, batch: &Batch, history: &History) -> Result<Vec<RowSum>> {
        let oldest = |job: &Job| (job.probe.newest as f32 - job.probe.most_lag - job.probe.shift - 2.0) as usize;
        let newest = |job: &Job| (job.probe.newest as f32 - 0.5 * job.probe.least_lag + 2.0) as usize;
        let past = batch.jobs.iter().map(newest).max().unwrap_or(0).min(history.len() + 3);
        let first = batch.jobs.iter().map(oldest).min().unwrap_or(0).min(past);
        let (mut sums, mut tile, capacity) =
            (vec![[0f64; 2]; batch.rows()], Vec::new(), Mirror::capacity(&self.gpu, history));
        // A span of history that is too long for one buffer takes several passes.
        for start in (first..past.max(first + 1)).step_by(capacity) {
            if self.mirror.update(&self.gpu, history, start..past.min(start + capacity)) {
                self.bound.clear();
            }
            self.run(batch, Stage::Sums, |kernels, pieces| {
                tile.resize(pieces.len(), RowSum::default());
                kernels.gpu.read(&kernels.results, &kernels.staging, &mut tile)?;
                for (piece, part) in pieces.iter().zip(&tile) {
                    sums[piece.row][0] += f64::from(part.potential);
                    sums[piece.row][1] += if start == first { f64::from(part.unit_double_layer) } else { 0.0 };
                }
                Ok(())
            })?;
        }
        Ok(sums.iter().map(|sum| RowSum { potential: sum[0] as f32, unit_double_layer: sum[1] as f32 }).collect())
    }
}

impl GpuKernels {
    pub fn new(gpu: Gpu) -> Self {
        let result_bytes = RESULT_BYTES.min(gpu.buffer_limit);
        Self {
            tasks: gpu.storage((MAX_TASKS * size_of::<Task>()).min(gpu.buffer_limit)),
            results: gpu.storage(result_bytes),
            staging: gpu.staging(result_bytes),
            arena: Arena::new(&gpu, gpu.buffer_limit.min(32 << 20)),
            mirror: Mirror::empty(&gpu),
            bound: HashMap::new(),
            taps: Vec::new(),
            gpu,
        }
    }

    /// Dispatches the whole batch, and calls `collect` with the pieces of each dispatch in the order of their results.
    fn run(
        &mut self,
        batch: &Batch,
        stage: Stage,
        mut collect: impl FnMut(&Self, &[Piece]) -> Result<()>,
    ) -> Result<()> {
        for (variant, pieces) in pieces_by_variant(batch, stage) {
            let mut rest = &pieces[..];
            while !rest.is_empty() {
                let (tasks, arena_is_full) = self.fill(batch, stage, rest);
                if !tasks.is_empty() {
                    self.dispatch(batch, variant, &tasks);
                    collect(self, &rest[..tasks.len()])?;
                    rest = &rest[tasks.len()..];
                }
                if arena_is_full {
                    self.make_room(tasks.is_empty())?;
                }
            }
        }
        Ok(())
    }

    /// The tasks of as many leading pieces as one dispatch takes, and whether the arena cut them short.
    fn fill(&mut self, batch: &Batch, stage: Stage, pieces: &[Piece]) -> (Vec<Task>, bool) {
        let most_packs = if stage == Stage::Taps {
            self.results.size() as usize / size_of::<TapPack>()
        } else if batch.chords.is_some() {
            MAX_PACKS / 16
        } else {
            MAX_PACKS
        };
        let (mut tasks, mut packs) = (Vec::new(), 0);
        for piece in pieces.iter().take(self.tasks.size() as usize / size_of::<Task>()) {
            let output = if stage == Stage::Taps { packs } else { tasks.len() };
            packs += piece.entries.len();
            if packs > most_packs && !tasks.is_empty() {
                break;
            }
            match self.task(batch, stage, piece) {
                Some(task) => tasks.push(Task { output: output as u32, ..task }),
                None => return (tasks, true),
            }
        }
        (tasks, false)
    }

    fn task(&mut self, batch: &Batch, stage: Stage, piece: &Piece) -> Option<Task> {
        let (job, entries) = (piece.job, &piece.job.list.entries[piece.entries.clone()]);
        let (window, packs) = (batch.windows[job.window], &batch.packs[job.body]);
        let first = entries[0].pack as usize / CHUNK * CHUNK;
        let (past, terms) = (window.packs().min(first + CHUNK), window.degree + 1);
        let paths = self.arena.place((window.id, first, past), (past - first) * terms * 2 * PACK, |into| {
            for vector in window.coefficients[first * terms..past * terms].iter().flat_map(|power| power.chunks(3)) {
                into.extend(
                    (0..PACK).map(|lane| [vector[0][lane], vector[1][lane], vector[2][lane], 0.0].map(f32::to_bits)),
                );
            }
        })?;
        let bases =
            match stage {
                Stage::Taps if job.rays.is_none() => 0,
                _ => self.arena.place((packs.id, first, past), (past - first) * 3 * PACK, |into| {
                    for (basis, a) in packs.bases[first..past].iter().flat_map(|basis| [0, 2, 4].map(|a| (basis, a))) {
                        let lanes = basis.nodes.iter().zip(&basis.values);
                        into.extend(lanes.map(|(nodes, values)| {
                            [nodes[a], nodes[a + 1], values[a].to_bits(), values[a + 1].to_bits()]
                        }));
                    }
                })?,
            };
        let table = match &job.rays {
            None => 0,
            Some(rays) => {
                let quads: &[[u32; 4]] = bytemuck::cast_slice(&rays.entries);
                self.arena
                    .place((rays.id, 0, 0), quads.len(), |into| into.extend(quads))?
                    .wrapping_sub(2 * rays.first_node as u32)
            }
        };
        let word = |entry: &Entry| (entry.pack % CHUNK as u32) << 16 | u32::from(entry.mask);
        let quads = entries.chunks(4).map(|four| [0, 1, 2, 3].map(|index| four.get(index).map_or(0, word)));
        let list = self
            .arena
            .place((job.list.id, piece.entries.start, piece.entries.end), quads.len(), |into| into.extend(quads))?;
        Some(Task {
            probe: job.probe,
            list,
            count: entries.len() as u32,
            paths,
            bases,
            output: 0,
            table,
            padding: [0; 2],
        })
    }

    /// Grows the arena while the adapter allows it, and otherwise empties it.
    fn make_room(&mut self, nothing_fitted: bool) -> Result<()> {
        let largest = Arena::most_bytes(&self.gpu);
        if self.arena.bytes() < largest {
            self.arena = Arena::new(&self.gpu, largest.min(4 * self.arena.bytes()));
            self.bound.clear();
        } else if nothing_fitted && self.arena.is_fresh() {
            return Err(self.gpu.failure("its buffers are too small for one chunk of quadrature points"));
        }
        self.arena.clear();
        Ok(())
    }

    fn dispatch(&mut self, batch: &Batch, variant: Variant, tasks: &[Task]) {
        self.arena.upload(&self.gpu);
        self.gpu.write(&self.tasks, 0, tasks);
        let (pipeline, buffers) = self.bound.entry(variant).or_insert_with(|| {
            let pipeline = self.gpu.pipeline(variant.source(batch.chords.map(|chords| &**chords)));
            let lattices = batch.chords.iter().flat_map(|chords| &chords.slopes.lattices);
            let values: Vec<f32> = lattices.flat_map(|lattice| lattice.coefficients.iter().copied()).collect();
            let lattices = (!values.is_empty()).then(|| self.gpu.storage_of(&values));
            let mut buffers = vec![(0, &self.tasks), (2, &self.results)];
            buffers.extend((variant.stage == Stage::Sums).then_some((3, &self.mirror.buffer)));
            buffers.extend(lattices.iter().map(|buffer| (4, buffer)));
            let buffers = self.gpu.bind_with(&pipeline, &buffers, &[(1, &self.arena.texture)]);
            (pipeline, buffers)
        });
        self.gpu.submit([(&*pipeline, &*buffers, [tasks.len() as u32, 1, 1])]);
    }
}

fn pieces_by_variant<'a>(batch: &'a Batch, stage: Stage) -> Vec<(Variant, Vec<Piece<'a>>)> {
    let mut groups: Vec<(Variant, Vec<Piece>)> = Vec::new();
    let mut position = 0;
    for (row, job) in (0..batch.rows()).flat_map(|row| batch.jobs_of(row).iter().map(move |job| (row, job))) {
        let table = job.rays.as_ref().map(|rays| rays.is_whole);
        let nodes = if stage == Stage::Sums || table.is_some() { batch.packs[job.body].nodes_per_element() } else { 0 };
        let variant = Variant { stage, scheme: batch.scheme, degree: batch.windows[job.window].degree, nodes, table };
        let group = groups.iter().position(|(known, _)| *known == variant).unwrap_or_else(|| {
            groups.push((variant, Vec::new()));
            groups.len() - 1
        });
        let (entries, mut start) = (&job.list.entries, 0);
        while let Some(first) = entries.get(start) {
            let end = entries.partition_point(|entry| entry.pack as usize / CHUNK <= first.pack as usize / CHUNK);
            let end = if batch.chords.is_some() { end.min(start + MEDIUM_TASK) } else { end };
            groups[group].1.push(Piece { job, row, entries: start..end, position: position + start });
            start = end;
        }
        position += entries.len();
    }
    groups
}
