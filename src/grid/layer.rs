//! The perfectly matched layer on the faces of a grid.

use super::cells::Grid;
use super::stencil::HALO;
use crate::lanes::PACK;

/// The cells on each face that belong to the layer: the halo, the absorbing cells, and one that it reaches into.
pub const FACE: usize = PACK;

const ABSORBING: usize = FACE - HALO - 1;

/// One of the layer's slabs: `FACE` cells thick along `axis`, and as wide as the grid otherwise.
#[derive(Clone, Copy)]
pub struct Face {
    pub axis: usize,
    /// The grid index of its first cell along the axis.
    pub start: usize,
    pub shape: [usize; 3],
    /// For each memory variable, its decay in a step and its gain: ψ follows the flux to the next cell, and ζ the
    /// stretched second difference at the cell.
    pub profiles: [[[f32; FACE]; 2]; 2],
}

/// The convolutional layer of Pasalic and McGarry. Its frequency shift stops the slow drift of a plain one.
pub fn faces(grid: &Grid) -> Vec<Face> {
    let (peak, shift) = (1.3 * grid.courant, 0.02 * grid.courant / grid.shape[0] as f64);
    let face = |(axis, is_high): (usize, bool)| {
        let profile = |ahead: f64| {
            let damping = |index: usize| {
                let (from_inside, ahead) = if is_high { (index, ahead) } else { (FACE - 1 - index, -ahead) };
                let depth = (from_inside as f64 + ahead - 0.5).max(0.0) / ABSORBING as f64;
                if from_inside < FACE - HALO { peak * depth * depth } else { 0.0 }
            };
            let decay = |index: usize| (-(damping(index) + shift)).exp();
            let gain = |index: usize| damping(index) / (damping(index) + shift) * (decay(index) - 1.0);
            [std::array::from_fn(|index| decay(index) as f32), std::array::from_fn(|index| gain(index) as f32)]
        };
        let mut shape = grid.shape;
        shape[axis] = FACE;
        Face {
            axis,
            start: if is_high { grid.shape[axis] - FACE } else { 0 },
            shape,
            profiles: [profile(0.5), profile(0.0)],
        }
    };
    (0..grid.dimension).flat_map(|axis| [(axis, false), (axis, true)]).map(face).collect()
}
