//! An assembly on the CPU: bands as far as memory allows, and distant pairs that are evaluated again.

use super::assembly::{Assembly, Scope, still_there};
use super::chunk::{Chunk, GROUP, is_fine};
use super::distant::{DISTANT_BLOCKS, Distant, DistantJobs, distant_jobs, least_lag};
use super::packing::{Draft, Packed, Packer};
use super::tail::TailRow;
use super::tier::{Tier, add_sums};
use crate::error::{Error, OnProgress, Result};
use crate::kernels::{Assembler, Batch, DistantPack, Extent, History, KeptPaths, Row, RowTaps};
use crate::lanes::PACK;
use crate::lanes::threads::{self, Pool};
use crate::summation::contract::{Recent, Sum, Usage};
use crate::summation::pairs::Pairs;
use std::sync::Arc;

/// A thread picks the tiers' sums of so many groups at a time.
const GROUPS_AT_A_TIME: usize = 512;

pub struct Stored {
    scope: Scope,
    assembler: Assembler<GROUP>,
    /// As long as some may have to be assembled again.
    rows: Vec<Row>,
    tiers: Vec<Tier>,
    distant: Distant,
    far_paths: KeptPaths,
    tail_rows: Vec<TailRow>,
    recent: Arc<Recent>,
    unit_double_layer: Vec<f64>,
    /// The part of the history that a tier reads.
    copy: Vec<f32>,
    drafts: Pool<Draft>,
}

impl Stored {
    /// `progress` hears of the share that is done.
    pub fn assemble(
        pairs: &mut Pairs,
        rows: Vec<Row>,
        (scope, has_distant_pairs): (Scope, bool),
        progress: OnProgress,
    ) -> Result<Self> {
        let mut assembler = Assembler::new(scope.nodes, scope.last_lag);
        if has_distant_pairs {
            assembler.distant_lag = least_lag(DISTANT_BLOCKS[0]);
        }
        let mut stored = Self {
            tiers: Tier::all([scope.basis.recent_slots(), scope.last_slot], scope.block),
            distant: Distant::new(scope.last_step, scope.accuracy),
            scope,
            assembler,
            rows,
            far_paths: KeptPaths::default(),
            tail_rows: Vec::new(),
            recent: Arc::default(),
            unit_double_layer: Vec::new(),
            copy: Vec::new(),
            drafts: Pool::default(),
        };
        stored.assemble_all(pairs, progress).map(|()| stored)
    }

    fn assemble_all(&mut self, pairs: &mut Pairs, progress: OnProgress) -> Result<()> {
        let (count, last_tier) = (self.rows.len().div_ceil(GROUP), self.tiers.len() - 1);
        if u32::try_from(self.scope.nodes * self.tiers[last_tier].span()).is_err() {
            return Err(Error::input(
                "the stored weights span more than 2³² entries. Loosen `solver.accuracy`, or shorten `time.end`",
            ));
        }
        let (mut recent, mut done, mut early_bytes, mut late_bytes) = (Recent::default(), 0, 0, 0);
        while done < count {
            for (group, distant) in self.assemble_some(pairs, done)? {
                let has_gap = self.tiers[last_tier].groups.len() < done;
                let rows = GROUP.min(self.rows.len() - done * GROUP);
                recent.push_group(rows, &group.recent);
                for (tail, unit_double_layer) in group.tails.into_iter().zip(group.unit_double_layers).take(rows) {
                    early_bytes += tail.bytes();
                    self.unit_double_layer.push(unit_double_layer);
                    self.tail_rows.push(tail);
                }
                self.distant.extend(distant);
                let bytes = group.tiers.each_ref().map(|chunks| size_of_val(&chunks.all[..]));
                early_bytes += bytes[..last_tier].iter().sum::<usize>();
                late_bytes += bytes[last_tier];
                done += 1;
                // The early tiers are always kept, so room is set aside for those of the groups to come.
                let fits = !has_gap && late_bytes + early_bytes / done * count <= self.scope.memory;
                for (tier, chunks) in self.tiers[..last_tier + usize::from(fits)].iter_mut().zip(group.tiers) {
                    tier.groups.push(chunks);
                }
            }
            progress(done as f64 / count as f64)?;
        }
        self.recent = Arc::new(recent);
        self.tiers.retain(|tier| tier.groups.len() < count || tier.chunks() > 0);
        if self.tiers.iter().all(|tier| tier.groups.len() == count) {
            // Nothing is assembled again, so the room for that is freed.
            (self.assembler, self.rows) = (Assembler::new(0, 0), Vec::new());
        }
        Ok(())
    }

    /// Some groups from `first` on.
    fn assemble_some(&self, pairs: &mut Pairs, first: usize) -> Result<Vec<(Packed, DistantJobs)>> {
        let Self { scope, rows, assembler, tiers, far_paths, drafts, .. } = self;
        let packer = Packer { tiers, tail: &scope.tail, is_fine: is_fine(scope.accuracy), drafts };
        let assemble = |batch: &Batch, group: usize, taps: &mut dyn RowTaps| {
            let assembled = assembler.group(batch, group, taps);
            let distant = distant_jobs(batch, first * GROUP, &assembled.set_aside, far_paths);
            (packer.pack(assembled), distant)
        };
        let assembled = pairs.map_some((&rows[first * GROUP..], GROUP), Extent::Whole, assemble);
        pairs.potential.forget_targets();
        assembled
    }

    /// Fills a tier's sums for the block of steps at whose start slot 1 holds the entry `first_step`.
    fn apply(
        &mut self,
        pairs: &mut Option<&mut Pairs>,
        index: usize,
        first_step: usize,
        history: &History,
    ) -> Result<()> {
        let tier = &mut self.tiers[index];
        let (block, span) = (tier.block, tier.span());
        self.copy.resize(self.copy.len().max(history.nodes() * span), 0.0);
        history.copy_from(first_step as isize + 1 - tier.reach() as isize, span, span, &mut self.copy)?;
        tier.sums.clear();
        add_sums(&mut tier.sums, block, &tier.groups, &self.copy);
        while self.tiers[index].sums.len() / block * GROUP < self.recent.rows() {
            let assembled =
                self.assemble_some(still_there(pairs.as_deref_mut())?, self.tiers[index].sums.len() / block)?;
            let groups: Vec<_> =
                assembled.into_iter().map(|(mut group, _)| std::mem::take(&mut group.tiers[index])).collect();
            add_sums(&mut self.tiers[index].sums, block, &groups, &self.copy);
        }
        self.tiers[index].first_step = Some(first_step);
        Ok(())
    }
}

impl Assembly for Stored {
    fn add_sums(
        &mut self,
        mut pairs: Option<&mut Pairs>,
        (history, newest): (&History, usize),
        share: f64,
        sums: &mut [Sum],
    ) -> Result<()> {
        self.scope.tail.advance(history, newest)?;
        let mut older = match self.tail_rows[0].bytes() {
            0 => vec![0.0; sums.len()],
            _ => threads::map(&self.tail_rows, 128, |row| self.scope.tail.dot(row)),
        };
        for index in 0..self.tiers.len() {
            let first_step = (newest - 1) / self.tiers[index].block * self.tiers[index].block;
            // Before the first entry of its slots exists, a tier adds nothing.
            if first_step > 0 && self.tiers[index].first_step != Some(first_step) {
                self.apply(&mut pairs, index, first_step, history)?;
            }
        }
        threads::for_each(older.chunks_mut(GROUP * GROUPS_AT_A_TIME), 1, |part, older| {
            for Tier { block, sums, .. } in &self.tiers {
                let sums = sums.chunks_exact(*block).skip(part * GROUPS_AT_A_TIME);
                for (older, sums) in older.chunks_mut(GROUP).zip(sums) {
                    older.iter_mut().zip(sums[(newest - 1) % block]).for_each(|(older, sum)| *older += f64::from(sum));
                }
            }
        });
        if !self.distant.is_empty() {
            self.distant.add_sums(&still_there(pairs)?.potential, history, newest - 1, &mut older)?;
        }
        for ((sum, potential), unit_double_layer) in sums.iter_mut().zip(older).zip(&self.unit_double_layer) {
            sum.potential += share * potential;
            sum.unit_double_layer += share * unit_double_layer;
        }
        Ok(())
    }

    fn needs_pairs(&self) -> bool {
        !self.rows.is_empty() || !self.distant.is_empty()
    }

    fn recent(&mut self) -> Result<Arc<Recent>> {
        Ok(self.recent.clone())
    }

    fn restart(&mut self) {
        self.tiers.iter_mut().for_each(|tier| (tier.sums, tier.first_step) = (Vec::new(), None));
        self.distant.restart();
        self.scope.tail.restart();
    }

    fn usage(&self) -> Usage {
        let of_items = |count: usize, bytes: usize, operations: usize, block: usize| Usage {
            bytes_held: (count * bytes) as f64,
            bytes_read: (count * bytes) as f64 / block as f64,
            operations: (count * operations) as f64,
        };
        let bands = self.tiers.iter().map(|tier| of_items(tier.chunks(), size_of::<Chunk>(), 8 * GROUP, tier.block));
        let distant =
            self.distant.packs().map(|(packs, block)| of_items(packs, size_of::<DistantPack>(), 8 * PACK, block));
        let tails =
            Usage { bytes_held: self.tail_rows.iter().map(TailRow::bytes).sum::<usize>() as f64, ..Usage::default() };
        bands.chain(distant).fold(tails, Usage::and)
    }
}
