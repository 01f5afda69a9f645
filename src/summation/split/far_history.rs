//! The far history of a potential, carried by a grid.
//!
//! From one block to the next, a stretch of the density passes into the far history. Its sound is worked out as a local field near the sources,
//! and is added to the grid once it has fallen silent. So the grid itself holds free waves only, and runs at the present.

use super::domain::{Domain, stencil_for};
use super::emitters::Emitters;
use super::orders::GpuOrders;
use super::sampler::{FixedSampler, Piece, sampled_sums};
use crate::device::Device;
use crate::error::Result;
use crate::grid::{Division, Emissions, LEVELS, LocalField, LocalStep, MOST_STAGES, Packs, Waves, waves_on};
use crate::kernels::{History, Row};
use crate::medium::Medium;
use crate::parallel::Compute;
use crate::problem::{SILENT_ENTRIES, Splitting};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// A weak damping is saved up over some blocks, up to this share of the shortest waves.
pub const MOST_DAMPING: f32 = 0.061;
/// A point is silent below this share of a local field's largest density.
const FAINT: f32 = 1e-6;

pub struct FarHistory {
    pub domain: Domain,
    pub(super) piece: Piece,
    compute: Compute,
    pub emitters: Emitters,
    pub(super) waves: Box<dyn Waves>,
    /// The cells that a local field has reached in each part of its time, and the first block that they serve.
    stages: (Vec<Arc<Packs>>, usize),
    /// For the rows of bodies at rest.
    pub(super) fixed: Option<FixedSampler>,
    /// For the rows of moving bodies, where a GPU places them.
    pub(super) orders: Option<GpuOrders>,
    /// The emissions at the levels that the next local field may share with the last.
    emissions: BTreeMap<usize, Arc<Emissions>>,
    /// The last block whose local field is added, and the newest level.
    pub(super) block: usize,
    pub(super) level: usize,
    /// Until the first local field, the grid needs no steps.
    pub(super) is_silent: bool,
}

/// What cubic B-splines leave of a wave that turns through twice this `half_phase` from one knot to the next.
pub fn spline_response(half_phase: f64) -> f64 {
    (half_phase.sin() / half_phase).powi(4)
}

/// The four cubic B-splines at `time`, counted in entries, and their derivatives, with the number of the first.
pub fn splines_at(time: f64) -> (isize, [[f64; 4]; 2]) {
    let (f, g) = (time - time.floor(), 1.0 - time + time.floor());
    let values =
        [g * g * g, 4.0 - 3.0 * f * f * (1.0 + g), 4.0 - 3.0 * g * g * (1.0 + f), f * f * f].map(|value| value / 6.0);
    (time.floor() as isize - 1, [values, [-0.5 * g * g, f * (1.5 * f - 2.0), g * (2.0 - 1.5 * g), 0.5 * f * f]])
}

impl FarHistory {
    pub fn new(
        mut domain: Domain,
        mut emitters: Emitters,
        medium: &Medium,
        compute @ Compute { comm, .. }: &Compute,
    ) -> Result<Self> {
        let Splitting { stencil_band, point_band, source_width, .. } = domain.splitting;
        domain.grid.stencil = stencil_for(medium, stencil_band, domain.grid.courant, domain.grid.dimension);
        let division = Division::new(&domain.grid, comm.size(), source_width);
        let waves = waves_on(compute, (&division, domain.levels_kept), medium, point_band, source_width)?;
        let piece = Piece { grid: division.part(comm.rank()), division, comm: comm.clone() };
        if !comm.is_alone() {
            emitters.confine(&piece.grid, domain.local_radius(1.0) + source_width as f64, domain.levels_per_block);
        } else if matches!(compute.device, Device::Gpu(_)) {
            emitters.leave_to_gpu(&piece.grid);
        }
        let (compute, stages, emissions) = (compute.clone(), (Vec::new(), 0), BTreeMap::new());
        let (fixed, orders, block, level, is_silent) = (None, None, 0, 0, true);
        Ok(Self { domain, piece, compute, emitters, waves, stages, fixed, orders, emissions, block, level, is_silent })
    }

    /// Goes back to the silence before the first block.
    pub fn restart(&mut self) -> Result<()> {
        let (Self { domain, piece, compute, emitters, .. }, splitting) = (&*self, self.domain.splitting);
        let grid = (&piece.division, domain.levels_kept);
        self.waves = waves_on(compute, grid, &emitters.medium, splitting.point_band, splitting.source_width)?;
        (self.fixed, self.block, self.level, self.is_silent) = (None, 0, 0, true);
        Ok(())
    }

    /// Takes in the density that is far history in `block`.
    pub fn catch_up(&mut self, block: usize, history: &History) -> Result<()> {
        while self.block < block {
            self.begin_block()?;
            self.add_local_field(history)?;
        }
        Ok(())
    }

    /// Brings the grid to the start of the next block, but for that block's local field.
    pub(super) fn begin_block(&mut self) -> Result<()> {
        self.advance_to((self.block + 1) * self.domain.levels_per_block)?;
        self.block += 1;
        let damping = self.domain.splitting.damping;
        let period = ((MOST_DAMPING / damping) as usize).max(1);
        if !self.is_silent && self.block.is_multiple_of(period) {
            self.waves.smooth(self.level, damping * period as f32)?;
        }
        Ok(())
    }

    /// The first and the last level that the block may read. Earlier ones lack its local field, and later ones would need the next.
    pub(super) fn levels_of_block(&self) -> [usize; 2] {
        [self.block * self.domain.levels_per_block - 1, (self.block + 1) * self.domain.levels_per_block]
    }

    /// The rows lie in the block that was caught up with, and their steps do not decrease from call to call.
    pub fn sums(&mut self, rows: &[Row]) -> Result<Vec<f64>> {
        if self.is_silent {
            return Ok(vec![0.0; rows.len()]);
        }
        let [first, last] = self.levels_of_block();
        let Self { domain: Domain { grid, levels_kept, .. }, piece, fixed, waves, level, .. } = self;
        if *levels_kept < LEVELS {
            let fixed = match fixed {
                Some(fixed) => fixed,
                None => fixed.insert(FixedSampler::new(piece, rows, &mut **waves)?),
            };
            if *level < last {
                fixed.take_block(first..last + 1, waves.trace(*level, last)?)?;
                *level = last;
            }
            return Ok(fixed.sums(grid, rows));
        }
        let usable = [first.max(level.saturating_sub(LEVELS - 1)), last];
        sampled_sums(piece, rows, usable, &mut |newest, samples| {
            (*level..newest).try_for_each(|level| waves.advance(level))?;
            *level = newest.max(*level);
            waves.sample(samples)
        })
    }

    fn advance_to(&mut self, level: usize) -> Result<()> {
        for level in (self.level..level).filter(|_| !self.is_silent) {
            self.waves.advance(level)?;
        }
        self.level = self.level.max(level);
        Ok(())
    }

    /// The entries that pass into the far history in this block, and the share of each that does.
    pub(super) fn turning_shares(&self) -> (Range<usize>, Vec<f32>) {
        let (splitting, block) = (&self.domain.splitting, self.block);
        let (entries, far_share) =
            (splitting.first_near(block - 1)..block * splitting.block - SILENT_ENTRIES, splitting.far_share());
        (entries.clone(), entries.map(|entry| (far_share(block, entry) - far_share(block - 1, entry)) as f32).collect())
    }

    fn add_local_field(&mut self, history: &History) -> Result<()> {
        let ((turning, shares), mut peak) = (self.turning_shares(), 0f32);
        let at_emitters = |(index, share): (usize, f32)| {
            let entry = history.entry(index as isize)?;
            // As integers, sizes keep their order.
            peak = peak
                .max((share * f32::from_bits(entry.iter().map(|value| value.abs().to_bits()).fold(0, u32::max))).abs());
            Ok(self.emitters.nodes.iter().map(|&node| share * entry[node as usize]).collect())
        };
        let entries: Vec<Vec<f32>> = turning.clone().zip(shares).map(at_emitters).collect::<Result<_>>()?;
        if peak == 0.0 {
            return Ok(());
        }
        let (steps, times) = self.local_steps();
        let densities = &|index: usize| densities_at(times[index] - turning.start as f64, &entries);
        self.waves
            .add(self.level, &LocalField { shares: &self.emitters.shares, steps, densities, faint: FAINT * peak })?;
        self.is_silent = false;
        Ok(())
    }

    /// The steps of this block's local field, and the time of each, counted in entries.
    pub(super) fn local_steps(&mut self) -> (Vec<LocalStep>, Vec<f64>) {
        let levels = self.level.saturating_sub(self.domain.local_levels())..self.level;
        self.emissions = self.emissions.split_off(&if self.emitters.are_frozen() { 0 } else { levels.start });
        let emissions: Vec<_> = levels.clone().map(|level| self.emissions_at(level)).collect();
        let (per_block, is_at_rest) = (self.domain.levels_per_block, self.emitters.are_at_rest());
        let blocks = self.emitters.blocks_in_one_region(&self.piece.grid, per_block);
        let first_block = if is_at_rest { 0 } else { self.block / blocks * blocks };
        if self.stages.0.is_empty() || self.stages.1 != first_block {
            let covered = (first_block * per_block).saturating_sub(self.domain.local_levels())
                ..(first_block + blocks - 1) * per_block;
            let distinct = if is_at_rest {
                emissions[..1].to_vec()
            } else {
                covered.map(|level| self.emissions_at(level)).collect()
            };
            let mut corners = distinct.iter().flat_map(|all| all.corners.iter().copied());
            let radii = (1..=MOST_STAGES).map(|stage| self.domain.local_radius(stage as f64 / MOST_STAGES as f64));
            let radii: Vec<f64> =
                radii.map(|own| self.emitters.radius_around_corners(own, self.piece.grid.dimension)).collect();
            let stages = Packs::around(&self.piece.grid, &mut corners, self.domain.splitting.source_width, &radii);
            self.stages = (stages.into_iter().map(Arc::new).collect(), first_block);
        }
        let steps_per_level = self.domain.splitting.block as f64 / self.domain.levels_per_block as f64;
        let times = levels.clone().map(|level| level as f64 * steps_per_level - 1.0).collect();
        let step = |(index, emissions): (usize, _)| LocalStep {
            packs: self.stages.0[index * MOST_STAGES / levels.len()].clone(),
            emissions,
        };
        (emissions.into_iter().enumerate().map(step).collect(), times)
    }

    fn emissions_at(&mut self, level: usize) -> Arc<Emissions> {
        let (grid, level) = (&self.piece.grid, if self.emitters.are_frozen() { 0 } else { level });
        self.emissions.entry(level).or_insert_with(|| Arc::new(self.emitters.at(grid, grid.clock.time(level)))).clone()
    }
}

/// At every node, the density and its change in a step. `time` is counted from the first of the `entries`.
fn densities_at(time: f64, entries: &[Vec<f32>]) -> Vec<[f32; 2]> {
    let ((first, [values, slopes]), mut densities) = (splines_at(time), vec![[0.0; 2]; entries[0].len()]);
    for (entry, (value, slope)) in (first..).zip(values.into_iter().zip(slopes)) {
        for (sums, coefficient) in densities.iter_mut().zip(entries.get(entry as usize).map_or(&[][..], Vec::as_slice))
        {
            *sums = [sums[0] + value as f32 * coefficient, sums[1] + slope as f32 * coefficient];
        }
    }
    densities
}
