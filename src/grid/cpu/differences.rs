//! What the grid kernels share.

use crate::grid::cells::{Grid, strides};
use crate::grid::stencil::{FLUX, HALO, SECOND};
use crate::lanes::Lane;

/// Values below this are dropped. The stencil spreads ever smaller ones ahead of a wave, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-22;

/// Cells in one layer along the last axis, which is the unit of parallel work.
pub fn layer_cells(grid: &Grid, shape: [usize; 3]) -> usize {
    strides(shape)[grid.dimension - 1]
}

/// Whether a row along x lies clear of the halo. `first` is its first cell.
pub fn is_inner_row(grid: &Grid, first: usize) -> bool {
    (1..grid.dimension)
        .all(|axis| (HALO..grid.shape[axis] - HALO).contains(&(first / grid.strides()[axis] % grid.shape[axis])))
}

#[inline(always)]
pub fn flushed<L: Lane>(value: L) -> L {
    L::select(value.abs().below(value.splat(NEGLIGIBLE)), value.splat(0.0), value)
}

/// The second difference along one axis, without its centre.
#[inline(always)]
pub fn arms<L: Lane>(zero: L, field: &[f32], cell: usize, stride: usize) -> L {
    let mut sum = zero;
    for reach in 1..=HALO {
        let pair = zero.load(&field[cell - reach * stride..]) + zero.load(&field[cell + reach * stride..]);
        sum = pair.mul_add(zero.splat(SECOND[reach]), sum);
    }
    sum
}

/// The flux from a cell to the next one along an axis.
#[inline(always)]
pub fn flux<L: Lane>(zero: L, field: &[f32], cell: usize, stride: usize) -> L {
    let mut sum = zero;
    for (reach, weight) in FLUX.into_iter().enumerate() {
        let pair = zero.load(&field[cell + (reach + 1) * stride..]) - zero.load(&field[cell - reach * stride..]);
        sum = pair.mul_add(zero.splat(weight), sum);
    }
    sum
}
