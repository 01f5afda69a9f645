//! The next level in every cell, without regard to a wall or the layer.

use super::differences::{arms, flushed, is_inner_row};
use crate::grid::cells::Grid;
use crate::grid::stencil::SECOND;
use crate::lanes::{Lane, LaneTask};

pub struct Leapfrog<'a> {
    pub grid: &'a Grid,
    pub before: &'a [f32],
    pub now: &'a [f32],
    pub courant: &'a [f32],
    pub first: usize,
    pub next: &'a mut [f32],
}

impl LaneTask for Leapfrog<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, before, now, courant, first, next } = self;
        let (width, [_, up, deep]) = (grid.shape[0], grid.strides());
        for (row, next) in next.chunks_mut(width).enumerate().filter(|(row, _)| is_inner_row(grid, first + row * width))
        {
            for x in (0..width).step_by(L::WIDTH) {
                let cell = first + row * width + x;
                let here = zero.load(&now[cell..]);
                let mut laplacian =
                    here * (SECOND[0] * grid.dimension as f64) + arms(zero, now, cell, 1) + arms(zero, now, cell, up);
                if grid.dimension == 3 {
                    laplacian = laplacian + arms(zero, now, cell, deep);
                }
                flushed(zero.load(&courant[cell..]).mul_add(laplacian, here * 2.0 - zero.load(&before[cell..])))
                    .store(&mut next[x..]);
            }
        }
    }
}
