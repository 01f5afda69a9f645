//! What the grid kernels share.

use crate::grid::packs::Site;
use crate::grid::stencil::HALO;
use crate::lanes::{Cells, Lane};

/// Drops what is below 1e-22, by f32's own rounding. The stencil spreads ever smaller values ahead of a wave, and subnormal
/// numbers are slow.
#[inline(always)]
pub fn flushed<L: Lane>(value: L) -> L {
    (value + 2e-15) - 2e-15
}

#[inline(always)]
pub fn splatted<L: Lane, const N: usize>(zero: L, numbers: [f64; N]) -> [L; N] {
    let mut lanes = [zero; N];
    for index in 0..N {
        lanes[index] = zero.splat(numbers[index]);
    }
    lanes
}

/// (cΔt/h)² in a layer's packs or, where the speed is the same everywhere, in those of one row.
#[derive(Clone, Copy)]
pub struct Courant<'a> {
    pub packs: &'a [Cells],
    pub is_one_row: bool,
}

impl Courant<'_> {
    #[inline(always)]
    pub fn at<L: Lane>(self, zero: L, site: Site, lane: usize) -> L {
        zero.load(&self.packs[if self.is_one_row { site.column } else { site.pack } as usize][lane..])
    }
}

/// A pack of a layer, and the first of its lanes that are in hand.
#[derive(Clone, Copy)]
pub struct At {
    pub pack: usize,
    pub lane: usize,
}

/// A layer of a field, and the same shifted to each neighbour. All have one length, so one check of a pack's number
/// serves every load. Loops over the reach are written out, because the compiler would not unroll them.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    here: &'a [Cells],
    /// A pack behind and ahead along x.
    beside: [&'a [Cells]; 2],
    /// For two other axes, and for each reach.
    across: [[[&'a [Cells]; 2]; HALO]; 2],
}

impl<'a> Around<'a> {
    /// The layer has `count` packs from `first` on. `strides` are those of the other axes, in packs.
    #[inline(always)]
    pub fn new(field: &'a [Cells], [first, count]: [usize; 2], strides: [usize; 2]) -> Self {
        #[inline(always)]
        fn pair(field: &[Cells], [first, count]: [usize; 2], offset: usize) -> [&[Cells]; 2] {
            [&field[first - offset..][..count], &field[first + offset..][..count]]
        }
        #[inline(always)]
        fn pairs(field: &[Cells], layer: [usize; 2], step: usize) -> [[&[Cells]; 2]; HALO] {
            [
                pair(field, layer, step),
                pair(field, layer, 2 * step),
                pair(field, layer, 3 * step),
                pair(field, layer, 4 * step),
            ]
        }
        Self {
            here: &field[first..][..count],
            beside: pair(field, [first, count], 1),
            across: [pairs(field, [first, count], strides[0]), pairs(field, [first, count], strides[1])],
        }
    }

    #[inline(always)]
    pub fn here<L: Lane>(&self, zero: L, at: At) -> L {
        zero.load(&self.here[at.pack][at.lane..])
    }

    /// The cells that lie `reach` behind and ahead along an axis.
    #[inline(always)]
    pub fn sides<L: Lane>(&self, zero: L, At { pack, lane }: At, axis: usize, reach: usize) -> [L; 2] {
        if axis > 0 {
            let [behind, ahead] = self.across[axis - 1][reach - 1];
            return [zero.load(&behind[pack][lane..]), zero.load(&ahead[pack][lane..])];
        }
        let (low, high) = ([&self.beside[0][pack], &self.here[pack]], [&self.here[pack], &self.beside[1][pack]]);
        match reach {
            1 => [zero.slid::<15>(low, lane), zero.slid::<1>(high, lane)],
            2 => [zero.slid::<14>(low, lane), zero.slid::<2>(high, lane)],
            3 => [zero.slid::<13>(low, lane), zero.slid::<3>(high, lane)],
            _ => [zero.slid::<12>(low, lane), zero.slid::<4>(high, lane)],
        }
    }

    /// A symmetric stencil along one axis.
    #[inline(always)]
    pub fn along<L: Lane, const AXIS: usize>(&self, zero: L, at: At, weights: &[L; HALO + 1]) -> L {
        let ([a, b], [c, d]) = (self.sides(zero, at, AXIS, 1), self.sides(zero, at, AXIS, 2));
        let ([e, f], [g, h]) = (self.sides(zero, at, AXIS, 3), self.sides(zero, at, AXIS, 4));
        let near = (c + d).mul_add(weights[2], (a + b).mul_add(weights[1], self.here(zero, at) * weights[0]));
        (g + h).mul_add(weights[4], (e + f).mul_add(weights[3], near))
    }

    /// The sum of the cells at one reach along all the axes.
    #[inline(always)]
    fn ring<L: Lane, const AXES: usize>(&self, zero: L, at: At, reach: usize) -> L {
        let ([a, b], [c, d]) = (self.sides(zero, at, 0, reach), self.sides(zero, at, 1, reach));
        if AXES == 2 {
            return (a + b) + (c + d);
        }
        let [e, f] = self.sides(zero, at, 2, reach);
        (a + b) + ((c + d) + (e + f))
    }

    /// The second differences along the axes, summed. They reach 2 or 4 cells, and the first weight is that of all axes.
    #[inline(always)]
    pub fn second<L: Lane, const AXES: usize>(&self, zero: L, at: At, weights: &[L]) -> L {
        let sum = self.ring::<L, AXES>(zero, at, 1).mul_add(weights[1], self.here(zero, at) * weights[0]);
        let sum = self.ring::<L, AXES>(zero, at, 2).mul_add(weights[2], sum);
        if weights.len() == 3 {
            return sum;
        }
        let sum = self.ring::<L, AXES>(zero, at, 3).mul_add(weights[3], sum);
        self.ring::<L, AXES>(zero, at, 4).mul_add(weights[4], sum)
    }
}
