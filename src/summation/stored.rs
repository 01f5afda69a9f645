//! Weights that depend on the lag alone: assembled once, and kept as far as memory allows.

use super::chunk::{Chunk, Chunks, GROUP};
use super::contract::{Footprint, Recent, Resources, Series, Sum, Summation, Usage, note_recent};
use super::pairs::Pairs;
use super::reach::{lag_across, share_heard, share_within};
use super::tail::{Tail, TailRow};
use super::tier::{LONGEST_BLOCK, MOST_TIERS, Tier, add_sums};
use crate::error::{Error, Result};
use crate::geometry::{Order, sort_spatially};
use crate::kernels::{Assembler, Batch, Extent, History, Row, TapPack};
use crate::lanes::threads::{self, Pool};
use crate::problem::{Discretisation, Problem};
use std::sync::Arc;

/// The packs of whole elements with one window of low degree, and the rows.
pub const LEAST_BYTES_PER_NODE: f64 = 6e3;

/// It serves one series: all of its rows at once, at the step that follows the history.
pub struct Stored {
    pairs: Pairs,
    series: Arc<dyn Series>,
    assembler: Assembler<GROUP>,
    /// The series at the step for which the weights are assembled, with neighbours together. Empty while there are none.
    rows: Vec<Row>,
    /// The number of each in the series.
    order: Vec<usize>,
    /// How many steps share one assembly.
    span: usize,
    last_step: usize,
    memory: usize,
    is_fine: bool,
    tiers: Vec<Tier>,
    /// The slots beyond the tiers.
    tail: Tail,
    tail_rows: Vec<TailRow>,
    recent: Arc<Recent>,
    unit_double_layer: Vec<f64>,
    /// The part of the history that a tier reads.
    copy: Vec<f32>,
    /// Room for the chunks of a group while they are made.
    drafts: Pool<[[Vec<Chunk>; 2]; MOST_TIERS]>,
}

/// One group of rows.
struct Assembled {
    recent: [Vec<(u32, [f32; 2])>; GROUP],
    tiers: [Chunks; MOST_TIERS],
    tails: [TailRow; GROUP],
    unit_double_layers: [f64; GROUP],
}

/// Whether a chunk's 16 bits are too few.
fn is_fine(problem: &Problem) -> bool {
    problem.solver.accuracy < 5e-4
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
            tiers: Tier::all(last_slot, longest_block(grid), grid.split().is_some()),
            series,
            assembler: Assembler::new(nodes, last_lag),
            rows: Vec::new(),
            span,
            last_step,
            memory: resources.weight_memory / grid.equation.layers.len(),
            is_fine: is_fine(problem),
            order: Vec::new(),
            drafts: Pool::default(),
            tail,
            tail_rows: Vec::new(),
            recent: Arc::default(),
            unit_double_layer: Vec::new(),
            copy: Vec::new(),
        }
    }

    pub fn footprint(problem: &Problem, grid: &Discretisation) -> Footprint {
        let bytes_per_slot = (size_of::<Chunk>() << usize::from(is_fine(problem))) as f64 / (4 * GROUP) as f64;
        let (band, early_slots) = (slots_in_band(problem, grid), longest_block(grid) as f64);
        let of_all_pairs = (grid.unknowns() as f64).powi(2) * bytes_per_slot * band;
        // Elements that the reach only touches are stored too.
        let weights = of_all_pairs * (share_heard(problem, grid) * 1.5).min(1.0);
        let kept =
            (of_all_pairs * share_within(problem, grid, early_slots) * (early_slots / band).min(1.0)).min(weights);
        Footprint { working: Pairs::bytes(problem, grid, LEAST_BYTES_PER_NODE), kept, optional: weights - kept }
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
        let mut places: Vec<_> =
            self.series.rows(middle).into_iter().enumerate().map(|row| (row.1.targets[0].position, row)).collect();
        sort_spatially(&mut places, GROUP);
        (self.order, self.rows) = places.into_iter().map(|(_, row)| row).unzip();
        self.assemble_all(progress).inspect_err(|_| self.rows.clear())
    }

    fn assemble_all(&mut self, progress: &dyn Fn(f64) -> Result<()>) -> Result<()> {
        let (count, last_tier) = (self.rows.len().div_ceil(GROUP), self.tiers.len() - 1);
        if u32::try_from(self.rows.len() * self.tiers[last_tier].span()).is_err() {
            return Err(Error::input(
                "the stored weights span more than 2³² entries. Loosen `solver.accuracy`, or shorten `time.end`",
            ));
        }
        self.unit_double_layer = vec![0.0; self.rows.len()];
        self.tail_rows.clear();
        for tier in &mut self.tiers {
            (tier.groups, tier.first_entry) = (Vec::new(), None);
        }
        let (mut recent_rows, mut done, mut early_bytes, mut late_bytes) = (vec![Vec::new(); self.rows.len()], 0, 0, 0);
        while done < count {
            for group in self.assemble_some(done)? {
                let has_gap = self.tiers[last_tier].groups.len() < done;
                let parts = group.recent.into_iter().zip(group.tails).zip(group.unit_double_layers);
                for (&row, ((recent, tail), unit_double_layer)) in self.order[done * GROUP..].iter().zip(parts) {
                    (recent_rows[row], self.unit_double_layer[row]) = (recent, unit_double_layer);
                    early_bytes += tail.bytes();
                    self.tail_rows.push(tail);
                }
                let bytes = group.tiers.each_ref().map(|chunks| size_of_val(&chunks.all[..]));
                early_bytes += bytes[..last_tier].iter().sum::<usize>();
                late_bytes += bytes[last_tier];
                done += 1;
                // The early tiers are always kept, so room is set aside for those of the groups to come.
                let fits = !has_gap && late_bytes + early_bytes / done * count <= self.memory;
                for (tier, chunks) in self.tiers[..last_tier + usize::from(fits)].iter_mut().zip(group.tiers) {
                    tier.groups.push(chunks);
                }
            }
            progress(done as f64 / count as f64)?;
        }
        let mut recent = Recent::default();
        recent_rows.into_iter().for_each(|row| recent.push_row(row));
        self.recent = Arc::new(recent);
        Ok(())
    }

    /// Some groups from `first` on.
    fn assemble_some(&mut self, first: usize) -> Result<Vec<Assembled>> {
        let Self { pairs, rows, assembler, tiers, tail, is_fine, drafts, .. } = self;
        let assemble = |batch: &Batch, group: usize, taps: &[TapPack]| {
            let (mut recent, mut tails) = ([0; GROUP].map(|_| Vec::new()), [0; GROUP].map(|_| tail.empty_row()));
            let mut draft = drafts.take();
            let unit_double_layers = assembler.group(batch, group, taps, |bands| {
                for (tier, chunks) in tiers.iter().zip(&mut draft) {
                    tier.add_chunks(chunks, &bands, *is_fine);
                }
                for row in (0..GROUP).filter(|_| bands.first_slot < 2 || bands.past_slot() > tail.first_slot) {
                    note_recent(&mut recent[row], bands.of(row));
                    tail.fit(bands.of(row), &mut tails[row]);
                }
            });
            let tiers = draft.each_ref().map(|both| Chunks { all: both.concat(), early: both[0].len() });
            draft.iter_mut().flatten().for_each(Vec::clear);
            drafts.put_back(draft);
            Assembled { recent, tiers, tails, unit_double_layers }
        };
        let assembled = pairs.map_some((&rows[first * GROUP..], GROUP), Extent::Whole, assemble);
        pairs.potential.forget_targets();
        assembled
    }

    /// Fills a tier's sums for the block of steps at whose start the history held `first_entry` entries.
    fn apply(&mut self, index: usize, first_entry: usize, history: &History) -> Result<()> {
        let tier = &mut self.tiers[index];
        let (block, span) = (tier.block, tier.span());
        self.copy.resize(self.copy.len().max(history.nodes() * span), 0.0);
        history.copy_from(first_entry as isize + 1 - tier.reach() as isize, span, span, &mut self.copy)?;
        tier.sums.clear();
        add_sums(&mut tier.sums, block, &tier.groups, &self.copy);
        while self.tiers[index].sums.len() / block * GROUP < self.rows.len() {
            let assembled = self.assemble_some(self.tiers[index].sums.len() / block)?;
            let groups: Vec<_> =
                assembled.into_iter().map(|mut group| std::mem::take(&mut group.tiers[index])).collect();
            add_sums(&mut self.tiers[index].sums, block, &groups, &self.copy);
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
    // An equilateral triangle's edge is √(2.3 area). The basis in time and the rounding to chunks add 6.5 slots, and the
    // rows of a group lie a node's spacing apart.
    let elements: usize = grid.bodies.iter().map(|body| body.surface.elements.len()).sum();
    let edge = (2.3 * grid.area() / elements as f64).sqrt();
    let spacing = if grid.bodies[0].surface.order == Order::Linear { 1.0 } else { 0.5 };
    6.5 + (1.0 + spacing) * edge / (step_length * (1.0 - mach * mach))
}

impl Summation for Stored {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        self.assemble(rows[0].step, &|_| Ok(()))?;
        self.tail.advance(history, history.len() + 1)?;
        let mut older = match self.tail_rows[0].bytes() {
            0 => vec![0.0; rows.len()],
            _ => threads::map(&self.tail_rows, 128, |row| self.tail.dot(row)),
        };
        for index in 0..self.tiers.len() {
            let block = self.tiers[index].block;
            let (first_entry, within) = (history.len() / block * block, history.len() % block);
            // Before the first entry of its slots exists, a tier adds nothing.
            if first_entry > 0 && self.tiers[index].first_entry != Some(first_entry) {
                self.apply(index, first_entry, history)?;
            }
            for (older, sums) in older.chunks_mut(GROUP).zip(self.tiers[index].sums.chunks_exact(block)) {
                older.iter_mut().zip(sums[within]).for_each(|(older, sum)| *older += f64::from(sum));
            }
        }
        let mut sums = vec![Sum::default(); older.len()];
        for (&row, potential) in self.order.iter().zip(older) {
            sums[row] = Sum { potential, unit_double_layer: self.unit_double_layer[row] };
        }
        Ok(sums)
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
            usage.operations += (8 * GROUP) as f64 * tier.chunks() as f64;
        }
        usage
    }
}
