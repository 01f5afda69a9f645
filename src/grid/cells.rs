//! The box of cells, with its time step.

use super::stencil::Stencil;
use crate::geometry::Vec3;
use crate::lanes::PACK;
use crate::problem::Clock;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Grid {
    pub dimension: usize,
    /// The first is a multiple of `PACK`, and the last is 1 in 2D.
    pub shape: [usize; 3],
    /// If this is one rank's part of a grid, the cells that lie below and above it along each axis.
    pub beyond: [[usize; 2]; 3],
    /// The first cell of the whole grid.
    pub origin: Vec3,
    pub spacing: f64,
    pub clock: Clock,
    /// The largest cΔt/h.
    pub courant: f64,
    pub steps_per_sample: usize,
    pub stencil: Stencil,
    /// The cells on each face that belong to the matched layer, up to `FACE`.
    pub layer: usize,
    /// Along each axis, whether sound meets the layer at a grazing angle, and could come back.
    pub is_grazed: [bool; 3],
    /// In cells. The layer absorbs waves up to some hundred times as long, and what is longer settles as slowly.
    pub span: usize,
}

impl Grid {
    /// As a float, because a grid may be far too large to exist.
    pub fn cell_count(&self) -> f64 {
        self.shape.iter().map(|&side| side as f64).product()
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn whole_shape(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.beyond[axis][0] + self.shape[axis] + self.beyond[axis][1])
    }

    /// The indices along an axis that are clear of the matched layer.
    pub fn within_layer(&self, axis: usize) -> Range<usize> {
        let [low, high] = self.beyond[axis].map(|beyond| self.layer.saturating_sub(beyond));
        low..self.shape[axis].saturating_sub(high)
    }

    /// The shape in words.
    pub fn sides(&self) -> String {
        self.shape[..self.dimension].iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
    }

    pub fn strides(&self) -> [usize; 3] {
        strides(self.shape)
    }

    /// In one layer along the last axis, which is the unit of parallel work.
    pub fn layer_cells(&self) -> usize {
        self.strides()[self.dimension - 1]
    }

    /// In a whole grid.
    pub fn position(&self, cell: usize) -> Vec3 {
        self.origin + Vec3::from_fn(|axis, _| (cell / self.strides()[axis] % self.shape[axis]) as f64) * self.spacing
    }
}

pub fn strides(shape: [usize; 3]) -> [usize; 3] {
    [1, shape[0], shape[0] * shape[1]]
}

/// A shape that holds so many cells. Its rows are whole packs, and its layers do not all fall into the same few sets of
/// the cache.
pub fn padded_shape(dimension: usize, [x, y, z]: [usize; 3]) -> [usize; 3] {
    let columns = x.div_ceil(PACK) + usize::from(x.div_ceil(PACK).is_multiple_of(32));
    [columns * PACK, y + usize::from(dimension == 3 && (columns * y).is_multiple_of(32)), z]
}
