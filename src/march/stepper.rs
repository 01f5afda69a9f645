//! What a scheme's step does.

use super::layer::LayerPotential;
use super::nodal::Nodal;
use super::solution::Solution;
use crate::error::Result;

/// What a step finds.
pub struct Advance {
    /// For each layer, at every node: the entry that becomes final, and the provisional one after it.
    pub entries: Vec<[Nodal; 2]>,
    /// The step's boundary data, in this rank's rows.
    pub data: Nodal,
}

pub trait Stepper: Send {
    /// Solves for `step`. The `layers` are those of the equation.
    fn advance(&mut self, layers: &mut [LayerPotential], solution: &Solution, step: usize) -> Result<Advance>;
}
