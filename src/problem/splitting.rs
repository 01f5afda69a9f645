//! The cut of the density, in time, into a near history for the kernels and a far history for a grid.

use serde::{Deserialize, Serialize};

/// A block's far history ends this many entries before its first step. It is then silent at every time that the block reads.
pub const SILENT_ENTRIES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Splitting {
    /// Whether the march is split. If not, only the field may be, where that is cheaper.
    pub marches: bool,
    /// The grid's cell.
    pub spacing: f64,
    /// The largest cell that carries the waves. The medium or the mesh may ask for a smaller one.
    pub widest_spacing: f64,
    /// The steps over which an entry passes from the near history to the far one.
    pub ramp: usize,
    /// β of the Kaiser window whose running sum is the ramp.
    pub sharpness: f64,
    /// The steps that share one cut: 4, 8 or 16.
    pub block: usize,
    /// In radians a cell: the waves for which the stencil is fitted, and those for which points between the cells are.
    pub stencil_band: f64,
    pub point_band: f64,
    /// The share of the shortest waves that each block takes out of the grid. A fast region traps them, and they would grow.
    pub damping: f32,
    /// The cells of the matched layer, with the halo.
    pub layer: usize,
    /// The cells along each axis over which a source is spread: 8, 12 or 16, and in a uniform medium also 5 or 7.
    pub source_width: usize,
}

/// The modified Bessel function I₀.
pub fn bessel(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (0.5 * x / f64::from(k)).powi(2))
}

impl Splitting {
    /// The oldest slot of the near history. Slot s holds the entry s − 1 steps before a row's own.
    pub fn near_slots(&self) -> usize {
        self.block + self.ramp + SILENT_ENTRIES - 1
    }

    /// The first entry that is partly near history in a block.
    pub fn first_near(&self, block: usize) -> usize {
        (block * self.block + 1).saturating_sub(self.ramp + SILENT_ENTRIES)
    }

    /// χ: the far history's share of an entry, in a block.
    pub fn far_share(&self) -> impl Fn(usize, usize) -> f64 + Sync + use<> {
        let Self { ramp, sharpness, block: length, .. } = *self;
        let mut sums = vec![0.0];
        for index in 0..ramp {
            let x = (2 * index + 1) as f64 / ramp as f64 - 1.0;
            sums.push(sums[index] + bessel(sharpness * (1.0 - x * x).sqrt()));
        }
        move |block, entry| sums[(block * length).saturating_sub(entry + SILENT_ENTRIES).min(ramp)] / sums[ramp]
    }

    /// For pictures: up to twice as coarse, where the waves allow it.
    pub fn coarsened(self) -> Self {
        let factor = (self.widest_spacing / self.spacing).clamp(1.0, 2.0);
        let block = if factor > 1.5 { (2 * self.block).min(16) } else { self.block };
        Self { spacing: factor * self.spacing, ramp: (factor * self.ramp as f64).ceil() as usize, block, ..self }
    }

    /// For waves that must keep their phase over a path that is `factor` times as long as the one it was chosen for.
    pub fn lengthened(self, factor: f64) -> Self {
        Self { spacing: self.spacing.min(self.widest_spacing * factor.max(1.0).powf(-0.2)), ..self }
    }

    /// Whether a stored one is fit to run.
    pub fn is_sound(&self) -> bool {
        let sizes = [self.spacing, self.widest_spacing, self.sharpness, self.stencil_band, self.point_band];
        [4, 8, 16].contains(&self.block)
            && (1..=4096).contains(&self.ramp)
            && (8..=16).contains(&self.layer)
            && [5, 7, 8, 12, 16].contains(&self.source_width)
            && sizes.iter().all(|&size| size > 0.0)
    }
}
