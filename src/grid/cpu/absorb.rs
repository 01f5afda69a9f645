//! The matched layer on one face.

use super::differences::{arms, flushed, flux, is_inner_row, layer_cells};
use crate::grid::cells::{Grid, strides};
use crate::grid::layer::Face;
use crate::grid::stencil::SECOND;
use crate::lanes::{Lane, LaneTask};

pub enum LayerStage<'a> {
    /// ψ follows the flux.
    Slopes(&'a mut [f32]),
    /// ζ follows ∂²u + ∂ψ, and ∂ψ + ζ joins the Laplacian. `slopes` and `courant` are whole, the others one layer.
    Bends { slopes: &'a [f32], bends: &'a mut [f32], next: &'a mut [f32], courant: &'a [f32] },
}

/// One layer of a face.
pub struct Absorb<'a> {
    pub grid: &'a Grid,
    pub face: &'a Face,
    pub now: &'a [f32],
    pub index: usize,
    pub stage: LayerStage<'a>,
}

impl LaneTask for Absorb<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(mut self, zero: L) {
        let Self { grid, face, now, index, .. } = self;
        let (layer, grid_layer) = (layer_cells(grid, face.shape), layer_cells(grid, grid.shape));
        let (stride, own_stride) = (grid.strides()[face.axis], strides(face.shape)[face.axis]);
        for row in (0..layer).step_by(face.shape[0]) {
            let own = index * layer + row;
            let indices = [0, own / face.shape[0] % face.shape[1], own / (face.shape[0] * face.shape[1])];
            let first = indices[1] * grid.strides()[1] + indices[2] * grid.strides()[2] + face.start * stride;
            if !is_inner_row(grid, first) {
                continue;
            }
            for x in (0..face.shape[0]).step_by(L::WIDTH) {
                let (cell, depth) = (first + x, if face.axis == 0 { x } else { indices[face.axis] });
                let [decay, gain] = &face.profiles[usize::from(matches!(self.stage, LayerStage::Bends { .. }))];
                let (decay, gain) = match face.axis {
                    0 => (zero.load(&decay[depth..]), zero.load(&gain[depth..])),
                    _ => (zero.splat(decay[depth]), zero.splat(gain[depth])),
                };
                match &mut self.stage {
                    LayerStage::Slopes(slopes) => {
                        let slot = &mut slopes[row + x..];
                        flushed(decay.mul_add(zero.load(slot), gain * flux(zero, now, cell, stride))).store(slot);
                    }
                    LayerStage::Bends { slopes, bends, next, courant } => {
                        // ψ is zero in a face's last cell, so reading across its edge is harmless.
                        let behind =
                            if own + x >= own_stride { zero.load(&slopes[own + x - own_stride..]) } else { zero };
                        let stretch = zero.load(&slopes[own + x..]) - behind;
                        let bend = zero.load(&now[cell..]) * SECOND[0] + arms(zero, now, cell, stride) + stretch;
                        let bend = flushed(decay.mul_add(zero.load(&bends[row + x..]), gain * bend));
                        bend.store(&mut bends[row + x..]);
                        let slot = &mut next[cell % grid_layer..];
                        zero.load(&courant[cell..]).mul_add(stretch + bend, zero.load(slot)).store(slot);
                    }
                }
            }
        }
    }
}
