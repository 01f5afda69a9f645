//! Weights that depend on the lag alone: assembled once, and applied to several steps in each pass.
//!
//! Slot s multiplies the entry newest − s, and entries are final from slot 2 on. So slots from B + 1 on can serve
//! B steps at once. Most weights have long lags, and are read only once in sixteen steps.

use super::operator::{Operator, Rows, Split, note_recent};
use super::{Resources, Solution, sparse::Sparse};
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Device, Extent, History, TapPack, slot_weight};
use crate::lanes::{Lane, LaneTask, PACK, Precision};
use rayon::prelude::*;
use std::sync::Arc;

/// The steps that one pass over each tier serves.
const BLOCKS: [usize; 3] = [1, 4, PACK];
const LAST_TIER: usize = BLOCKS.len() - 1;

/// Four consecutive slots of one node, the oldest first, and where in the tier's copy of the history they begin.
#[derive(Clone, Copy)]
struct Chunk {
    offset: u32,
    weights: [f32; 4],
}

struct Tier {
    block: usize,
    slots: [usize; 2],
    /// For each row, unless it did not fit in memory.
    rows: Vec<Option<Box<[Chunk]>>>,
    /// The sums of each row for the block that starts at `first_entry`.
    sums: Vec<[f32; PACK]>,
    first_entry: Option<usize>,
}

impl Tier {
    /// The oldest slot that a chunk can hold.
    fn reach(&self) -> usize {
        self.slots[1] + 3
    }

    /// The length of each node's part of the copy of the history.
    fn span(&self) -> usize {
        self.reach() - self.slots[0] + self.block
    }

    fn add_chunks(&self, chunks: &mut Vec<Chunk>, node: u32, first_slot: usize, band: &[f32]) {
        let (first, past) = (first_slot.max(self.slots[0]), (first_slot + band.len()).min(self.slots[1] + 1));
        let own = band.get(first - first_slot..past.saturating_sub(first_slot)).unwrap_or(&[]);
        for newest in (0..own.len()).step_by(4) {
            let weights = [3, 2, 1, 0].map(|older| slot_weight(0, own, newest + older));
            if weights != [0.0; 4] {
                let offset = node as usize * self.span() + self.reach() - (first + newest + 3);
                chunks.push(Chunk { offset: offset as u32, weights });
            }
        }
    }
}

pub struct Stored {
    rows: Rows,
    assembler: Assembler,
    /// The step at which rows are assembled.
    step: usize,
    /// How many steps share one assembly.
    span: usize,
    last_step: usize,
    memory: usize,
    precision: Precision,
    tiers: [Tier; 3],
    recent: Arc<Sparse<[f32; 2]>>,
    unit_double_layer: Vec<f64>,
    copy: Vec<f32>,
}

struct Assembled {
    recent: Vec<(u32, [f32; 2])>,
    tiers: [Box<[Chunk]>; 3],
    unit_double_layer: f64,
}

impl Stored {
    pub fn new(rows: Rows, solution: &Solution, resources: &Resources) -> Result<Self> {
        let (unknowns, step) = (rows.points.unknowns(), solution.grid.clock.steps);
        let last_lag = longest_lag(solution).min(step + 2);
        let tier = |index: usize| Tier {
            block: BLOCKS[index],
            slots: [BLOCKS[index] + 1, BLOCKS.get(index + 1).copied().unwrap_or((last_lag + 3).max(PACK + 1))],
            rows: Vec::new(),
            sums: vec![[0.0; PACK]; unknowns],
            first_entry: None,
        };
        let mut stored = Self {
            rows,
            assembler: Assembler::new(unknowns, last_lag),
            step,
            span: (solution.problem.steady_span() / solution.grid.clock.step) as usize,
            last_step: step,
            memory: resources.weight_memory / solution.layers.len(),
            precision: if let Device::Cpu(precision) = resources.device { precision } else { Precision::Simd },
            tiers: [0, 1, 2].map(tier),
            recent: Arc::default(),
            unit_double_layer: Vec::new(),
            copy: Vec::new(),
        };
        stored.assemble(solution.next_step(), resources.assembled)?;
        Ok(stored)
    }

    /// The step in the middle of the span of steps that shares its weights with `step`.
    fn middle_of(&self, step: usize) -> usize {
        if self.span > self.last_step {
            self.last_step
        } else {
            (step / self.span * self.span + self.span / 2).min(self.last_step)
        }
    }

    fn assemble(&mut self, step: usize, assembled: &dyn Fn(f64) -> Result<()>) -> Result<()> {
        let unknowns = self.rows.points.unknowns();
        self.step = self.middle_of(step);
        self.unit_double_layer.clear();
        self.tiers.iter_mut().for_each(|tier| (tier.rows, tier.first_entry) = (Vec::new(), None));
        let (mut recent, mut bytes) = (Sparse::default(), 0);
        while recent.rows() < unknowns {
            for row in self.assemble_some(recent.rows())? {
                recent.push_row(row.recent);
                self.unit_double_layer.push(row.unit_double_layer);
                // The early tiers are always kept, so room is set aside for those of the rows to come.
                let early = size_of_val(&*row.tiers[0]) + size_of_val(&*row.tiers[1]);
                let fits =
                    bytes + size_of_val(&*row.tiers[LAST_TIER]) + early * (unknowns + 1 - recent.rows()) <= self.memory;
                let has_gap = self.tiers[LAST_TIER].rows.last().is_some_and(Option::is_none);
                for (index, (tier, chunks)) in self.tiers.iter_mut().zip(row.tiers).enumerate() {
                    let kept = Some(chunks).filter(|_| index < LAST_TIER || (fits && !has_gap));
                    bytes += kept.as_deref().map_or(0, size_of_val);
                    tier.rows.push(kept);
                }
            }
            assembled(recent.rows() as f64 / unknowns as f64)?;
        }
        self.recent = Arc::new(recent);
        Ok(())
    }

    /// Some rows from `first` on.
    fn assemble_some(&mut self, first: usize) -> Result<Vec<Assembled>> {
        let Self { rows, assembler, tiers, .. } = self;
        let unknowns = rows.points.unknowns();
        let assemble = |batch: &Batch, row: usize, taps: &[TapPack]| {
            let (mut recent, mut chunks) = (Vec::new(), [0, 1, 4].map(|share| Vec::with_capacity(share * unknowns)));
            let unit_double_layer = assembler.row(batch, row, taps, |node, first_slot, band| {
                note_recent(&mut recent, node, first_slot, band);
                for (tier, chunks) in tiers.iter().zip(&mut chunks).filter(|(tier, _)| first_slot <= tier.slots[1]) {
                    tier.add_chunks(chunks, node, first_slot, band);
                }
            });
            Assembled { recent, tiers: chunks.map(|chunks| Box::from(&chunks[..])), unit_double_layer }
        };
        let assembled = rows.map_some(first..unknowns, self.step, Extent::Whole, assemble);
        if tiers[LAST_TIER].rows.last().is_none_or(Option::is_some) {
            rows.potential.forget_targets();
        }
        assembled
    }

    /// Fills a tier's sums for the block of steps at whose start the history held `first_entry` entries.
    fn apply(&mut self, index: usize, first_entry: usize, history: &History) -> Result<()> {
        let (tier, precision) = (&mut self.tiers[index], self.precision);
        let (block, span) = (tier.block, tier.span());
        self.copy.resize(self.copy.len().max(history.nodes() * span), 0.0);
        history.copy_from(first_entry as isize + 1 - tier.reach() as isize, span, &mut self.copy);
        let sum = |chunks: &[Chunk], copy: &[f32]| match block {
            PACK => precision.run(WideSum { chunks, copy }),
            4 => narrow_sum::<4>(chunks, copy),
            _ => narrow_sum::<1>(chunks, copy),
        };
        let kept = tier.rows.partition_point(Option::is_some);
        let rows = tier.sums.par_iter_mut().zip(&tier.rows[..kept]).with_min_len(1024 / (block * block));
        rows.for_each(|(sums, chunks)| *sums = sum(chunks.as_deref().unwrap_or(&[]), &self.copy));
        tier.first_entry = Some(first_entry);
        let mut row = kept;
        while row < history.nodes() {
            let assembled = self.assemble_some(row)?;
            let rows = self.tiers[index].sums[row..].par_iter_mut().zip(&assembled);
            rows.for_each(|(sums, row)| *sums = sum(&row.tiers[index], &self.copy));
            row += assembled.len();
        }
        Ok(())
    }
}

/// A bound on the lag between any two points of the bodies, which in 2D has none.
fn longest_lag(solution: &Solution) -> usize {
    let Solution { problem, grid, .. } = solution;
    let sweeps = || grid.bodies.iter().map(|body| (body.motion.at(0.0).position(body.sweep.center), &body.sweep));
    let spans = sweeps().flat_map(|(p, a)| sweeps().map(move |(q, b)| (p - q).norm() + a.radius + b.radius));
    let closing = (problem.medium.range[0] - sweeps().map(|(_, s)| s.center_speed).fold(0.0, f64::max))
        .max(1e-3 * problem.medium.range[0]);
    if problem.dimension == 2 {
        usize::MAX
    } else {
        (spans.fold(0.0, f64::max) / (closing * grid.clock.step)) as usize + 3
    }
}

impl Operator for Stored {
    fn split(&mut self, step: usize, history: &History) -> Result<Split> {
        if self.middle_of(step) != self.step {
            self.assemble(step, &|_| Ok(()))?;
        }
        let mut older = vec![0.0; history.nodes()];
        for (index, block) in BLOCKS.into_iter().enumerate() {
            let (first_entry, within) = (history.len() / block * block, history.len() % block);
            // Before the first entry of its slots exists, a tier adds nothing.
            if first_entry > 0 && self.tiers[index].first_entry != Some(first_entry) {
                self.apply(index, first_entry, history)?;
            }
            older.iter_mut().zip(&self.tiers[index].sums).for_each(|(older, sums)| *older += f64::from(sums[within]));
        }
        Ok(Split { older, recent: self.recent.clone(), unit_double_layer: self.unit_double_layer.clone() })
    }
}

fn narrow_sum<const BLOCK: usize>(chunks: &[Chunk], copy: &[f32]) -> [f32; PACK] {
    let mut sums = [[0f32; BLOCK]; 4];
    for chunk in chunks {
        let entries = &copy[chunk.offset as usize..][..BLOCK + 3];
        for (m, sum) in sums.iter_mut().enumerate() {
            *sum = std::array::from_fn(|step| sum[step] + chunk.weights[m] * entries[m + step]);
        }
    }
    std::array::from_fn(|step| if step < BLOCK { sums.iter().map(|sum| sum[step]).sum() } else { 0.0 })
}

struct WideSum<'a> {
    chunks: &'a [Chunk],
    copy: &'a [f32],
}

impl LaneTask for WideSum<'_> {
    type Output = [f32; PACK];

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) -> [f32; PACK] {
        let mut result = [0.0; PACK];
        for first in (0..PACK).step_by(L::WIDTH) {
            let mut sums = [zero; 4];
            for chunk in self.chunks {
                let entries = &self.copy[chunk.offset as usize + first..][..L::WIDTH + 3];
                for m in 0..4 {
                    sums[m] = zero.load(&entries[m..]).mul_add(zero.splat(chunk.weights[m]), sums[m]);
                }
            }
            (sums[0] + sums[1] + sums[2] + sums[3]).store(&mut result[first..]);
        }
        result
    }
}
