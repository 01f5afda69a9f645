//! Free waves on a grid, to the fourth order in time: with A = (cΔt)² Δ, u(n+1) = 2 u(n) − u(n−1) + A u(n) + A² u(n)/12.

use super::cells::Grid;
use super::delta::{Place, Sample};
use super::layer::layer_bytes;
use super::local::LocalField;
use crate::error::Result;

/// The last few time levels of one rank's part of a grid, on its device. All the ranks advance, smooth and add together.
pub trait Waves: Send + std::any::Any {
    /// Computes the level after `level`, which is the newest.
    fn advance(&mut self, level: usize) -> Result<()>;
    /// Takes `strength` of the shortest waves out of `level` and the one before it. It spares the layer, which would grow.
    fn smooth(&mut self, level: usize, strength: f32) -> Result<()>;
    /// Follows a local field from silence, through steps that end at `level`, and adds it to that level and the one before it.
    fn add(&mut self, level: usize, local: &LocalField) -> Result<()>;
    fn sample(&mut self, samples: &[Sample]) -> Result<Vec<f32>>;
    /// Sets the places that `trace` samples.
    fn fix(&mut self, places: &[Place]) -> Result<()>;
    /// Advances from `level` to `last`. Gives the field at the fixed places, for each level from the one before `level` on.
    fn trace(&mut self, level: usize, last: usize) -> Result<Vec<f32>>;
}

/// Two levels; and with a local field, its two levels, and for each of the two the acceleration and the Courant numbers.
pub const LEAST_BYTES_PER_CELL: f64 = (8 * size_of::<f32>()) as f64;

pub fn wave_bytes(grid: &Grid, levels_kept: usize) -> f64 {
    grid.cell_count() * (LEAST_BYTES_PER_CELL + ((levels_kept - 2) * size_of::<f32>()) as f64) + layer_bytes(grid)
}
