//! What a scheme's step does.

use super::layer::LayerPotential;
use super::nodal::Nodal;
use super::solution::Solution;
use crate::error::Result;

/// What a step finds.
pub struct Advance {
    pub layers: Vec<LayerAdvance>,
    /// The step's boundary data, in this rank's rows.
    pub data: Nodal,
}

pub struct LayerAdvance {
    /// At every node, the entry that becomes final. After the last step the provisional ones follow, since no step will revise them.
    pub entries: Vec<Nodal>,
    /// See `Solution::carried`.
    pub carried: Vec<f32>,
}

pub trait Stepper: Send {
    /// Solves for `step`. The `layers` are those of the equation.
    fn advance(&mut self, layers: &mut [LayerPotential], solution: &Solution, step: usize) -> Result<Advance>;
}
