//! The passes over the cells that make a step, without regard to a wall or the layer.

use super::differences::{Around, cells_of, flushed, splatted};
use crate::grid::cells::Grid;
use crate::grid::stencil::{CORRECTION, HALO, ROUGHNESS};
use crate::lanes::{Lane, LaneTask};

/// With C the Courant number, and Δ the Laplacian in cells:
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// next = 2 now − before + C² Δ now
    Leapfrog { before: &'a [f32] },
    /// a = C² Δ now
    Acceleration,
    /// now less `strength` times its roughness, except in the layer.
    Smoothed { strength: f32 },
    /// next = 2 now − before + a + C² Δa/12, which is of the fourth order. Without `before`, it is replaced in place.
    Corrected { before: Option<&'a [f32]>, acceleration: &'a [f32] },
}

/// One layer's.
pub struct Step<'a> {
    pub grid: &'a Grid,
    pub stage: Stage<'a>,
    pub packs: &'a [u32],
    pub now: &'a [f32],
    /// C² in the layer's cells.
    pub courant: &'a [f32],
    /// The first cell of `output`.
    pub first: usize,
    pub output: &'a mut [f32],
}

impl LaneTask for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let [_, up, deep] = self.grid.strides();
        if self.grid.dimension == 2 { self.along(zero, [1, up]) } else { self.along(zero, [1, up, deep]) }
    }
}

impl Step<'_> {
    #[inline(always)]
    fn along<L: Lane, const AXES: usize>(self, zero: L, strides: [usize; AXES]) {
        let Self { grid, stage, packs, now, courant, first, output } = self;
        let (second, correction) =
            (splatted(zero, grid.stencil.second), splatted(zero, CORRECTION.map(|weight| weight / 12.0)));
        let longest = strides[AXES - 1];
        match stage {
            Stage::Leapfrog { before } => {
                for cell in cells_of::<L>(packs) {
                    let (around, own) = (Around::new::<L>(now, cell, HALO * longest), cell - first);
                    let free = around.here(zero) * 2.0 - zero.load(&before[cell..]);
                    flushed(zero.load(&courant[own..]).mul_add(around.second(zero, &second, strides), free))
                        .store(&mut output[own..]);
                }
            }
            Stage::Smoothed { strength } => {
                let (roughness, ramp) = (
                    splatted(zero, ROUGHNESS.map(|weight| weight * f64::from(strength))),
                    zero.fill_by_lane(|lane| lane as f64),
                );
                let is_inner = |axis: usize, index: usize| {
                    axis >= AXES || (grid.layer..grid.shape[axis] - grid.layer).contains(&index)
                };
                for cell in cells_of::<L>(packs) {
                    let (x, row) = (ramp + (cell % grid.shape[0]) as f64, cell / grid.shape[0]);
                    let past = if is_inner(1, row % grid.shape[1]) && is_inner(2, row / grid.shape[1]) {
                        grid.shape[0] - grid.layer
                    } else {
                        0
                    };
                    let inner = zero.splat(grid.layer as f64).at_most(x) & x.below(zero.splat(past as f64));
                    let around = Around::new::<L>(now, cell, HALO * longest);
                    (around.here(zero) - L::select(inner, around.second(zero, &roughness, strides), zero))
                        .store(&mut output[cell - first..]);
                }
            }
            Stage::Acceleration => {
                for cell in cells_of::<L>(packs) {
                    let (around, own) = (Around::new::<L>(now, cell, HALO * longest), cell - first);
                    (zero.load(&courant[own..]) * around.second(zero, &second, strides)).store(&mut output[own..]);
                }
            }
            Stage::Corrected { before, acceleration } => {
                for cell in cells_of::<L>(packs) {
                    let (around, own) = (Around::new::<L>(acceleration, cell, 2 * longest), cell - first);
                    let before = zero.load(match before {
                        Some(before) => &before[cell..],
                        None => &output[own..],
                    });
                    let plain = zero.load(&now[cell..]) * 2.0 - before + around.here(zero);
                    flushed(zero.load(&courant[own..]).mul_add(around.second(zero, &correction, strides), plain))
                        .store(&mut output[own..]);
                }
            }
        }
    }
}
