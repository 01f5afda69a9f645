//! Stored weights that a GPU holds whole, so that it can take steps without the host.

use super::stored::drift::shares;
use crate::kernels::GpuBands;
use std::ops::Range;
use std::sync::Arc;

/// One assembly.
#[derive(Clone)]
pub struct ResidentWeights {
    pub bands: Arc<GpuBands>,
    /// See `Sum`.
    pub unit_double_layer: Arc<[f64]>,
}

/// The assemblies between which the weights of some steps are interpolated.
#[derive(Clone)]
pub struct ResidentPanel {
    pub steps: Range<usize>,
    /// The step of each assembly.
    pub knots: Vec<usize>,
    pub assemblies: Vec<ResidentWeights>,
}

impl ResidentPanel {
    /// Each assembly's share in the weights of a step.
    pub fn shares(&self, step: usize) -> Vec<f64> {
        shares(&self.knots, step)
    }
}
