//! Cuts a batch into dispatches that fit the adapter, and gathers their results.

use super::mirror::Mirror;
use super::paths::{Carrier, Chunk, Full, place_fitted};
use super::pieces::{Piece, pieces_by_variant};
use super::task::{CHUNK, FAULT_BYTES, FAULT_WORDS, Stage, Task, Totals, faults_in};
use super::variant::Variant;
use crate::device::{Arena, Bound, Buffer, Gpu, Kernel, Pacer, Padding};
use crate::error::Result;
use crate::kernels::backend::{Kernels, RowTaps};
use crate::kernels::batch::Batch;
use crate::kernels::faults::Faults;
use crate::kernels::history::entries::History;
use crate::kernels::quadrature::pack_list::Listed;
use crate::kernels::quadrature::packs::Packs;
use crate::kernels::weights::taps::{RowSum, TapPack};
use crate::lanes::{PACK, threads};
use bytemuck::Zeroable;
use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

const MAX_TASKS: usize = 65_535;
/// Packs in the first dispatch, in a uniform medium and in a varying one.
const FIRST_PACKS: [usize; 2] = [1 << 17, 1 << 13];
const RESULT_BYTES: usize = 16 << 20;
const FIRST_ARENA_BYTES: usize = 32 << 20;

/// A buffer, with its name in the shaders.
pub type Named = (&'static str, Buffer);

/// The kernels of one potential. Every buffer lives as long as they do, so a step allocates nothing on the device.
pub struct GpuKernels {
    pub gpu: Gpu,
    tasks: Buffer,
    results: Buffer,
    staging: Buffer,
    arena: Arena,
    /// From the first affine window on.
    carrier: Option<Carrier>,
    mirror: Mirror,
    lattices: Option<Buffer>,
    compiled: HashMap<Variant, Kernel>,
    /// Each with the buffers of its own stage.
    bound: HashMap<Variant, (Bound, Vec<Named>)>,
    pacer: Option<Pacer>,
    taps: Vec<TapPack>,
}

/// The weights of a whole batch, and where each row's begin.
struct Evaluated<'a> {
    taps: &'a [TapPack],
    starts: &'a [usize],
}

impl RowTaps for Evaluated<'_> {
    fn of(&mut self, row: usize) -> &[TapPack] {
        &self.taps[self.starts[row]..self.starts[row + 1]]
    }
}

impl Kernels for GpuKernels {
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &mut dyn RowTaps) + Sync)) -> Result<Faults> {
        let mut starts = vec![0];
        for row in 0..batch.rows() {
            starts.push(starts[row] + batch.pack_count(row));
        }
        let mut taps = std::mem::take(&mut self.taps);
        taps.resize(taps.len().max(starts[batch.rows()]), TapPack::zeroed());
        let faults = self.run(batch, (Stage::Taps, &[]), &mut |pieces, results| {
            let mut rest: &[TapPack] = bytemuck::cast_slice(results);
            for piece in pieces {
                let own;
                (own, rest) = rest.split_at(piece.entries.len());
                taps[piece.position..][..own.len()].copy_from_slice(own);
            }
        })?;
        threads::for_each(0..batch.groups(), 1, |_, group| {
            consume(group, &mut Evaluated { taps: &taps, starts: &starts })
        });
        self.taps = taps;
        Ok(faults)
    }

    fn sums(&mut self, batch: &Batch, history: &History) -> Result<(Vec<RowSum>, Faults)> {
        let (mut totals, mut faults) = (Totals::new(batch.rows()), Faults::default());
        for (pass, slots) in
            Mirror::passes(&self.gpu, history, batch.jobs.iter().map(|job| &job.probe)).into_iter().enumerate()
        {
            self.mirror.update(&self.gpu, history, slots)?;
            let mirror = [("mirror", self.mirror.buffer.clone())];
            // Every pass raises the same flags.
            faults = self.run(batch, (Stage::Sums, &mirror), &mut |pieces, results| {
                pieces
                    .iter()
                    .zip(bytemuck::cast_slice(results))
                    .for_each(|(piece, part)| totals.add(piece.row, part, pass));
            })?;
        }
        Ok((totals.sums(), faults))
    }
}

impl GpuKernels {
    pub fn new(gpu: Gpu) -> Self {
        let result_bytes = RESULT_BYTES.min(gpu.buffer_limit);
        Self {
            tasks: gpu.storage("tasks", (MAX_TASKS * size_of::<Task>()).min(gpu.buffer_limit)),
            results: gpu.storage("results", result_bytes),
            staging: gpu.staging(result_bytes),
            arena: Arena::new(&gpu, gpu.buffer_limit.min(FIRST_ARENA_BYTES)),
            carrier: None,
            mirror: Mirror::empty(&gpu),
            lattices: None,
            compiled: HashMap::new(),
            bound: HashMap::new(),
            pacer: None,
            taps: Vec::new(),
            gpu,
        }
    }

    /// Dispatches the whole batch, with the buffers of its stage. Shows `collect` the pieces of each dispatch with their results.
    pub fn run(
        &mut self,
        batch: &Batch,
        (stage, buffers): (Stage, &[Named]),
        collect: &mut dyn FnMut(&[Piece], &[u8]),
    ) -> Result<Faults> {
        let (mut faults, mut pacer) =
            (Faults::default(), self.pacer.unwrap_or(Pacer::new(FIRST_PACKS[usize::from(batch.chords.is_some())])));
        for (variant, pieces) in pieces_by_variant(batch, stage) {
            let mut rest = &pieces[..];
            while !rest.is_empty() {
                let (tasks, full) = self.fill(batch, stage, rest, pacer.items);
                let done;
                (done, rest) = rest.split_at(tasks.len());
                if !tasks.is_empty() {
                    self.dispatch(batch, (variant, buffers), &tasks);
                    let started = Instant::now();
                    faults = faults.and(self.gather(stage, done, collect)?);
                    pacer.note(done.iter().map(|piece| piece.entries.len()).sum(), started.elapsed());
                }
                if let Some(full) = full {
                    self.make_room(full, tasks.is_empty())?;
                }
            }
        }
        self.pacer = Some(pacer);
        Ok(faults)
    }

    fn gather(&self, stage: Stage, pieces: &[Piece], collect: &mut dyn FnMut(&[Piece], &[u8])) -> Result<Faults> {
        let bytes = match stage {
            Stage::Taps => pieces.iter().map(|piece| piece.entries.len()).sum::<usize>() * size_of::<TapPack>(),
            Stage::Sums | Stage::Bands => pieces.len() * size_of::<RowSum>(),
        };
        let mut words = [0; FAULT_WORDS];
        self.gpu.inspect(&self.results, &self.staging, FAULT_BYTES + bytes, &mut |results| {
            words = bytemuck::pod_read_unaligned(&results[..FAULT_BYTES]);
            collect(pieces, &results[FAULT_BYTES..]);
        })?;
        if words != [0; FAULT_WORDS] {
            self.gpu.write(&self.results, 0, &[0u32; FAULT_WORDS]);
        }
        Ok(faults_in(words))
    }

    /// The tasks of as many leading pieces as one dispatch takes, and the texture that cut them short.
    fn fill(&mut self, batch: &Batch, stage: Stage, pieces: &[Piece], most_packs: usize) -> (Vec<Task>, Option<Full>) {
        let room = (self.results.bytes() - FAULT_BYTES) / size_of::<TapPack>();
        let most_packs = if stage == Stage::Taps { most_packs.min(room) } else { most_packs };
        let (mut tasks, mut packs) = (Vec::with_capacity(pieces.len().min(MAX_TASKS)), 0);
        for piece in pieces.iter().take(self.most_tasks()) {
            let output = if stage == Stage::Taps { packs } else { tasks.len() };
            packs += piece.entries.len();
            if packs > most_packs && !tasks.is_empty() {
                break;
            }
            match self.task(batch, stage, piece) {
                Ok(task) => tasks.push(Task { output: output as u32, ..task }),
                Err(full) => return (tasks, Some(full)),
            }
        }
        (tasks, None)
    }

    fn most_tasks(&self) -> usize {
        self.tasks.bytes() / size_of::<Task>()
    }

    fn task(&mut self, batch: &Batch, stage: Stage, piece: &Piece) -> std::result::Result<Task, Full> {
        let (window, packs) = (batch.windows[piece.job.window], batch.packs[piece.job.body]);
        let first = piece.job.list.entries[piece.entries.start].pack as usize / CHUNK * CHUNK;
        let past = window.packs.min(first + CHUNK);
        let chunk = Chunk { packs: first..past, id: usize::from(past > packs.fixed) };
        let task = self.task_without_paths(packs, stage, piece, &chunk).ok_or(Full::Arena)?;
        // The paths come last, so that none wait to be carried unless a dispatch follows.
        let paths = match &window.maps {
            None => place_fitted(&mut self.arena, window, &chunk)?,
            Some(maps) => {
                let (bytes, most_chunks) = (self.gpu.buffer_limit.min(FIRST_ARENA_BYTES), self.most_tasks());
                let carrier = self.carrier.get_or_insert_with(|| Carrier::new(&self.gpu, bytes, most_chunks));
                carrier.place(&mut self.arena, (window, maps), packs, &chunk)?
            }
        };
        Ok(Task { paths, ..task })
    }

    fn task_without_paths(&mut self, packs: &Packs, stage: Stage, piece: &Piece, chunk: &Chunk) -> Option<Task> {
        let (job, entries) = (piece.job, &piece.job.list.entries[piece.entries.clone()]);
        let Chunk { packs: Range { start: first, end: past }, id } = *chunk;
        let bases =
            match stage {
                Stage::Taps if job.rays.is_none() => 0,
                _ => self.arena.place((packs.ids[id], first, past), (past - first) * 3 * PACK, |into| {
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
        let word = |entry: &Listed| (entry.pack % CHUNK as u32) << 16 | u32::from(entry.mask);
        let quads = entries.chunks(4).map(|four| [0, 1, 2, 3].map(|index| four.get(index).map_or(0, word)));
        let list = self
            .arena
            .place((job.list.id, piece.entries.start, piece.entries.end), quads.len(), |into| into.extend(quads))?;
        Some(Task {
            probe: job.probe,
            list,
            count: entries.len() as u32,
            paths: 0,
            bases,
            output: 0,
            table,
            row: piece.row as u32,
            padding: Padding::default(),
        })
    }

    /// Grows a texture while the adapter allows it, and otherwise empties it.
    fn make_room(&mut self, full: Full, nothing_fitted: bool) -> Result<()> {
        let (largest, carrier) = (Arena::most_bytes(&self.gpu), self.carrier.as_mut());
        let arena = carrier.filter(|_| full == Full::Paths).map_or(&mut self.arena, |carrier| &mut carrier.paths);
        if arena.bytes() < largest {
            *arena = Arena::new(&self.gpu, largest.min(4 * arena.bytes()));
            self.bound.clear();
            self.carrier.iter_mut().for_each(|carrier| carrier.bound = None);
        } else if nothing_fitted && arena.is_fresh() {
            return Err(self.gpu.failure("its buffers are too small for one chunk of quadrature points"));
        } else {
            arena.clear();
        }
        Ok(())
    }

    fn dispatch(&mut self, batch: &Batch, (variant, own): (Variant, &[Named]), tasks: &[Task]) {
        let Self { gpu, arena, carrier, lattices, .. } = self;
        arena.upload(gpu);
        gpu.write(&self.tasks, 0, tasks);
        carrier.iter_mut().for_each(|carrier| carrier.start(gpu, arena));
        let paths = carrier.as_ref().filter(|_| variant.is_carried).map_or(&*arena, |carrier| &carrier.paths);
        let kernel = self.compiled.entry(variant).or_insert_with(|| {
            let all = batch.chords.iter().flat_map(|chords| &chords.slopes.lattices);
            let values: Vec<f32> = all.flat_map(|lattice| lattice.coefficients.iter().copied()).collect();
            *lattices = lattices.take().or_else(|| (!values.is_empty()).then(|| gpu.storage_of("lattices", &values)));
            gpu.kernel(variant.name(), variant.source(batch.chords.map(|chords| &**chords)))
        });
        self.bound.retain(|known, (_, buffers)| known.stage != variant.stage || buffers == own);
        let (bound, _) = self.bound.entry(variant).or_insert_with(|| {
            let mut buffers = vec![("tasks", &self.tasks), ("results", &self.results)];
            buffers.extend(own.iter().map(|(name, buffer)| (*name, buffer)));
            buffers.extend(lattices.iter().map(|own| ("lattices", own)));
            (kernel.bind_with(&buffers, &[("arena", &arena.texture), ("paths", &paths.texture)]), own.to_vec())
        });
        let pairs = PACK * tasks.iter().map(|task| task.count as usize).sum::<usize>();
        gpu.submit([bound
            .over([tasks.len() as u32, 1, 1])
            .costing(pairs, Variant::work_of(variant.degree, variant.nodes))]);
    }

    /// Lets go of the buffers of the stages.
    pub fn unbind(&mut self) {
        self.bound.clear();
    }
}
