//! What a device does with a grid.

use super::cells::Grid;
use super::layer::FACE;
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

/// Three levels, the Courant numbers, and two memory variables on the faces.
pub fn field_bytes(grid: &Grid) -> f64 {
    let on_faces: f64 = grid.shape[..grid.dimension].iter().map(|&side| 2.0 * FACE as f64 / side as f64).sum();
    grid.cell_count() * size_of::<f32>() as f64 * (4.0 + 2.0 * on_faces)
}
