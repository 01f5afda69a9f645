//! What a backend does with a batch.

use super::batch::Batch;
use super::faults::Faults;
use super::history::entries::History;
use super::weights::taps::{RowSum, TapPack};
use crate::error::Result;

/// The weights of a batch's rows. A CPU evaluates each when it is asked for, so that it is still in the cache when it is used.
pub trait RowTaps {
    /// In the order of `Batch::packs_of`. Ask for each row of a group once.
    fn of(&mut self, row: usize) -> &[TapPack];
}

pub trait Kernels: Send + std::any::Any {
    /// Hands the weights of each group of rows to `consume`. Groups may come in parallel.
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &mut dyn RowTaps) + Sync)) -> Result<Faults>;

    /// Contracts each row's weights with `history`, in which later entries count as zero.
    fn sums(&mut self, batch: &Batch, history: &History) -> Result<(Vec<RowSum>, Faults)>;
}
