//! Weights that depend on the lag alone: assembled once, and kept as far as memory allows.

use super::contract::{Footprint, Recent, Resources, Series, Sum, Summation, Usage, note_recent};
use super::pairs::Pairs;
use super::reach::{lag_across, share_heard, share_within};
use super::tail::{Tail, TailRow};
use super::tier::{BlockSum, Chunk, LONGEST_BLOCK, Tier};
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Extent, History, Row, TapPack};
use crate::lanes::{Precision, threads};
use crate::problem::{Discretisation, Problem};
use std::sync::Arc;

/// It serves one series: all of its rows at once, at the step that follows the history.
pub struct Stored {
    pairs: Pairs,
    series: Arc<dyn Series>,
    assembler: Assembler,
    /// The series at the step for which the weights are assembled. Empty while there are none.
    rows: Vec<Row>,
    /// How many steps share one assembly.
    span: usize,
    last_step: usize,
    memory: usize,
    precision: Precision,
    tiers: Vec<Tier>,
    /// The slots beyond the tiers.
    tail: Tail,
    tail_rows: Vec<TailRow>,
    recent: Arc<Recent>,
    unit_double_layer: Vec<f64>,
    /// The part of the history that a tier reads.
    copy: Vec<f32>,
}

struct Assembled {
    recent: Vec<(u32, [f32; 2])>,
    tiers: Vec<Vec<Chunk>>,
    tail: TailRow,
    unit_double_layer: f64,
}

impl Stored {
    pub fn new(
        pairs: Pairs,
        series: Arc<dyn Series>,
        problem: &Problem,
        grid: &Discretisation,
        span: usize,
        resources: &Resources,
    ) -> Self {
        let (nodes, last_step, front) = (grid.unknowns(), grid.clock.steps, lag_across(problem, grid, &[]));
        let (last_lag, last_slot, tail) = match grid.split() {
            Some(split) => (split.young_slots(), split.young_slots(), Tail::new(None, nodes)),
            None => {
                // In 2D sound keeps arriving after the front.
                let last_lag = if problem.dimension == 2 { last_step + 2 } else { front.min(last_step + 2) };
                let tail = Tail::new(Tail::slots(problem, grid, front), nodes);
                (last_lag, (last_lag + 3).min(tail.first_slot - 1), tail)
            }
        };
        Self {
            pairs,
            tiers: Tier::all(last_slot, longest_block(grid)),
            series,
            assembler: Assembler::new(nodes, last_lag),
            rows: Vec::new(),
            span,
            last_step,
            memory: resources.weight_memory / grid.equation.layers.len(),
            precision: resources.device.host_precision(),
            tail,
            tail_rows: Vec::new(),
            recent: Arc::default(),
            unit_double_layer: Vec::new(),
            copy: Vec::new(),
        }
    }

    pub fn footprint(problem: &Problem, grid: &Discretisation) -> Footprint {
        // The packs, and one window of low degree over each.
        const BYTES_PER_NODE: f64 = 20e3;
        const BYTES_PER_SLOT: f64 = size_of::<Chunk>() as f64 / 4.0;
        let (band, early_slots) = (slots_in_band(problem, grid), longest_block(grid) as f64);
        let of_all_pairs = (grid.unknowns() as f64).powi(2) * BYTES_PER_SLOT * band;
        // Elements that the reach only touches are stored too.
        let weights = of_all_pairs * (share_heard(problem, grid) * 1.5).min(1.0);
        let kept =
            (of_all_pairs * share_within(problem, grid, early_slots) * (early_slots / band).min(1.0)).min(weights);
        Footprint { working: Pairs::bytes(problem, grid, BYTES_PER_NODE), kept, optional: weights - kept }
    }

    /// The step in the middle of the span of steps that shares its weights with `step`.
    fn middle_of(&self, step: usize) -> usize {
        if self.span > self.last_step {
            self.last_step
        } else {
            (step / self.span * self.span + self.span / 2).min(self.last_step)
        }
    }

    /// Assembles the weights that serve `step`, unless they are there. `progress` hears of the share that is done.
    pub fn assemble(&mut self, step: usize, progress: &dyn Fn(f64) -> Result<()>) -> Result<()> {
        let middle = self.middle_of(step);
        if self.rows.first().is_some_and(|row| row.step == middle) {
            return Ok(());
        }
        self.rows = self.series.rows(middle);
        self.assemble_all(progress).inspect_err(|_| self.rows.clear())
    }

    fn assemble_all(&mut self, progress: &dyn Fn(f64) -> Result<()>) -> Result<()> {
        self.unit_double_layer.clear();
        self.tail_rows.clear();
        for tier in &mut self.tiers {
            (tier.rows, tier.first_entry) = (Vec::new(), None);
        }
        let (count, mut recent, mut early_bytes, mut late_bytes) = (self.rows.len(), Recent::default(), 0, 0);
        let last_tier = self.tiers.len() - 1;
        while recent.rows() < count {
            for row in self.assemble_some(recent.rows())? {
                let has_gap = self.tiers[last_tier].rows.len() < recent.rows();
                recent.push_row(row.recent);
                let bytes = row.tiers.iter().map(|chunks| size_of_val(&chunks[..])).collect::<Vec<_>>();
                early_bytes += bytes[..last_tier].iter().sum::<usize>() + row.tail.bytes();
                late_bytes += bytes[last_tier];
                // The early tiers are always kept, so room is set aside for those of the rows to come.
                let fits = !has_gap && late_bytes + early_bytes / recent.rows() * count <= self.memory;
                let kept_tiers = last_tier + usize::from(fits);
                for (tier, chunks) in self.tiers[..kept_tiers].iter_mut().zip(row.tiers) {
                    tier.rows.push(chunks);
                }
                self.tail_rows.push(row.tail);
                self.unit_double_layer.push(row.unit_double_layer);
            }
            progress(recent.rows() as f64 / count as f64)?;
        }
        self.recent = Arc::new(recent);
        Ok(())
    }

    /// Some rows from `first` on.
    fn assemble_some(&mut self, first: usize) -> Result<Vec<Assembled>> {
        let Self { pairs, rows, assembler, tiers, tail, .. } = self;
        let assemble = |batch: &Batch, index: usize, taps: &[TapPack]| {
            let (mut recent, mut tail_row) = (Vec::new(), tail.empty_row());
            let nodes = rows.len().min(8 * taps.len());
            let mut chunks: Vec<_> = tiers.iter().map(|tier| Vec::with_capacity(nodes * tier.block / 8)).collect();
            let unit_double_layer = assembler.row(batch, index, taps, |band| {
                note_recent(&mut recent, band);
                for (tier, chunks) in tiers.iter().zip(&mut chunks) {
                    if band.first_slot <= tier.slots[1] && band.first_slot + band.weights.len() > tier.slots[0] {
                        tier.add_chunks(chunks, band);
                    }
                }
                tail.fit(band, &mut tail_row);
            });
            chunks.iter_mut().for_each(Vec::shrink_to_fit);
            Assembled { recent, tiers: chunks, tail: tail_row, unit_double_layer }
        };
        let assembled = pairs.map_some(&rows[first..], Extent::Whole, assemble);
        pairs.potential.forget_targets();
        assembled
    }

    /// Fills a tier's sums for the block of steps at whose start the history held `first_entry` entries.
    fn apply(&mut self, index: usize, first_entry: usize, history: &History) -> Result<()> {
        let (tier, precision) = (&mut self.tiers[index], self.precision);
        let (block, span) = (tier.block, tier.span());
        self.copy.resize(self.copy.len().max(history.nodes() * span), 0.0);
        history.copy_from(first_entry as isize + 1 - tier.reach() as isize, span, span, &mut self.copy)?;
        let sum = |chunks: &[Chunk], copy: &[f32]| precision.run_widest(BlockSum { block, chunks, copy });
        tier.sums = threads::map(&tier.rows, 1024 / (block * block), |chunks| sum(chunks, &self.copy));

        while self.tiers[index].sums.len() < self.rows.len() {
            let assembled = self.assemble_some(self.tiers[index].sums.len())?;
            self.tiers[index].sums.extend(threads::map(&assembled, 1, |row| sum(&row.tiers[index], &self.copy)));
        }
        self.tiers[index].first_entry = Some(first_entry);
        Ok(())
    }
}

fn longest_block(grid: &Discretisation) -> usize {
    grid.split().map_or(LONGEST_BLOCK, |split| split.block)
}

/// About how many slots a pair of nodes takes.
fn slots_in_band(problem: &Problem, grid: &Discretisation) -> f64 {
    let (steps, step_length, mach) =
        (grid.clock.steps as f64, problem.medium.surface_speed() * grid.clock.step, problem.mach());
    if let Some(split) = grid.split().filter(|_| problem.dimension == 2) {
        return 3.0 + 0.5 * split.young_slots() as f64;
    }
    if problem.has_smooth_tail() {
        let across = 4.0 * grid.bodies.iter().map(|body| body.sweep.radius).sum::<f64>() / (step_length * (1.0 - mach));
        return steps.min(3.0 * (across + 48.0));
    }
    if problem.dimension == 2 {
        return steps;
    }
    // An equilateral triangle's edge is √(2.3 area). The basis in time and the rounding to chunks add 6.5 slots.
    let elements: usize = grid.bodies.iter().map(|body| body.surface.elements.len()).sum();
    let edge = (2.3 * grid.area() / elements as f64).sqrt();
    6.5 + edge / (step_length * (1.0 - mach * mach))
}

impl Summation for Stored {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        self.assemble(rows[0].step, &|_| Ok(()))?;
        self.tail.advance(history, history.len() + 1)?;
        let least = if self.tail_rows[0].bytes() == 0 { usize::MAX } else { 128 };
        let mut older: Vec<f64> = threads::map(&self.tail_rows, least, |row| self.tail.dot(row));
        for index in 0..self.tiers.len() {
            let block = self.tiers[index].block;
            let (first_entry, within) = (history.len() / block * block, history.len() % block);
            // Before the first entry of its slots exists, a tier adds nothing.
            if first_entry > 0 && self.tiers[index].first_entry != Some(first_entry) {
                self.apply(index, first_entry, history)?;
            }
            for (older, sums) in older.iter_mut().zip(&self.tiers[index].sums) {
                *older += f64::from(sums[within]);
            }
        }
        let sums = older.into_iter().zip(&self.unit_double_layer);
        Ok(sums.map(|(potential, &unit_double_layer)| Sum { potential, unit_double_layer }).collect())
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        self.assemble(rows[0].step, &|_| Ok(()))?;
        Ok(self.recent.clone())
    }

    fn usage(&self) -> Usage {
        let mut usage =
            Usage { bytes_held: self.tail_rows.iter().map(TailRow::bytes).sum::<usize>() as f64, ..Usage::default() };
        for tier in &self.tiers {
            let bytes = (tier.chunks() * size_of::<Chunk>()) as f64;
            usage.bytes_held += bytes;
            usage.bytes_read += bytes / tier.block as f64;
            usage.operations += 8.0 * tier.chunks() as f64;
        }
        usage
    }
}
