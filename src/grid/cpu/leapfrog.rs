//! The passes over the cells that make a step, without regard to a wall or the layer.

use super::differences::{Around, At, Courant, flushed, splatted};
use crate::grid::cells::Grid;
use crate::grid::packs::Site;
use crate::grid::stencil::{HALO, ROUGHNESS};
use crate::lanes::{Cells, Lane, LaneTask, PACK, prefetch};

/// With C the Courant number, and Δ the Laplacian in cells:
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// next = 2 now − before + C² Δ now
    Leapfrog { before: &'a [Cells] },
    /// a = C² Δ now
    Acceleration,
    /// now less `strength` times its roughness, except in the layer.
    Smoothed { strength: f32 },
    /// now through a filter along one axis.
    Filtered { axis: usize, weights: [f64; HALO + 1] },
    /// next = 2 now − before + a + C² Δa/12, which is of the fourth order. Without `before`, it is replaced in place.
    Corrected { before: Option<&'a [Cells]>, acceleration: &'a [Cells] },
}

/// One layer's.
pub struct Step<'a> {
    pub grid: &'a Grid,
    pub stage: Stage<'a>,
    pub sites: &'a [Site],
    pub now: &'a [Cells],
    pub courant: Courant<'a>,
    pub layer: usize,
    pub output: &'a mut [Cells],
}

impl LaneTask for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        if self.grid.dimension == 2 { self.along::<L, 2>(zero) } else { self.along::<L, 3>(zero) }
    }
}

/// The weights for `Around::second`.
#[inline(always)]
fn weights_of<L: Lane, const N: usize>(zero: L, axes: usize, mut weights: [f64; N], factor: f64) -> [L; N] {
    weights[0] *= axes as f64;
    splatted(zero, weights.map(|weight| weight * factor))
}

/// Stores `$value` in every lane of the sites.
macro_rules! for_sites {
    ($sites:expr, $output:ident, |$site:ident, $at:ident| $value:expr) => {
        for &$site in $sites {
            for lane in (0..PACK).step_by(L::WIDTH) {
                let $at = At { pack: $site.pack as usize, lane };
                $value.store(&mut $output[$at.pack][lane..]);
            }
        }
    };
}

impl Step<'_> {
    #[inline(always)]
    fn along<L: Lane, const AXES: usize>(self, zero: L) {
        let Self { grid, stage, sites, now, courant, layer, output } = self;
        let (count, columns) = (output.len(), grid.shape[0] / PACK);
        let (first, strides) = (layer * count, [columns, count]);
        let second = weights_of(zero, AXES, grid.stencil.second, 1.0);
        match stage {
            Stage::Leapfrog { before } => {
                let (around, before) = (Around::new(now, [first, count], strides), &before[first..][..count]);
                for_sites!(sites, output, |site, at| {
                    let free = around.here(zero, at) * 2.0 - zero.load(&before[at.pack][at.lane..]);
                    flushed(courant.at(zero, site, at.lane).mul_add(around.second::<L, AXES>(zero, at, &second), free))
                });
            }
            Stage::Smoothed { strength } => {
                let (around, roughness) =
                    (Around::new(now, [first, count], strides), weights_of(zero, AXES, ROUGHNESS, strength.into()));
                let (ramp, inner) = (zero.fill_by_lane(|lane| lane as f64), |axis: usize| grid.within_layer(axis));
                let rows = if AXES == 2 { 0..1 } else { inner(1) };
                let packs =
                    if inner(AXES - 1).contains(&layer) { rows.start * columns..rows.end * columns } else { 0..0 };
                for_sites!(sites, output, |site, at| {
                    let x = ramp + (site.column as usize * PACK + at.lane) as f64;
                    let past = if packs.contains(&at.pack) { inner(0).end } else { 0 };
                    let is_inner = zero.splat(grid.layer as f64).at_most(x) & x.below(zero.splat(past as f64));
                    around.here(zero, at) - L::select(is_inner, around.second::<L, AXES>(zero, at, &roughness), zero)
                });
            }
            Stage::Filtered { axis, weights } => {
                let around = Around::new(now, [first, count], [grid.strides()[axis] / PACK; 2]);
                let weights = splatted(zero, weights);
                if axis == 0 {
                    for_sites!(sites, output, |site, at| around.along::<L, 0>(zero, at, &weights));
                } else {
                    for_sites!(sites, output, |site, at| around.along::<L, 1>(zero, at, &weights));
                }
            }
            Stage::Acceleration => {
                let around = Around::new(now, [first, count], strides);
                for_sites!(sites, output, |site, at| {
                    // What the next layer will be the first to touch.
                    prefetch(now, first + (HALO + 1) * count + at.pack);
                    prefetch(output, count + at.pack);
                    courant.at(zero, site, at.lane) * around.second::<L, AXES>(zero, at, &second)
                });
            }
            Stage::Corrected { before, acceleration } => {
                let (around, now) = (Around::new(acceleration, [first, count], strides), &now[first..][..count]);
                let before = before.map(|before| &before[first..][..count]);
                let correction = weights_of(zero, AXES, grid.stencil.correction, 1.0 / 12.0);
                for_sites!(sites, output, |site, at| {
                    prefetch(acceleration, first + 3 * count + at.pack);
                    prefetch(now, count + at.pack);
                    prefetch(output, count + at.pack);
                    let before = zero.load(&before.unwrap_or(output)[at.pack][at.lane..]);
                    let plain =
                        zero.load(&now[at.pack][at.lane..]).mul_add(zero.splat(2.0), around.here(zero, at)) - before;
                    let correction = around.second::<L, AXES>(zero, at, &correction);
                    flushed(courant.at(zero, site, at.lane).mul_add(correction, plain))
                });
            }
        }
    }
}
