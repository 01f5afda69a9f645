//! What a device does with a grid.

use super::cells::Grid;
use super::layer::layer_bytes;
use super::lines::WallRows;
use crate::error::Result;

/// Three time levels of the field on one device.
pub trait Fields: Send {
    /// Sets (cΔt/h)² in every cell, from `time` counted in steps.
    fn set_courant(&mut self, time: f32);
    /// Computes the next level without regard to the wall, and applies the passes `Pass::Along` to it.
    fn advance(&mut self, rows: &WallRows, values: &[f32]);
    /// Applies `Pass::Fill` to the next level, and makes it the present one.
    fn finish(&mut self, rows: &WallRows, values: &[f32]);
    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>>;
}

/// Three levels, the Courant numbers, and the layer.
pub fn field_bytes(grid: &Grid) -> f64 {
    grid.cell_count() * (4 * size_of::<f32>()) as f64 + layer_bytes(grid)
}
