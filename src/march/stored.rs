//! Weights that depend on the lag alone: assembled once, and kept as far as memory allows.

use super::operator::{Operator, Rows, Split, note_recent};
use super::tier::{BLOCKS, BlockSum, Chunk, Tier};
use super::{Resources, Solution, sparse::Sparse};
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Device, Extent, History, Moments, Tail, TapPack};
use crate::lanes::Precision;
use rayon::prelude::*;
use std::sync::Arc;

const LAST_TIER: usize = BLOCKS.len() - 1;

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
    tiers: [Tier; BLOCKS.len()],
    /// The slots beyond the tiers, with each row's coefficients.
    tail: Option<(Tail, Moments, Vec<Vec<f32>>)>,
    recent: Arc<Sparse<[f32; 2]>>,
    unit_double_layer: Vec<f64>,
    copy: Vec<f32>,
}

struct Assembled {
    recent: Vec<(u32, [f32; 2])>,
    tiers: [Vec<Chunk>; BLOCKS.len()],
    tail: Vec<f32>,
    unit_double_layer: f64,
}

impl Stored {
    pub fn new(rows: Rows, solution: &Solution, resources: &Resources) -> Result<Self> {
        let (unknowns, last_step) = (rows.points.unknowns(), solution.grid.clock.steps);
        let (front, tail) = (solution.lag_across(&[]), solution.tail(&[]));
        // In 2D sound keeps arriving after the front.
        let last_lag = if solution.problem.dimension == 2 { last_step + 2 } else { front.min(last_step + 2) };
        let mut stored = Self {
            rows,
            assembler: Assembler::new(unknowns, last_lag),
            step: last_step,
            span: (solution.problem.steady_span() / solution.grid.clock.step) as usize,
            last_step,
            memory: resources.weight_memory / solution.layers.len(),
            precision: if let Device::Cpu(precision) = resources.device { precision } else { Precision::Simd },
            tiers: Tier::all(unknowns, tail.as_ref().map_or(last_lag + 3, |tail| tail.first_slot - 1)),
            tail: tail.map(|tail| (tail.moments(unknowns), tail)).map(|(moments, tail)| (tail, moments, Vec::new())),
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
        let (mut recent, mut early_bytes, mut late_bytes) = (Sparse::default(), 0, 0);
        while recent.rows() < unknowns {
            for row in self.assemble_some(recent.rows())? {
                let has_gap = self.tiers[LAST_TIER].rows.len() < recent.rows();
                recent.push_row(row.recent);
                self.unit_double_layer.push(row.unit_double_layer);
                // The early tiers are always kept, so room is set aside for those of the rows to come.
                early_bytes += row.tiers[..LAST_TIER].iter().map(|chunks| size_of_val(&chunks[..])).sum::<usize>()
                    + size_of_val(&row.tail[..]);
                late_bytes += size_of_val(&row.tiers[LAST_TIER][..]);
                let fits = !has_gap && late_bytes + early_bytes / recent.rows() * unknowns <= self.memory;
                self.tiers
                    .iter_mut()
                    .zip(row.tiers)
                    .take(LAST_TIER + usize::from(fits))
                    .for_each(|(tier, chunks)| tier.rows.push(chunks));
                if let Some((.., coefficients)) = &mut self.tail {
                    coefficients.push(row.tail);
                }
            }
            assembled(recent.rows() as f64 / unknowns as f64)?;
        }
        self.recent = Arc::new(recent);
        Ok(())
    }

    /// Some rows from `first` on.
    fn assemble_some(&mut self, first: usize) -> Result<Vec<Assembled>> {
        let Self { rows, assembler, tiers, tail, .. } = self;
        let (unknowns, tail) = (rows.points.unknowns(), tail.as_ref().map(|(tail, ..)| tail));
        let assemble = |batch: &Batch, index: usize, taps: &[TapPack]| {
            let (mut recent, mut coefficients) = (Vec::new(), vec![0.0; unknowns * tail.map_or(0, Tail::rank)]);
            let mut chunks = BLOCKS.map(|block| Vec::with_capacity(unknowns * block / 8));
            let unit_double_layer = assembler.row(batch, index, taps, |band| {
                note_recent(&mut recent, band);
                for (tier, chunks) in tiers.iter().zip(&mut chunks) {
                    if band.first_slot <= tier.slots[1] && band.first_slot + band.weights.len() > tier.slots[0] {
                        tier.add_chunks(chunks, band);
                    }
                }
                tail.into_iter().for_each(|tail| tail.fit(band, &mut coefficients));
            });
            chunks.iter_mut().for_each(Vec::shrink_to_fit);
            Assembled { recent, tiers: chunks, tail: coefficients, unit_double_layer }
        };
        let assembled = rows.map_some(first..unknowns, self.step, Extent::Whole, assemble);
        rows.potential.forget_targets();
        assembled
    }

    /// Fills a tier's sums for the block of steps at whose start the history held `first_entry` entries.
    fn apply(&mut self, index: usize, first_entry: usize, history: &History) -> Result<()> {
        let (tier, precision) = (&mut self.tiers[index], self.precision);
        let (block, span) = (tier.block, tier.span());
        self.copy.resize(self.copy.len().max(history.nodes() * span), 0.0);
        history.copy_from(first_entry as isize + 1 - tier.reach() as isize, span, &mut self.copy);
        let sum = |chunks: &[Chunk], copy: &[f32]| precision.run(BlockSum { block, chunks, copy });
        tier.sums
            .par_iter_mut()
            .zip(&tier.rows)
            .with_min_len(1024 / (block * block))
            .for_each(|(sums, chunks)| *sums = sum(chunks, &self.copy));
        tier.first_entry = Some(first_entry);
        let mut row = tier.rows.len();
        while row < history.nodes() {
            let assembled = self.assemble_some(row)?;
            self.tiers[index].sums[row..]
                .par_iter_mut()
                .zip(&assembled)
                .for_each(|(sums, row)| *sums = sum(&row.tiers[index], &self.copy));
            row += assembled.len();
        }
        Ok(())
    }
}

impl Operator for Stored {
    fn split(&mut self, step: usize, history: &History) -> Result<Split> {
        if self.middle_of(step) != self.step {
            self.assemble(step, &|_| Ok(()))?;
        }
        let mut older = vec![0.0; history.nodes()];
        if let Some((tail, moments, coefficients)) = &mut self.tail {
            tail.advance(moments, history, history.len() + 1);
            coefficients.par_iter().with_min_len(128).map(|row| moments.dot(row)).collect_into_vec(&mut older);
        }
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

    fn traffic_per_step(&self) -> [f64; 2] {
        let chunks = |tier: &Tier| tier.rows.iter().map(Vec::len).sum::<usize>() as f64;
        [
            self.tiers.iter().map(|tier| chunks(tier) * size_of::<Chunk>() as f64 / tier.block as f64).sum(),
            8.0 * self.tiers.iter().map(chunks).sum::<f64>(),
        ]
    }
}
