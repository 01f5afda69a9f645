//! What a scheme's step does.

use super::solution::Solution;
use crate::error::Result;
use crate::summation::Usage;

/// A value at each node, or for each of the rows of one rank.
pub type Nodal = nalgebra::DVector<f64>;

pub fn nodal(values: impl IntoIterator<Item = impl Into<f64>>) -> Nodal {
    values.into_iter().map(Into::into).collect::<Vec<f64>>().into()
}

/// The largest size.
pub fn peak(values: &[f64]) -> f64 {
    // Several maxima at once need not wait for each other.
    let (mut peaks, (quads, rest)) = ([0.0; 4], values.as_chunks::<4>());
    for quad in quads {
        peaks = std::array::from_fn(|m| if quad[m].abs() > peaks[m] { quad[m].abs() } else { peaks[m] });
    }
    peaks.iter().chain(rest).fold(0.0, |peak, value| value.abs().max(peak))
}

/// What a step finds.
pub struct Advance {
    /// The entry that becomes final, for each layer.
    pub finished: Vec<Nodal>,
    pub provisional: Nodal,
    /// The step's boundary data, for this rank's rows. The others are at every node.
    pub data: Nodal,
    /// The entries of the other layers that go with the provisional one.
    pub others_next: Vec<Nodal>,
}

pub trait Stepper: Send {
    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance>;
    /// That of the unknown layer.
    fn usage(&self) -> Usage;
}
