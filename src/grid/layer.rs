//! The perfectly matched layer on the faces of a grid.

use super::cells::Grid;
use super::stencil::HALO;
use crate::lanes::PACK;

/// The most cells on each face that belong to the layer: the halo, the absorbing cells, and one that it reaches into.
pub const FACE: usize = PACK;

/// The relative size of what the usual profile sends back of a wave at the angle θ from its normal is about exp(−14 cos θ).
/// Returns the least cos θ for which that is within a `tolerance`.
pub fn least_cosine(tolerance: f64) -> f64 {
    (tolerance.ln() / -14.0).clamp(0.0, 0.7)
}

/// The steep profile, which needs all the cells of a `FACE`, sends back under 0.1 % of a wave whose cosine is at least this. No
/// steeper one does better, because the step's term of the fourth order is not stretched.
pub const LEAST_STEEP_COSINE: f64 = 0.1;

/// What the steep profile sends back of a source that is so many `radians` of its wave away. Its near field turns too fast across
/// those cells. This is fitted to the sum over all angles, evanescent ones too, of the discrete layer's reflection.
pub fn echo_of_steep(radians: f64) -> f64 {
    0.25 * (-1.1 * radians).exp()
}

/// One of the layer's slabs: `Grid::layer` cells thick along `axis`, or a whole pack along x, and as wide as the grid
/// otherwise.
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
    let absorbing = (grid.layer - HALO - 1) as f64;
    // Set by hand for the least echo of a pulse: a thin layer must be steeper.
    let (peak, shift) = (1.3 * (11.0 / absorbing).sqrt() * grid.courant, 0.02 * grid.courant / grid.span as f64);
    let face = |(axis, is_high): (usize, bool)| {
        let thickness = if axis == 0 { FACE } else { grid.layer };
        let profile = |ahead: f64| {
            let damping = |index: usize| {
                let (from_outside, ahead) =
                    if is_high { (thickness.saturating_sub(index + 1), ahead) } else { (index, -ahead) };
                let depth = ((grid.layer - 1) as f64 - from_outside as f64 + ahead - 0.5).max(0.0) / absorbing;
                match grid.is_grazed[axis] {
                    _ if from_outside < HALO => 0.0,
                    // σh/c = 9 x² exp(4.2 x²) at the depth x, and a step damps by 1/(1 + σΔt). A wave that comes head-on is gone
                    // before it gets deep, and a grazing one changes so slowly across the layer that it bears the steepness there.
                    true => (9.0 * grid.courant * depth * depth * (4.2 * depth * depth).exp()).ln_1p(),
                    false => peak * depth * depth,
                }
            };
            let decay = |index: usize| (-(damping(index) + shift)).exp();
            let gain = |index: usize| damping(index) / (damping(index) + shift) * (decay(index) - 1.0);
            [std::array::from_fn(|index| decay(index) as f32), std::array::from_fn(|index| gain(index) as f32)]
        };
        let mut shape = grid.shape;
        shape[axis] = thickness;
        let start = if is_high { grid.shape[axis] - thickness } else { 0 };
        Face { axis, start, shape, profiles: [profile(0.5), profile(0.0)] }
    };
    let sides = (0..grid.dimension).flat_map(|axis| [(axis, false), (axis, true)]);
    sides.filter(|&(axis, is_high)| grid.beyond[axis][usize::from(is_high)] == 0).map(face).collect()
}

/// Two memory variables on each face. A GPU has the first for the even steps and for the odd.
pub fn layer_bytes(grid: &Grid) -> f64 {
    let on_faces: f64 = grid.shape[..grid.dimension].iter().map(|&side| 2.0 * FACE as f64 / side as f64).sum();
    grid.cell_count() * on_faces * (3 * size_of::<f32>()) as f64
}
