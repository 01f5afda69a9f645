//! What a backend does with a batch.

use super::batch::Batch;
use super::faults::Faults;
use super::history::entries::History;
use super::weights::taps::{RowSum, TapPack};
use crate::error::Result;

pub trait Kernels: Send + std::any::Any {
    /// Hands the weights of each group of rows to `consume`, in the order of `Batch::packs_of`. Groups may come in parallel.
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &[TapPack]) + Sync)) -> Result<Faults>;

    /// Contracts each row's weights with `history`, in which later entries count as zero.
    fn sums(&mut self, batch: &Batch, history: &History) -> Result<(Vec<RowSum>, Faults)>;
}
