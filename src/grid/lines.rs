//! Sums along grid lines that replace or correct the plain stencil, as next to a wall.

use super::stencil::HALO;
use crate::device::shared_struct;

pub const TAPS: usize = 2 * HALO + 1;

shared_struct! {
    /// A weighted sum over the cells from −4 to 4 along one axis.
    pub struct LineRow {
        pub cell: u32,
        pub stride: u32,
        /// The crossings below and above, and the weights of their boundary values.
        pub crossings: [u32; 2],
        pub wall_weights: [f32; 2],
        pub weights: [f32; TAPS],
        /// The weights of the change over the last step.
        pub damping: [f32; TAPS],
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// next += Courant² · (weights · now + wall) + damping · (now − before). No cell appears twice.
    Along(usize),
    /// next = weights · next + wall, from cells that this pass does not write.
    Fill,
}

pub struct WallRows {
    pub id: u64,
    pub passes: [Vec<LineRow>; 4],
    /// The covered cells that a stencil can reach, which are kept at zero.
    pub covered: Vec<u32>,
}

impl WallRows {
    pub fn pass(&self, pass: Pass) -> &[LineRow] {
        &self.passes[if let Pass::Along(axis) = pass { axis } else { 3 }]
    }
}
