//! What a summation may use.

use super::shelf::Shelf;
use crate::device::Device;
use crate::error::Result;
use crate::parallel::Compute;

#[derive(Clone)]
pub struct Resources<'a> {
    pub compute: Compute,
    /// Bytes for weights that are reused, for all layers together.
    pub weight_memory: usize,
    /// Where weights are kept from one run to the next.
    pub shelf: Option<&'a Shelf>,
    /// Hears of the share of the weights that is assembled, and may stop the work by an error.
    pub assembled: &'a (dyn Fn(f64) -> Result<()> + Sync),
}

impl Resources<'_> {
    /// For one process that may keep all its weights.
    pub fn unlimited(device: &Device) -> Self {
        Self { compute: Compute::alone(device), weight_memory: usize::MAX / 2, shelf: None, assembled: &|_| Ok(()) }
    }
}
