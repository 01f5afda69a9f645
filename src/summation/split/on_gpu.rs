//! The far history for a march that stays on the GPU: its sources come from the device's history, and its samples stay there.

use super::far_history::{FarHistory, splines_at};
use super::sampler::{FixedSampler, by_newest_level};
use crate::device::{Buffer, Gpu};
use crate::error::{Error, Result};
use crate::grid::{Densities, GpuWaves, LEVELS, Mixture, Waves};
use crate::kernels::{Ring, Row};
use std::any::Any;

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

    /// Whether it knows the places of the rows, and needs only the first for its time.
    pub fn knows_places(&self) -> bool {
        self.fixed.is_some()
    }

    /// As `sums`, for the rows of one step. From the `first` of the `sums` on, it writes the part of every row's first
    /// target, then that of the second, and so on. It leaves alone what is zero.
    pub fn sample_on_device(&mut self, gpu: &Gpu, rows: &[Row], (sums, first): (&Buffer, usize)) -> Result<()> {
        if self.is_silent {
            return Ok(());
        }
        let [earliest, last] = self.levels_of_block();
        let Self { domain, piece, fixed, waves, level, .. } = self;
        if domain.levels_kept < LEVELS {
            let fixed = match fixed {
                Some(fixed) => fixed,
                None => fixed.insert(FixedSampler::new(piece, rows, &mut **waves)?),
            };
            if *level < last {
                fixed.keep_block(earliest..last + 1, on_gpu(&mut **waves)?.trace_on_device(*level, last)?);
                *level = last;
            }
            fixed.sum_on_device(gpu, &domain.grid, rows[0].targets[0].time, (sums, first));
            return Ok(());
        }
        for (newest, samples) in by_newest_level(piece, rows, [earliest.max(level.saturating_sub(LEVELS - 1)), last]) {
            (*level..newest).try_for_each(|level| waves.advance(level))?;
            *level = newest.max(*level);
            on_gpu(&mut **waves)?.sample_into(&samples, sums, first);
        }
        Ok(())
    }
}
