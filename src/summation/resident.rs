//! Stored weights that a GPU holds whole, so that it can take steps without the host.

use super::stored::panel::Panel;
use crate::kernels::GpuBands;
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
    pub panel: Panel,
    /// One for each of its knots.
    pub assemblies: Vec<ResidentWeights>,
}
