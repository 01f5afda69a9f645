//! The two ways in which a layer's potential is asked for: at the rows of a march, and at any points.

use super::resident::ResidentPanel;
use super::sparse::Sparse;
use super::split::far_history::FarHistory;
use crate::error::Result;
use crate::kernels::{Band, History, Row};
use crate::problem::RECENT_SLOTS;
use std::sync::Arc;

/// What a row's pairs add up to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub potential: f64,
    /// The double layer of a unit density on the target's own body, from which its jump follows.
    pub unit_double_layer: f64,
}

/// For each row and node, the weights of the newest entries, the newest first.
pub type Recent = Sparse<RECENT_SLOTS>;

/// Adds a node's band to a row of `Recent`, if it reaches the newest entries.
pub fn note_recent(row: &mut Vec<(u32, [f32; RECENT_SLOTS])>, band: Band) {
    let weights = std::array::from_fn(|slot| band.slot(slot));
    if band.first_slot < RECENT_SLOTS && weights != [0.0; RECENT_SLOTS] {
        row.push((band.node, weights));
    }
}

/// The rows of each block, with its number. Their steps do not decrease.
pub fn by_block(mut rows: &[Row], length: usize) -> impl Iterator<Item = (usize, &[Row])> {
    std::iter::from_fn(move || {
        let block = rows.first()?.step / length;
        Some((block, rows.split_off(..rows.partition_point(|row| row.step < (block + 1) * length))?))
    })
}

/// Rows that come again at every step. Those of a march are stored in groups, and so have neighbours together.
pub trait Series: Send + Sync {
    fn count(&self) -> usize;
    fn rows(&self, step: usize) -> Vec<Row>;
}

/// The stored weights, and what an average step does with them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub bytes_held: f64,
    pub bytes_read: f64,
    pub operations: f64,
}

impl Usage {
    pub fn and(self, other: Self) -> Self {
        Self {
            bytes_held: self.bytes_held + other.bytes_held,
            bytes_read: self.bytes_read + other.bytes_read,
            operations: self.operations + other.operations,
        }
    }
}

/// What the final entries of a history add up to at the rows of a march.
pub struct RowSums {
    pub potential: Vec<f64>,
    /// The double layer of a unit density on each row's own body. None in 2D and under the split, where no finite
    /// set of pairs gives it.
    pub unit_double_layer: Option<Vec<f64>>,
}

impl RowSums {
    /// From sums over every pair, in a scene of this `dimension`.
    pub fn of_all_pairs(sums: &[Sum], dimension: usize) -> Self {
        let unit_double_layer = (dimension == 3).then(|| sums.iter().map(|sum| sum.unit_double_layer).collect());
        Self { potential: sums.iter().map(|sum| sum.potential).collect(), unit_double_layer }
    }
}

/// One layer's potential at the rows of a march. Each call brings all the rows of one step, and no step follows a later one.
pub trait MarchSummation: Send {
    /// The weights of the provisional entries, which the step solves for. The same `Arc` comes back for as long as
    /// they stay the same.
    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>>;

    /// The sums over a `history` that ends before those entries.
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums>;

    /// Forgets the history, so that another march can begin with the same weights.
    fn restart(&mut self) -> Result<()>;

    fn usage(&self) -> Usage;

    /// The weights that serve a step, in one or more parts, if a GPU holds them all. Under the split they are the near history's.
    fn resident(&mut self, _step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        Ok(None)
    }

    fn far_history(&mut self) -> Option<&mut FarHistory> {
        None
    }
}

/// One layer's potential at any points, such as sensors and pixels. Rows come in the order of their steps.
pub trait PointSummation: Send {
    /// The potential of `history` at each row.
    fn potentials(&mut self, rows: &[Row], history: &History) -> Result<Vec<f64>>;
}

/// The bytes that a summation will take for one layer, known before anything is allocated.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// Quadrature points, their lists, and the recent weights.
    pub working: f64,
    /// Stored weights that it cannot do without.
    pub kept: f64,
    /// Stored weights that it recomputes if they do not fit.
    pub optional: f64,
}

impl Footprint {
    /// The footprint on one among so many ranks.
    pub fn of_rank(self, nodes: usize, ranks: usize) -> Self {
        // Each has the mesh, and the packs of all the elements.
        const COMMON_BYTES_PER_NODE: f64 = 3e3;
        let (common, share) = (self.working.min(COMMON_BYTES_PER_NODE * nodes as f64), 1.0 / ranks as f64);
        let working = common + share * (self.working - common);
        Self { working, kept: share * self.kept, optional: share * self.optional }
    }
}
