//! How much memory a run needs, known before anything large is allocated.

use super::advice::for_a_coarser_choice;
use crate::error::{Error, Result, short};
use crate::grid::Grid;
use crate::problem::Problem;
use crate::volume::Volume;
use serde::Serialize;

/// The memory that a run may use: so many bytes on each of so many ranks.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub bytes: usize,
    pub ranks: usize,
}

impl Allowance {
    /// For studies that plan without regard to the machine.
    pub const UNLIMITED: Self = Self { bytes: usize::MAX / 2, ranks: 1 };

    pub fn total(self) -> usize {
        self.bytes.saturating_mul(self.ranks)
    }
}

/// In bytes, for one rank.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Memory {
    pub estimate: usize,
    pub limit: usize,
    /// What a GPU would hold, with all the weights that are reused. Those that do not fit there are evaluated at every step.
    pub on_device: usize,
    /// What is left for weights that are reused.
    #[serde(skip)]
    pub for_weights: usize,
    /// The share of those weights that fits. The rest is recomputed once in 32 steps.
    pub weights_kept: f64,
}

pub fn in_words(bytes: f64) -> String {
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).clamp(2, 5);
    let unit = ["MB", "GB", "TB", "PB"][power - 2];
    format!("{} {}", short((bytes / 1024f64.powi(power as i32) * 10.0).round() / 10.0), unit)
}

impl Memory {
    pub fn in_words(&self) -> String {
        in_words(self.estimate as f64)
    }

    pub fn of_volume_run(problem: &Problem, grid: &Grid, limit: usize) -> Result<Self> {
        // Cells are numbered with 32 bits.
        let limit = if grid.cell_count() > f64::from(u32::MAX) { limit.min(64 << 30) } else { limit };
        let memory = Self::within(limit, 100e6 + Volume::bytes(grid), 0.0, || {
            let is_given =
                problem.obstacles.iter().any(|obstacle| obstacle.element_size.is_some_and(|size| size <= grid.spacing));
            let remedy = if is_given { "Raise `element_size`" } else { for_a_coarser_choice(problem) };
            format!(
                "Its grid has {} cells. {remedy}. Closer sensors, smaller slices or the `spline` scheme need less too",
                grid.sides()
            )
        })?;
        Ok(Self { on_device: Volume::bytes(grid) as usize, ..memory })
    }

    /// Refuses a run that needs more than `limit` whatever it keeps.
    pub fn within(limit: usize, needed: f64, optional: f64, remedy: impl FnOnce() -> String) -> Result<Self> {
        if needed > limit as f64 {
            return Err(Error::input(format!(
                "the run needs about {} of memory, and the limit is {}. {}. If the machine has more, raise --memory",
                in_words(needed),
                in_words(limit as f64),
                remedy()
            )));
        }
        // Rows of weights leave gaps in the heap.
        let spare = 0.85 * (limit as f64 - needed);
        let weights_kept = if optional > spare { spare / optional } else { 1.0 };
        let estimate = (needed + optional.min(spare)) as usize;
        Ok(Self { estimate, limit, on_device: 0, for_weights: spare as usize, weights_kept })
    }
}
