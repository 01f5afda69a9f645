//! The far history for a march that stays on the GPU: its sources come from the device's history, and its samples stay there.

use super::far_history::{FarHistory, splines_at};
use super::orders::GpuOrders;
use super::sampler::{FixedSampler, by_newest_level};
use super::sum::with_images;
use crate::device::{Buffer, Gpu};
use crate::error::{Error, Result};
use crate::geometry::Planes;
use crate::grid::{Densities, GpuWaves, LEVELS, Mixture, Waves};
use crate::kernels::{GpuTargets, Ring, Row};
use std::any::Any;

/// The rows of a march at one step.
pub struct StepRows<'a> {
    pub time: f64,
    /// The step's place in its block.
    pub record: usize,
    pub targets: Option<&'a GpuTargets>,
    /// They are those of the step only if a far history `needs_rows`.
    pub rows: &'a [Row],
    pub planes: &'a Planes,
}

fn on_gpu(waves: &mut dyn Waves) -> Result<&mut GpuWaves> {
    let found = (waves as &mut dyn Any).downcast_mut();
    found.ok_or_else(|| Error::run("a march and its grid are on different devices. Please report this"))
}

impl FarHistory {
    /// The last block whose local field is added.
    pub fn block(&self) -> usize {
        self.block
    }

    /// As `catch_up`, by one block. The `ring` holds the entries that turn far in it.
    pub fn next_block_on_device(&mut self, ring: &Ring) -> Result<()> {
        self.begin_block()?;
        let (used, shares) = self.turning_shares();
        if used.is_empty() || ring.first_sound.is_none_or(|first| first >= used.end) {
            return Ok(());
        }
        let (steps, times) = self.local_steps();
        let mixture = |time: &f64| {
            let (first, weights) = splines_at(time - used.start as f64);
            let places = [0, 1, 2, 3].map(|later| (first + later) as usize);
            let [values, slopes] = weights.map(|weights| {
                std::array::from_fn(|m| weights[m] as f32 * shares.get(places[m]).copied().unwrap_or(0.0))
            });
            let rows = places.map(|place| ((used.start + place.min(used.len() - 1)) % ring.entries) as u32);
            Mixture { rows, values, slopes }
        };
        let mixtures = times.iter().map(mixture).collect();
        let densities = Densities { buffer: &ring.buffer, rows: ring.entries, nodes: ring.nodes, used, mixtures };
        on_gpu(&mut *self.waves)?.add_from(self.level, (&self.emitters.shares, &steps), &densities)?;
        self.is_silent = false;
        Ok(())
    }

    /// Has the GPU place its samples from now on, with these `targets` of a march with this `step`, or else the host.
    pub fn follow(&mut self, gpu: &Gpu, targets: Option<&GpuTargets>, step: f64, planes: &Planes) {
        let targets = targets.filter(|_| self.domain.levels_kept >= LEVELS);
        self.orders = targets.and_then(|targets| GpuOrders::new(gpu, targets, (&self.piece.grid, step), planes));
    }

    /// Whether its next samples need the rows at their step.
    pub fn needs_rows(&self) -> bool {
        !self.is_silent && self.fixed.is_none() && self.orders.is_none()
    }

    /// As `sums`, for the rows of one step. From the `first` of the `sums` on, it writes the part of every row's first
    /// target, then that of its images, and so on. It leaves alone what is zero.
    pub fn sample_on_device(&mut self, gpu: &Gpu, at: &StepRows, (sums, first): (&Buffer, usize)) -> Result<()> {
        if self.is_silent {
            return Ok(());
        }
        let [earliest, last] = self.levels_of_block();
        let Self { domain, piece, fixed, orders, waves, level, .. } = self;
        if domain.levels_kept < LEVELS {
            let fixed = match fixed {
                Some(fixed) => fixed,
                None => fixed.insert(FixedSampler::new(piece, &with_images(at.rows, at.planes), &mut **waves)?),
            };
            if *level < last {
                fixed.keep_block(earliest..last + 1, on_gpu(&mut **waves)?.trace_on_device(*level, last)?);
                *level = last;
            }
            fixed.sum_on_device(gpu, &domain.grid, at.time, (sums, first));
            return Ok(());
        }
        let (usable, waves) = ([earliest.max(level.saturating_sub(LEVELS - 1)), last], on_gpu(&mut **waves)?);
        let mut advance_to = |waves: &mut GpuWaves, newest: usize| {
            (std::mem::replace(level, newest.max(*level))..newest).try_for_each(|level| waves.advance(level))
        };
        if let Some((orders, targets)) = orders.as_ref().zip(at.targets) {
            for newest in orders.submit((gpu, targets), &piece.grid, (at.time, at.record), usable) {
                advance_to(waves, newest)?;
                waves.sample_from((&orders.samples, orders.count), newest, (sums, first));
            }
            return Ok(());
        }
        for (newest, samples) in by_newest_level(piece, &with_images(at.rows, at.planes), usable) {
            advance_to(waves, newest)?;
            waves.sample_into(&samples, sums, first);
        }
        Ok(())
    }
}
