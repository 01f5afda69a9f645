//! What the grid kernels share.

use crate::grid::stencil::HALO;
use crate::lanes::{Lane, PACK};

/// Values below this are dropped. The stencil spreads ever smaller ones ahead of a wave, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-22;

#[inline(always)]
pub fn flushed<L: Lane>(value: L) -> L {
    L::select(value.abs().below(value.splat(NEGLIGIBLE)), value.splat(0.0), value)
}

#[inline(always)]
pub fn splatted<L: Lane, const N: usize>(zero: L, numbers: [f64; N]) -> [L; N] {
    let mut lanes = [zero; N];
    for index in 0..N {
        lanes[index] = zero.splat(numbers[index]);
    }
    lanes
}

/// The first cell of each lane's worth in some packs.
#[inline(always)]
pub fn cells_of<L: Lane>(packs: &[u32]) -> impl Iterator<Item = usize> {
    let per_pack = PACK / L::WIDTH;
    (0..packs.len() * per_pack).map(move |index| packs[index / per_pack] as usize + index % per_pack)
}

/// A field around a pack of cells. Its length does not change from pack to pack, so the compiler checks the bounds of
/// its loads once, outside the loop.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    values: &'a [f32],
    centre: usize,
}

impl<'a> Around<'a> {
    /// `reach` is the longest offset.
    #[inline(always)]
    pub fn new<L: Lane>(field: &'a [f32], cell: usize, reach: usize) -> Self {
        Self { values: &field[cell - reach..][..2 * reach + L::WIDTH], centre: reach }
    }

    #[inline(always)]
    pub fn here<L: Lane>(self, zero: L) -> L {
        zero.load(&self.values[self.centre..])
    }

    /// The sum of the two cells that lie `offset` to either side.
    #[inline(always)]
    pub fn pair<L: Lane>(self, zero: L, offset: usize) -> L {
        zero.load(&self.values[self.centre - offset..]) + zero.load(&self.values[self.centre + offset..])
    }

    /// The second differences along the axes with these `strides`, summed.
    #[inline(always)]
    pub fn second<L: Lane, const N: usize, const AXES: usize>(
        self,
        zero: L,
        weights: &[L; N],
        strides: [usize; AXES],
    ) -> L {
        let mut sum = self.here(zero) * (weights[0] * AXES as f64);
        for (reach, &weight) in weights.iter().enumerate().skip(1) {
            let mut pairs = self.pair(zero, reach * strides[0]);
            for &stride in &strides[1..] {
                pairs = pairs + self.pair(zero, reach * stride);
            }
            sum = pairs.mul_add(weight, sum);
        }
        sum
    }

    /// The flux from a cell to the next one along an axis.
    #[inline(always)]
    pub fn flux<L: Lane>(self, zero: L, weights: &[L; HALO], stride: usize) -> L {
        let mut sum = zero;
        for (reach, &weight) in weights.iter().enumerate() {
            let [ahead, behind] = [self.centre + (reach + 1) * stride, self.centre - reach * stride];
            sum = (zero.load(&self.values[ahead..]) - zero.load(&self.values[behind..])).mul_add(weight, sum);
        }
        sum
    }
}
