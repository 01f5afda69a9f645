//! How much memory a run needs, known before anything large is allocated.

use crate::error::{Error, Result, short};
use crate::grid::Grid;
use crate::volume::Volume;
use serde::Serialize;

/// In bytes.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Memory {
    pub estimate: usize,
    pub limit: usize,
    /// What is left for weights that are reused.
    #[serde(skip)]
    pub for_weights: usize,
    /// The share of those weights that fits. The rest is recomputed once in 32 steps.
    pub weights_kept: f64,
}

pub fn in_words(bytes: f64) -> String {
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).clamp(2, 5);
    format!(
        "{} {}",
        short((bytes / 1024f64.powi(power as i32) * 10.0).round() / 10.0),
        ["MB", "GB", "TB", "PB"][power - 2]
    )
}

impl Memory {
    pub fn in_words(&self) -> String {
        in_words(self.estimate as f64)
    }

    pub fn of_volume_run(grid: &Grid, limit: usize) -> Result<Self> {
        let sides: Vec<String> = grid.shape[..grid.dimension].iter().map(usize::to_string).collect();
        // Cells are numbered with 32 bits.
        let limit = if grid.cell_count() > f64::from(u32::MAX) { limit.min(64 << 30) } else { limit };
        Self::within(limit, 100e6 + Volume::bytes(grid), 0.0).map_err(|_| {
            Error::input(format!(
                "the grid of {} cells needs about {} of memory, and the limit is {}. Loosen `solver.accuracy`, move the sensors closer, \
                 use the `spline` scheme, or raise --memory",
                sides.join(" x "),
                in_words(Volume::bytes(grid)),
                in_words(limit as f64)
            ))
        })
    }

    /// Refuses a run that needs more than `limit` whatever it keeps.
    pub fn within(limit: usize, needed: f64, optional: f64) -> Result<Self> {
        if needed > limit as f64 {
            return Err(Error::input(format!(
                "the run needs about {} of memory, and the limit is {}. Loosen `solver.accuracy`, shorten `time.end`, or raise --memory",
                in_words(needed),
                in_words(limit as f64)
            )));
        }
        // Rows of weights leave gaps in the heap.
        let spare = 0.85 * (limit as f64 - needed);
        let weights_kept = if optional > spare { spare / optional } else { 1.0 };
        Ok(Self { estimate: (needed + optional.min(spare)) as usize, limit, for_weights: spare as usize, weights_kept })
    }
}
