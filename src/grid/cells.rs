//! The box of cells, with its time step.

use crate::geometry::Vec3;
use crate::problem::Clock;

#[derive(Clone, Debug)]
pub struct Grid {
    pub dimension: usize,
    /// The first is a multiple of `PACK`, and the last is 1 in 2D.
    pub shape: [usize; 3],
    pub origin: Vec3,
    pub spacing: f64,
    pub clock: Clock,
    /// The largest cΔt/h.
    pub courant: f64,
    pub steps_per_sample: usize,
}

impl Grid {
    /// As a float, because a grid may be far too large to exist.
    pub fn cell_count(&self) -> f64 {
        self.shape.iter().map(|&side| side as f64).product()
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn strides(&self) -> [usize; 3] {
        strides(self.shape)
    }

    pub fn position(&self, cell: usize) -> Vec3 {
        self.origin + Vec3::from_fn(|axis, _| (cell / self.strides()[axis] % self.shape[axis]) as f64) * self.spacing
    }
}

pub fn strides(shape: [usize; 3]) -> [usize; 3] {
    [1, shape[0], shape[0] * shape[1]]
}
